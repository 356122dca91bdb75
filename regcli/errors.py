"""Errors that are the user's to fix, and the phrases that their messages share."""

from collections.abc import Iterable


class UserError(ValueError):
    """Wrong usage or input. `message` says what and where; `hint` says how to fix it."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message, hint)
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message}\n{self.hint}" if self.hint else self.message


class RowError(UserError):
    """A fault in row `index` of a block. `Source.map` raises it again with the file and line in front."""

    def __init__(self, message: str, hint: str, index: int) -> None:
        super().__init__(message, hint)
        self.index = index
        self.args = (message, hint, index)


def point_at(text: str, position: int, width: int = 1) -> str:
    """Two lines: `text`, or a window on it, and carets under the fault."""
    start = max(0, position - 60)
    shown = "".join(char if char.isprintable() else " " for char in text[start : start + 100])
    return f"  {shown}\n  {' ' * (position - start)}{'^' * max(1, min(width, 40))}"


def suggest(name: str, candidates: Iterable[str], plural: str) -> str:
    """A hint for a wrong name: the nearest candidate, or else a list of the `plural` that there are."""
    import difflib

    known = list(candidates)
    by_folded = {candidate.casefold(): candidate for candidate in known}
    if close := difflib.get_close_matches(name.casefold()[:200], by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"The {plural} are: {listing(known, 12)}." if known else f"There are no {plural}."


def repeat_hint(value: str, flag: str) -> str:
    """For a wrong value that looks like a list; otherwise empty."""
    return f"For several, repeat {flag}: it takes one at a time." if "," in value else ""


def listing(items: Iterable[object], most: int = 6, joint: str = ", ") -> str:
    """Items joined by commas, cut short after `most`."""
    texts = [str(item) for item in items]
    return joint.join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
