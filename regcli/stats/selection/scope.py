"""The models that a search may visit. A model is a sequence of indexes into the largest model's terms."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from regcli.arrays import Mask
from regcli.errors import UserError, counted, suggest
from regcli.formula.terms import Formula, Term, written_terms

Terms: TypeAlias = tuple[int, ...]


class Scope(NamedTuple):
    # (T, T) margins[t, m] when term t holds every variable of another term m. A margin always has the lower index.
    margins: Mask
    kept: Mask  # (T,) in every model, and closed under margins
    max_size: int

    @classmethod
    def of(cls, terms: Sequence[Term], keep: Iterable[int] = (), max_size: int | None = None) -> "Scope":
        if not terms:
            raise UserError("the formula has no terms to choose among.", 'Give the largest model, such as "y ~ .".')
        margins = _margins(terms)
        kept = np.isin(np.arange(len(terms)), list(keep))
        kept |= margins[kept].any(axis=0)
        if max_size is not None and max_size < kept.sum():
            message = f"--max-size is {max_size}, but --keep holds {counted(int(kept.sum()), 'term')}, with margins."
            raise UserError(message, "Raise --max-size, or keep fewer terms.")
        return cls(margins, kept, len(terms) if max_size is None else min(max_size, len(terms)))

    def droppable(self, model: Terms) -> list[int]:
        """In the model's order."""
        held = self.kept | self.margins[list(model)].any(axis=0)
        return [term for term in model if not held[term]]

    def addable(self, model: Terms) -> list[int]:
        """In the formula's order."""
        if len(model) >= self.max_size:
            return []
        absent = np.ones(len(self.kept), dtype=bool)
        absent[list(model)] = False
        return list(terms_of(absent & ~self.margins[:, absent].any(axis=1)))


def terms_of(members: Mask) -> Terms:
    return tuple(np.flatnonzero(members).tolist())


def find_terms(texts: Iterable[str], formula: Formula, columns: Collection[str]) -> list[int]:
    """The terms that --keep names. Each text is read as a formula's right side, so `b : a` and `a*b` both work."""
    places = {frozenset(term): place for place, term in enumerate(formula.terms)}
    found = []
    for text in texts:
        written = f"`{text}`" if text in columns and text not in formula.labels else text
        try:
            terms = written_terms(f"{formula.response} ~ {written}", columns)
        except UserError:
            terms = []
        if not terms or any(term not in places for term in terms):
            raise UserError(f"--keep: {text} is not among the formula's terms.", suggest(text, formula.labels, "terms"))
        found += [places[term] for term in terms]
    return found


def _margins(terms: Sequence[Term]) -> Mask:
    holders: dict[str, Mask] = {}
    for place, term in enumerate(terms):
        for name in term:
            holders.setdefault(name, np.zeros(len(terms), dtype=bool))[place] = True
    margins = np.zeros((len(terms), len(terms)), dtype=bool)
    for place, term in enumerate(terms):
        margins[:, place] = np.logical_and.reduce([holders[name] for name in term])
    np.fill_diagonal(margins, False)
    return margins
