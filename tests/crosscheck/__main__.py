"""Compare regcli with a live R on random models: `make crosscheck`, or `python -m tests.crosscheck --help`."""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tests.support import ROOT, case_faults

BATCH = 50


def check_batch(folder, groups, seeds):
    answers = folder / f"{seeds.start}.json"
    if not answers.exists():
        command = ["Rscript", "tests/crosscheck/ask.R", str(folder), str(seeds.start), str(seeds.stop - 1)]
        subprocess.run(command, cwd=ROOT, env=os.environ | {"LC_ALL": "C.UTF-8"}, check=True)
    cases = [case for case in json.loads(answers.read_text(encoding="utf-8")) if not groups or case["group"] in groups]
    return [(_brief(case), [] if "skipped" in case else case_faults(case)) for case in cases]


def _brief(case):
    return {key: case.get(key) for key in ("group", "name", "args", "skipped")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help="fit, text, anova, means, select, diagnose, predict (default: all)")
    parser.add_argument("--models", type=int, default=2200)
    parser.add_argument("--seed", type=int, default=1, help="that of the first model")
    parser.add_argument("--folder", type=Path, help="keep the data and R's answers here, and reuse those already there")
    options = parser.parse_args()
    folder = options.folder or Path(tempfile.mkdtemp(prefix="regcli-crosscheck-"))
    folder.mkdir(exist_ok=True)
    end = options.seed + options.models
    batches = [range(first, min(first + BATCH, end)) for first in range(options.seed, end, BATCH)]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    outcomes, models = Counter(), set()
    with ProcessPoolExecutor() as pool:
        for results in pool.map(partial(check_batch, folder, options.groups), batches):
            for case, faults in results:
                models.add(case["name"].split("-")[0])
                outcomes[case["group"], case["skipped"] or ("DISAGREE" if faults else "agree")] += 1
                if faults:
                    print(f"{case['group']}: regcli {shlex.join(case['args'])}", *faults[:3], sep="\n    ", flush=True)
    print(f"{len(models):,} models; data and R's answers are in {folder}")
    for (group, outcome), count in sorted(outcomes.items()):
        print(f"{group:10} {count:6,}  {outcome}")
    return int(any(outcome == "DISAGREE" for _, outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
