"""The tables of a penalised fit."""

import numpy as np

from regcli.report import Table, unused_name
from regcli.stats.regularization.choice import Penalised
from regcli.stats.regularization.path import explained


def coefficients_table(result: Penalised) -> Table:
    return Table.of({"term": result.design.names, "estimate": result.coefficient_path()[result.place]})


def path_table(result: Penalised) -> Table:
    path, validation = result.path, result.validation
    unknown = np.full(len(path.lambdas), np.nan)
    return Table.of(
        {
            "lambda": path.lambdas,
            "df": np.count_nonzero(path.standard, axis=1),
            "cv_error": validation.errors if validation else unknown,
            "cv_std_error": validation.std_errors if validation else unknown,
            "r_squared": explained(result.objective, path),
        }
    )


def model_table(result: Penalised, n: int, folds: int | None) -> Table:
    path, validation = result.path, result.validation
    chosen = list(path_table(result))[result.place]
    row = {
        "alpha": path.alpha,
        "lambda": chosen["lambda"],
        "lambda_min": path.lambdas[validation.best] if validation else None,
        "lambda_1se": path.lambdas[validation.simplest] if validation else None,
        **chosen,
        "n": n,
        "folds": folds,
    }
    return Table.of_rows(list(row), [row])


def alphas_table(result: Penalised) -> Table:
    """Each alpha at its own λ.min."""
    rows = [
        {
            "alpha": path.alpha,
            "lambda_min": path.lambdas[validation.best],
            "lambda_1se": path.lambdas[validation.simplest],
            "df": np.count_nonzero(path.standard[validation.best]),
            "cv_error": validation.errors[validation.best],
            "cv_std_error": validation.std_errors[validation.best],
        }
        for path, validation in zip(result.paths, result.validations, strict=True)
    ]
    return Table.of_rows(list(rows[0]), rows)


def coefficient_path_table(result: Penalised) -> Table:
    """A row for each λ and a column for each coefficient. A name that is taken gains underscores."""
    columns = {"lambda": result.path.lambdas}
    for name, values in zip(result.design.names, result.coefficient_path().T, strict=True):
        columns[unused_name(name, columns)] = values
    return Table.of(columns)
