"""A block's cases as triangles. The work goes in pieces, so that a wide design's matrix is never held whole."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from regcli import limits
from regcli.errors import UserError
from regcli.formula.basis import Basis
from regcli.formula.values import Factor, as_factor
from regcli.linalg.triangle import Triangle
from regcli.model.cases import Cases

_PIECE_CELLS = 400_000
_MANY_LEVELS = 12  # with few levels, sorting the rows would cost more than factoring the indicators
_MANY_ROWS = 2_000


def triangle_of(cases: Cases, basis: Basis) -> Triangle:
    """The cases must have positive weights."""
    factors = [name for name in basis.levels if frozenset([name]) in basis.pieces]
    largest = max(factors, key=lambda name: len(basis.levels[name]), default=None)
    if largest is not None and len(basis.levels[largest]) >= _MANY_LEVELS and cases.size >= _MANY_ROWS:
        pieces = _pieces(cases, basis, basis.width - len(basis.levels[largest]))
        return reduce(Triangle.merge, (_by_levels(piece, basis, largest) for piece in pieces))
    pieces = _pieces(cases, basis, basis.width)
    return reduce(Triangle.merge, (Triangle.of(basis.matrix(p.variables, p.size), p.weights) for p in pieces))


def _pieces(cases: Cases, basis: Basis, columns_held: int) -> Iterator[Cases]:
    count = -(-cases.size // max(_PIECE_CELLS // columns_held, 4 * basis.width))
    lean = cases._replace(columns={})
    if count <= 1:
        return iter([lean])
    return (lean.take(slice(cases.size * at // count, cases.size * (at + 1) // count)) for at in range(count))


def _by_levels(cases: Cases, basis: Basis, name: str) -> Triangle:
    factor = as_factor(cases.variables[name])
    occurs = np.bincount(factor.codes) > 0
    others, varies = basis.beside(name)
    constant = basis.matrix({name: factor._replace(codes=np.flatnonzero(occurs))}, int(occurs.sum()), [(), (name,)])
    varying, groups = basis.matrix(cases.variables, cases.size, others), (np.cumsum(occurs) - 1)[factor.codes]
    return Triangle.of_groups(constant, varying, varies, groups, cases.weights)


def group_triangles(cases: Cases, groups: Factor, basis: Basis) -> dict[str, Triangle]:
    """One matrix serves all the groups in a piece: on wide data, building it costs more than factoring it."""
    count = len(groups.counts())
    check_groups(count, min(cases.size, count * basis.width) * basis.width)
    order = np.argsort(groups.codes, kind="stable")
    step = max(_PIECE_CELLS // basis.width, 8 * basis.width)
    triangles: dict[str, Triangle] = {}
    for at in range(0, cases.size, step):
        piece = cases._replace(columns={}).take(order[at : at + step])
        matrix = basis.matrix(piece.variables, piece.size)
        codes, starts = np.unique(groups.codes[order[at : at + step]], return_index=True)
        for code, rows in zip(codes, map(slice, starts, [*starts[1:], None]), strict=True):
            group = groups.levels[code]
            found = Triangle.of(matrix[rows], None if piece.weights is None else piece.weights[rows])
            triangles[group] = triangles[group].merge(found) if group in triangles else found
    return triangles


def check_groups(count: int, cells: int) -> None:
    """Rows are split only into the folds of a cross-validation."""
    if count > limits.FOLDS:
        raise UserError(f"there are {count:,} folds or more; the limit is {limits.FOLDS:,}.", "Use fewer folds.")
    if count > 1 and cells > limits.FOLD_CELLS:
        message = f"{count:,} folds of so wide a model need over {limits.FOLD_CELLS * 8 / 1e9:g} GB of memory."
        raise UserError(message, "Use fewer folds, or fewer terms.")
