"""Time regcli beside R and statsmodels, whole process against whole process, and check that the answers agree.

Needs Debian's r-base-core, r-cran-data.table, r-cran-leaps, r-cran-glmnet, r-cran-car and libopenblas0-pthread.
"""

import argparse
import json
import math
import multiprocessing
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.jobs import CONSO, JOBS, PARSE_ONLY, Job, write_data

CACHE = Path(tempfile.gettempdir()) / "regcli-bench"
REGCLI = str(Path(sys.executable).with_name("regcli"))


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def measure(command: list[str]) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"failed: {' '.join(command)[:200]}")
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, output.read())


def medians(commands: dict[str, list[str]], runs: int) -> dict[str, Run]:
    """The commands take turns, so that a slow spell of the machine falls on them all."""
    measure(commands["regcli"])  # warms the file cache
    rounds = [{name: measure(command) for name, command in commands.items()} for _ in range(runs)]
    return {
        name: Run(
            statistics.median(each[name].seconds for each in rounds),
            max(each[name].megabytes for each in rounds),
            rounds[0][name].output,
        )
        for name in commands
    }


def data_of(name: str, job: Job) -> Path:
    if job.shape is None:
        return CONSO
    path = CACHE / f"{name}.csv"
    if not path.exists():  # in a process of its own, or its memory would count towards the children's peak
        CACHE.mkdir(exist_ok=True)
        writer = multiprocessing.Process(target=write_data, args=(path, job.shape))
        writer.start()
        writer.join()
    return path


def regcli_command(job: Job, path: Path) -> list[str]:
    return [REGCLI, job.arguments[0], str(path), *job.arguments[1:], "--format", "json"]


def compare(name: str) -> bool:
    job = JOBS[name]
    path = data_of(name, job)
    commands = {
        "regcli": regcli_command(job, path),
        "R": ["Rscript", "-e", job.r_code + '; cat("", sprintf("%.15g", answer))', str(path)],
    }
    if job.statsmodels_code:
        commands["statsmodels"] = [sys.executable, "-c", job.statsmodels_code, str(path)]
    if name == "tall":
        commands["parsing alone"] = [sys.executable, "-c", PARSE_ONLY, str(path)]
    runs = medians(commands, job.runs)
    ours = runs.pop("regcli")
    answer = job.answer(json.loads(ours.output)["tables"])
    met = runs["R"].seconds >= job.speedup * ours.seconds and ours.megabytes <= job.megabytes
    print(f"{name}: {ours} (target: {job.speedup}x R within {job.megabytes} MB{'' if met else '; MISSED'})")
    for peer, run in runs.items():
        agrees = peer == "parsing alone" or math.isclose(float(run.output.split()[-1]), answer, rel_tol=job.rtol)
        print(f"  {peer}: {run}, {run.seconds / ours.seconds:.2f}x as long{'' if agrees else '; ANOTHER ANSWER'}")
        met &= agrees
    return met


def scaling() -> bool:
    """The tall job, and its rows ten times over in one file."""
    job = JOBS["tall"]
    tall = data_of("tall", job)
    with tempfile.NamedTemporaryFile(dir=CACHE, suffix=".csv") as taller, tall.open("rb") as rows:
        taller.write(header := rows.readline())
        for _ in range(10):
            rows.seek(len(header))
            shutil.copyfileobj(rows, taller)
        taller.flush()
        os.fsync(taller.fileno())
        commands = {"regcli": regcli_command(job, tall), "tenfold": regcli_command(job, Path(taller.name))}
        once, tenfold = medians(commands, job.runs).values()
    slower, larger = tenfold.seconds / once.seconds, tenfold.megabytes / once.megabytes
    print(f"scaling: {once}, then {tenfold}: {slower:.1f}x the time (target 11), {larger:.2f}x the memory (target 1.2)")
    small, large = (job.answer(json.loads(run.output)["tables"]) for run in (once, tenfold))
    return slower <= 11 and larger <= 1.2 and math.isclose(large, 10 * small, rel_tol=job.rtol)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"of {', '.join(JOBS)} (the default), and scaling")
    names = parser.parse_args().jobs or list(JOBS)
    if unknown := set(names) - {*JOBS, "scaling"}:
        parser.error(f"no such job: {', '.join(sorted(unknown))}")
    met = [scaling() if name == "scaling" else compare(name) for name in names]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
