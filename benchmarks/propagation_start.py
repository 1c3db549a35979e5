"""What the compiled code costs a new process, to compile and to load. `python -m benchmarks.propagation_start`"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROUNDS = 5
COMPILE_LIMIT_S, LOAD_LIMIT = 15.0, 0.25
FIRST_FLIGHT = """
import json, time
marks = [time.process_time()]
import numpy, scipy.optimize, numba, sqlmodel
marks.append(time.process_time())
from pipeline.propagator import propagation
from pipeline.orbit import earth, elements, secular
marks.append(time.process_time())
ours = earth.Earth()
marks.append(time.process_time())
state = elements.state_of([42165e3, 0, 0, 0, 0, 0])
propagation.propagate(ours, 7e8, state, 7e8 + 14 * 86400, srp_m2_kg=0.03).longitude_rad
secular.longitude_acceleration_deg_day2(0.0)
marks.append(time.process_time())
print(json.dumps(numpy.diff(marks).tolist()))
"""
STAGES = ("import numpy, scipy.optimize, numba, sqlmodel", "import the propagator", "Earth()", "the first flight")


def stages_s(folder: str) -> list[float]:
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": folder}
    done = subprocess.run(
        [sys.executable, "-c", FIRST_FLIGHT], cwd=folder, env=environment, stdout=subprocess.PIPE, check=True
    )
    return list(json.loads(done.stdout))


def main() -> bool:
    with TemporaryDirectory() as folder:
        source = Path(__file__).parents[1] / "pipeline"
        shutil.copytree(source, Path(folder, "pipeline"), ignore=shutil.ignore_patterns("__pycache__"))
        compile_s = stages_s(folder)[-1]
        best_s = [min(column) for column in zip(*(stages_s(folder) for _ in range(ROUNDS)), strict=True)]
    for name, seconds in zip(STAGES, best_s, strict=True):
        print(f"{name:48} {seconds:6.3f} s CPU")
    share = sum(best_s[1:]) / best_s[0]
    print(f"The last three take {share:.2f} of the first; the limit is {LOAD_LIMIT:g}.")
    print(f"Compiling, once after installing, takes {compile_s:.1f} s; the limit is {COMPILE_LIMIT_S:g} s.")
    return share <= LOAD_LIMIT and compile_s <= COMPILE_LIMIT_S


if __name__ == "__main__":
    sys.exit(not main())
