"""`run --once` as a new process, with one new orbit and one plan, against the import of its four largest libraries."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.sites import aged_sites

ROUNDS = 5
LIMIT = 2.0
IMPORTS = "import numpy, scipy.optimize, numba, sqlmodel"


def cpu_s(*command: str | Path) -> float:
    """Both commands get one BLAS thread, as geokeep gives itself."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> bool:
    geokeep = Path(sys.executable).with_name("geokeep")
    with TemporaryDirectory() as scratch:
        source, now = aged_sites(Path(scratch), [0])[0]
        rounds = []
        for number in range(ROUNDS):
            site = shutil.copytree(source, Path(scratch, str(number)))
            once = (geokeep, "--site", site, "--now", now.isoformat(), "run", "--once")
            released = len(list(site.rglob("*.commands.json")))
            rounds.append([cpu_s(sys.executable, "-c", IMPORTS), cpu_s(*once), cpu_s(*once), cpu_s(geokeep, "--help")])
            if len(list(site.rglob("*.commands.json"))) != released + 1:
                raise RuntimeError("the tick released no plan")
    best_s = [min(column) for column in zip(*rounds, strict=True)]
    names = (IMPORTS, "run --once: orbit, evaluation, plan, release", "run --once: nothing to do", "--help")
    for name, seconds in zip(names, best_s, strict=True):
        print(f"{name:46} {seconds:5.2f} s CPU  {seconds / best_s[0]:4.2f}×")
    print(f"The limit for one orbit and one plan is {LIMIT:g}×.")
    return best_s[1] <= LIMIT * best_s[0]


if __name__ == "__main__":
    sys.exit(not main())
