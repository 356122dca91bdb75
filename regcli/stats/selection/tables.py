"""The tables of a search."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from regcli.report import Cells, Table
from regcli.stats.selection.criteria import Criteria, FTest
from regcli.stats.selection.models import Candidate, Models
from regcli.stats.selection.moves import Move
from regcli.stats.selection.stepwise import Step, move_test

_SUBSET_CRITERIA = {"adj_r_squared": "adjr2", "cp": "cp", "aic": "aic", "aicc": "aicc", "bic": "bic"}


def subset_columns(subsets: Sequence[Candidate], models: Models, criteria: Criteria) -> dict[str, Cells]:
    """`subsets` are by size, the best first."""
    sizes = np.array([len(model.terms) for model in subsets])
    rss, ranks = [model.rss for model in subsets], [model.rank for model in subsets]
    return {
        "size": sizes,
        "rank": np.arange(len(sizes)) - np.searchsorted(sizes, sizes) + 1,
        "terms": [models.text(model.terms) for model in subsets],
        "rss": criteria.rounded(rss),
        "r_squared": criteria.r_squared(rss),
        **{column: criteria._replace(name=name).value(rss, ranks) for column, name in _SUBSET_CRITERIA.items()},
        "df_residual": criteria.n - np.array(ranks),
    }


def f_test_columns(tests: Sequence[FTest]) -> dict[str, Cells]:
    return {"statistic": [test.statistic for test in tests], "p_value": [test.p_value for test in tests]}


def path_table(steps: Sequence[Step], models: Models, criteria: Criteria) -> Table:
    """Under F tests a step's criterion is the p-value of its move."""
    moves = [(step.model, step.taken) for step in steps if step.taken]
    rss, ranks = [step.model.rss for step in steps], [step.model.rank for step in steps]
    if criteria.name == "f":
        values: Cells = [None, *(move_test(model, move.to, criteria).p_value for model, move in moves)]
    else:
        values = criteria.step_value(rss, ranks)
    return Table.of(
        {
            "step": np.arange(len(steps)),
            "action": [None, *(_action(model, move, models) for model, move in moves)],
            "rss": criteria.rounded(rss),
            "criterion": values,
            "df_residual": criteria.n - np.array(ranks),
        }
    )


def candidates_table(steps: Sequence[Step], models: Models, criteria: Criteria) -> Table:
    """The moves weighed from the model of each step. A null action is to stay."""
    columns = ["step", "action", "df", "sum_sq", "rss", "criterion", *["statistic", "p_value"] * (criteria.name == "f")]

    def chunk(number: int, step: Step) -> dict[str, Any]:
        model, targets = step.model, [move.to if move else step.model for move in step.weighed]
        rss, ranks = criteria.rounded([each.rss for each in targets]), [each.rank for each in targets]
        moved = np.array([move is not None for move in step.weighed])
        cells = {
            "step": np.full(len(targets), number),
            "action": [move and _action(model, move, models) for move in step.weighed],
            "df": [move and abs(move.to.rank - model.rank) for move in step.weighed],
            "sum_sq": np.where(moved, np.abs(rss - criteria.rounded(model.rss)), np.nan),
            "rss": rss,
        }
        if criteria.name != "f":
            return cells | {"criterion": criteria.step_value(rss, ranks)}
        tests = f_test_columns([move_test(model, each, criteria) for each in targets])
        return cells | {"criterion": tests["p_value"]} | tests

    return Table(columns, lambda: (chunk(number, step) for number, step in enumerate(steps) if step.weighed))


def _action(model: Candidate, move: Move, models: Models) -> str:
    return f"{'+' if len(move.to.terms) > len(model.terms) else '-'} {models.labels[move.term]}"
