"""The benchmark jobs: their data, and how regcli, R and statsmodels each do them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

CONSO = Path(__file__).resolve().parents[1] / "datasets/conso.txt"

_FREAD = "d <- data.table::fread(commandArgs(TRUE)[1], nThread = 2, data.table = FALSE); "
_PANDAS = "import sys, pandas as pd, statsmodels.formula.api as smf; "
_READ_CSV = _PANDAS + "d = pd.read_csv(sys.argv[1], engine='pyarrow'); "
_OLS = "m = smf.ols('{0} ~ ' + ' + '.join(d.columns.drop('{0}')), d).fit(); "

# The floor for a job on a large file: pyarrow parsing it in ranges on every core, and keeping nothing.
PARSE_ONLY = """
import os, sys, pyarrow as pa, pyarrow.csv as csv
from concurrent.futures import ThreadPoolExecutor
def parse(span):
    text = pa.py_buffer(os.pread(file.fileno(), span[1] - span[0], span[0]))
    return csv.read_csv(text, csv.ReadOptions(column_names=names, use_threads=False, block_size=8 << 20)).num_rows
with open(sys.argv[1], 'rb') as file:
    names, ends, size = file.readline().decode().strip().split(','), [file.tell()], os.path.getsize(sys.argv[1])
    while ends[-1] < size:
        file.seek(ends[-1] + (4 << 20)); file.readline(); ends.append(min(size, file.tell()))
    print(sum(ThreadPoolExecutor(os.cpu_count()).map(parse, zip(ends, ends[1:]))))
"""


class Shape(NamedTuple):
    rows: int
    predictors: int
    correlation: float  # of neighbouring predictors
    levels: int = 0  # of one more column, a factor


class Job(NamedTuple):
    shape: Shape | None  # None is conso.txt
    arguments: list[str]
    answer: Callable[[Any], float]  # from regcli's tables; each peer prints the same number last
    r_code: str
    statsmodels_code: str | None  # None where statsmodels cannot do the job
    speedup: float  # target, over R
    megabytes: int  # target
    runs: int = 3
    rtol: float = 1e-8


def _rss(tables: Any) -> float:
    return tables["model"][0]["rss"]


JOBS = {
    "small": Job(
        None,
        ["fit", "Consommation ~ ."],
        _rss,
        'm <- lm(Consommation ~ ., read.delim(commandArgs(TRUE)[1], dec = ",", row.names = 1)); '
        "print(summary(m)); answer <- deviance(m)",
        _PANDAS
        + "d = pd.read_csv(sys.argv[1], sep='\\t', decimal=',', index_col=0); "
        + _OLS.format("Consommation")
        + "print(m.summary()); print(m.ssr)",
        speedup=1,
        megabytes=60,
        runs=21,
    ),
    "tall": Job(
        Shape(2_000_000, 20, 0.5, 20),
        ["fit", "y ~ ."],
        _rss,
        _FREAD + "m <- lm(y ~ ., d); print(summary(m)); answer <- deviance(m)",
        _READ_CSV + _OLS.format("y") + "print(m.summary()); print(m.ssr)",
        speedup=4,
        megabytes=250,
    ),
    "stepwise": Job(
        Shape(5_000, 80, 0.5),
        ["select", "y ~ .", "--method", "backward"],
        _rss,
        _FREAD + 'answer <- deviance(step(lm(y ~ ., d), direction = "backward", trace = 0))',
        None,
        speedup=30,
        megabytes=200,
    ),
    "exhaustive": Job(
        Shape(1_000, 40, 0.7),
        ["select", "y ~ .", "--method", "exhaustive"],
        lambda tables: sum(row["rss"] for row in tables["subsets"] if row["size"] > 0),
        _FREAD + "answer <- sum(summary(leaps::regsubsets(y ~ ., d, nvmax = 40))$rss)",
        None,
        speedup=8,
        megabytes=500,
    ),
    "lasso": Job(
        Shape(20_000, 300, 0.5),
        ["regularize", "y ~ .", "--table", "model", "--table", "path"],
        lambda tables: min(row["cv_error"] for row in tables["path"]),
        _FREAD + "answer <- min(glmnet::cv.glmnet(as.matrix(d[-1]), d$y)$cvm)",
        None,
        speedup=3,
        megabytes=400,
        rtol=0.01,  # the folds differ
    ),
    "diagnose": Job(
        Shape(500_000, 20, 0.5),
        ["diagnose", "y ~ .", "--table", "assumptions", "--table", "collinearity"],
        lambda tables: max(row["gvif"] for row in tables["collinearity"]),
        _FREAD + "m <- lm(y ~ ., d); i <- influence.measures(m); car::ncvTest(m); answer <- max(car::vif(m))",
        _READ_CSV
        + _OLS.format("y")
        + "from statsmodels.stats.diagnostic import het_breuschpagan; "
        + "from statsmodels.stats.outliers_influence import variance_inflation_factor as vif; "
        + "x = m.model.exog; m.get_influence().cooks_distance; het_breuschpagan(m.resid, x); "
        + "print(max(vif(x, j) for j in range(1, x.shape[1])))",
        speedup=3,
        megabytes=400,
    ),
}


def write_data(path: Path, shape: Shape) -> None:
    """Autocorrelated predictors, a quarter of them active, and as much noise as signal."""
    import numpy as np

    rng = np.random.default_rng(1)
    unfinished = path.with_suffix(".partial")
    with unfinished.open("w") as file:
        print("y", *(f"x{j + 1}" for j in range(shape.predictors)), *["g"][: shape.levels], sep=",", file=file)
        for start in range(0, shape.rows, 20_000):
            x = rng.standard_normal((min(20_000, shape.rows - start), shape.predictors))
            for j in range(1, shape.predictors):
                x[:, j] = shape.correlation * x[:, j - 1] + (1 - shape.correlation**2) ** 0.5 * x[:, j]
            signal = x[:, ::4].sum(axis=1)
            columns = [signal + signal.std() * rng.standard_normal(len(x)), x]
            if shape.levels:
                columns.append(rng.integers(shape.levels, size=len(x)))
            row_format = ",".join(["%.5f"] * (shape.predictors + 1) + ["g%02d"][: shape.levels])
            np.savetxt(file, np.column_stack(columns), row_format)
    unfinished.rename(path)
