"""A year of weekly cycles through `geokeep simulate`, as a new process: at most 10 s and 500 MB.

python -m benchmarks.simulation
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from adapters.site.folder import template
from benchmarks.electric import ELECTRIC_FILE

LIMIT_S, LIMIT_MB, REPEATS = 10.0, 500.0, 3
GEOKEEP = [sys.executable, "-c", "from adapters.cli.main import main; main()"]


def measure(command):
    """Its output, wall and CPU time in s, and peak memory in MB."""
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command[3:]} failed")
    return output, time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "satellite.toml"
        path.write_text(template("satellite.toml"), encoding="utf-8")
        simulate = [*GEOKEEP, "simulate", str(path), "--json"]
        # The first run may compile the propagator.
        start_s = min(measure([*simulate, "--days", "2"])[2] for _ in range(REPEATS))
        electric_mb = measure([*GEOKEEP, "simulate", str(ELECTRIC_FILE), "--json"])[3]
        outputs, wall_s, cpu_s, peak_mb = zip(*(measure(simulate) for _ in range(REPEATS)), strict=True)
    year = json.loads(outputs[0])
    print(f"{year['days']:.0f} days, {year['plans']} plans, {len(year['burns'])} burns; best of {REPEATS}")
    print(f"CPU     {min(cpu_s):6.1f} s of {LIMIT_S:g}: {min(cpu_s) / start_s:.1f} times a flight of two days")
    print(f"wall    {min(wall_s):6.1f} s")
    print(f"memory  {max(peak_mb):6.0f} MB of {LIMIT_MB:g}; {electric_mb:.0f} MB for an electric satellite")
    if min(cpu_s) > LIMIT_S or max(*peak_mb, electric_mb) > LIMIT_MB or year["days"] < 365:
        sys.exit("over the limit")


if __name__ == "__main__":
    main()
