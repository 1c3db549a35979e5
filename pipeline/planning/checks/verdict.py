"""What the checks share."""

from collections.abc import Sequence
from typing import Literal

from pipeline.planning.model import Check

Status = Literal["pass", "warn", "fail"]


def verdict(name: str, faults: Sequence[str], fine: str) -> Check:
    return Check(name=name, status="fail" if faults else "pass", message=" ".join(faults) or fine)
