"""One term at a time, along the path of R's `step()` or by F tests."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regcli.errors import UserError, counted
from regcli.progress import progress
from regcli.stats.selection.criteria import TIE, Criteria, ascending
from regcli.stats.selection.models import Candidate, Models
from regcli.stats.selection.moves import Move, additions, drops
from regcli.stats.selection.scope import Scope, terms_of


class Rule(NamedTuple):
    forward: bool
    backward: bool
    from_full: bool
    p_enter: float
    p_remove: float


class Step(NamedTuple):
    model: Candidate
    # The moves weighed from this model, the best first; None stands for staying. Empty if there was nothing to weigh.
    weighed: Sequence[Move | None]
    taken: Move | None


class Path(NamedTuple):
    steps: list[Step]
    saturated: bool  # in the end some term was barred because it would leave too few residual degrees of freedom


def stepwise(models: Models, scope: Scope, criteria: Criteria, rule: Rule) -> Path:
    model = models.largest if rule.from_full else models.solved(terms_of(scope.kept))
    most = criteria.most_coefficients
    _check_start(model, most, criteria.n, rule)
    steps: list[Step] = []
    seen = {frozenset(model.terms)}
    with progress("Stepping", None) as advance:
        while True:
            down = list(drops(models, model, scope.droppable(model.terms) if rule.backward else []))
            if redundant := [move for move in down if move.to.rank == model.rank]:
                step, up = Step(model, [], redundant[-1]), []  # as R does, before anything is weighed
            else:
                up = list(additions(models, model, scope.addable(model.terms) if rule.forward else []))
                moves = down + [move for move in up if model.rank != move.to.rank <= most]
                by_tests = criteria.name == "f"
                step = _by_tests(model, moves, criteria, rule) if by_tests else _by_criterion(model, moves, criteria)
            after = step.taken and models.solved(step.taken.to.terms)
            if not after or frozenset(after.terms) in seen or not _holds_up(after, model, criteria):
                return Path([*steps, step._replace(taken=None)], any(move.to.rank > most for move in up))
            steps.append(step)
            seen.add(frozenset(after.terms))
            model = after
            advance(1)


def move_test(model: Candidate, other: Candidate, criteria: Criteria) -> tuple[float, float]:
    """F and log p of the term by which two models differ."""
    smaller, larger = sorted((model, other), key=lambda each: len(each.terms))
    return criteria.f_test(smaller, larger, larger)


def _by_criterion(model: Candidate, moves: Sequence[Move], criteria: Criteria) -> Step:
    choices = [None, *moves]
    order = criteria.ranking([model, *(move.to for move in moves)])
    return Step(model, [choices[place] for place in order] if moves else [], choices[order[0]])


def _by_tests(model: Candidate, moves: Sequence[Move], criteria: Criteria, rule: Rule) -> Step:
    """The least significant term leaves if it may; failing that, the most significant enters."""
    evidence = {move.term: -move_test(model, move.to, criteria)[1] for move in moves}
    down = [move for move in moves if move.term in model.terms]
    up = [move for move in moves if move.term not in model.terms and not math.isnan(evidence[move.term])]
    down = [down[place] for place in ascending(np.array([evidence[move.term] for move in down]))]
    up = [up[place] for place in ascending(np.array([1 / (1 + evidence[move.term]) for move in up]))]
    leaving = [move for move in down if evidence[move.term] < -math.log(rule.p_remove)]
    entering = [move for move in up if evidence[move.term] >= -math.log(rule.p_enter)]
    return Step(model, [None, *down, *up] if moves else [], next(iter(leaving + entering), None))


def _holds_up(after: Candidate, before: Candidate, criteria: Criteria) -> bool:
    """A move is scored on columns. The model itself may code a factor otherwise, and so prove worse."""
    if criteria.name == "f":
        return after.rank < criteria.n
    new, old = criteria.loss([after.rss, before.rss], [after.rank, before.rank])
    return bool(new <= old * (1 + 64 * TIE)) or (after.rank == before.rank and after.rss <= before.rss * (1 + 1e-7))


def _check_start(model: Candidate, most: int, n: int, rule: Rule) -> None:
    if model.rank <= most:
        return
    which = "largest" if rule.from_full else "first"
    lack = "AICc needs three more rows than coefficients" if model.rank < n else "it fits them exactly"
    message = f"the search cannot start: the {which} model has {counted(model.rank, 'coefficient')} for "
    hint = "Use --method forward, or both from the empty model." if rule.from_full else "Keep fewer terms."
    raise UserError(f"{message}{counted(n, 'row')}, and {lack}.", hint)
