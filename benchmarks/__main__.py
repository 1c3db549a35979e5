"""Run the benchmarks in turn, each in a process of its own: `python -m benchmarks [NAME ...]`.

A benchmark is a module of this folder that can be run as a program, and fails if it misses its target.
"""

import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
# It has no target, and runs until it is stopped.
ON_REQUEST = {"fuzz_inputs"}


def programs() -> list[str]:
    paths = sorted(FOLDER.glob("[!_]*.py"))
    return [path.stem for path in paths if '\nif __name__ == "__main__":' in path.read_text(encoding="utf-8")]


def main(names: list[str]) -> str | None:
    """What went wrong, if anything."""
    known = programs()
    if unknown := [name for name in names if name not in known]:
        return f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(known)}"
    failed = []
    for name in names or [name for name in known if name not in ON_REQUEST]:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], cwd=FOLDER.parent, check=False).returncode:
            failed.append(name)
    return f"\nFailed, or missed a target: {', '.join(failed)}" if failed else None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
