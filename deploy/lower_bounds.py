"""Print each run-time dependency of pyproject.toml pinned to its lower bound, for `make demo-oldest`."""

import re
import sys
import tomllib
from pathlib import Path

DEVELOPMENT_EXTRAS = ("test", "bench")


def run_time_requirements() -> list[str]:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name, each in project["optional-dependencies"].items() if name not in DEVELOPMENT_EXTRAS]
    return [requirement for group in (project["dependencies"], *extras) for requirement in group]


def pinned(requirement: str) -> str:
    match = re.match(r"([\w.-]+)(?:\[[\w,]+\])?>=([\w.]+)", requirement)
    if match is None:
        sys.exit(f"pyproject.toml gives {requirement} no lower bound; write it as name>=version")
    return f"{match[1]}=={match[2]}"


if __name__ == "__main__":
    print("\n".join(map(pinned, run_time_requirements())))
