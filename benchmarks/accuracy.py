"""Correct digits of regcli, R and statsmodels on NIST's Statistical Reference Datasets, as a Markdown table.

FOLDER holds each set as NAME.csv, and certified.json, which maps each NAME to its `formula` and to either its
certified `estimates` or its certified F `statistic`. A set's figure is that of its worst number.
"""

import argparse
import json
import math
import re
import statistics
import subprocess
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import statsmodels.formula.api as smf

import regcli

_R_CODE = """arguments <- commandArgs(TRUE); m <- lm(as.formula(arguments[2]), read.csv(arguments[1]))
cat(sprintf("%.17g", c(coef(m), summary(m)$fstatistic[1])))"""


def correct_digits(found: Sequence[float | None], certified: Sequence[float]) -> float:
    errors = [abs(value / wanted - 1) if value else 1 for value, wanted in zip(found, certified, strict=True)]
    return min(15, max(0, -math.log10(max(*errors, 1e-15))))


def by_regcli(path: Path, formula: str, exact: bool = False) -> list[float | None]:
    """Like the two below: the estimates, and then F."""
    report = regcli.fit(path, formula, exact=exact)
    return report["coefficients"]["estimate"] + report["model"]["statistic"]


def by_r(path: Path, formula: str) -> list[float | None]:
    command = ["Rscript", "-e", _R_CODE, str(path), formula]
    words = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return [None if word == "NA" else float(word) for word in words]


def by_statsmodels(path: Path, formula: str) -> list[float | None]:
    data = pd.read_csv(path, dtype=str).map(float)  # correctly rounded, in any version of pandas
    model = smf.ols(re.sub(r"\bfactor\(", "C(", formula).replace("^", "**"), data).fit()
    return [*model.params, model.fvalue]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print("| Set | regcli | regcli `--exact` | R | statsmodels |\n|---|--:|--:|--:|--:|")
    rows = []
    for name, case in json.loads((folder / "certified.json").read_text()).items():
        path, formula = folder / f"{name}.csv", case["formula"]
        part, certified = (
            (slice(-1), case["estimates"]) if "estimates" in case else (slice(-1, None), [case["statistic"]])
        )
        answers = (
            by_regcli(path, formula),
            by_regcli(path, formula, True),
            by_r(path, formula),
            by_statsmodels(path, formula),
        )
        rows.append([correct_digits(answer[part], certified) for answer in answers])
        print(f"| {name} |", *(f"{digits:.1f} |" for digits in rows[-1]))
    print("| Mean |", *(f"{statistics.mean(column):.1f} |" for column in zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
