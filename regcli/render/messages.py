"""Notes and errors, for standard error."""

from collections.abc import Iterable
from typing import TextIO

from regcli.characters import colour_allowed, printable
from regcli.report import Note

_RED, _YELLOW, _CYAN = "1;31", "33", "36"


def write_notes(notes: Iterable[Note], stream: TextIO, *, terminal: bool = False) -> None:
    for note in notes:
        stream.write(_message("Note:", _YELLOW, note.message, terminal))
    stream.flush()


def write_error(message: str, hint: str, stream: TextIO, *, terminal: bool = False) -> None:
    """Lines after the first are not indented, so that a caret stays under its fault."""
    stream.write(_message("Error:", _RED, message, terminal))
    if hint:
        stream.write(_message("Hint:", _CYAN, hint, terminal))
    stream.flush()


def _message(label: str, colour: str, text: str, terminal: bool) -> str:
    first, *rest = (printable(line) for line in f"{label} {text}".split("\n"))
    if terminal:
        import shutil
        import textwrap

        width = max(20, shutil.get_terminal_size().columns)
        first = textwrap.fill(first, width, break_long_words=False, break_on_hyphens=False)
    if colour_allowed(terminal):
        first = f"\x1b[{colour}m{label}\x1b[0m{first.removeprefix(label)}"
    return "".join(line + "\n" for line in (first, *rest))
