"""How checks and evaluations are put to a controller, the same in the terminal, the console and the reports."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import chain, groupby
from typing import Literal, Protocol, TypeVar

from pipeline.evaluation.model import Evaluation
from pipeline.planning.model import Check
from pipeline.reporting.burn_figures import burn_figures

CheckWord = Literal["passed", "warning", "failed", "nothing to check"]
# More burns than this are shown as a timeline and sums, with their list folded away.
MOST_LISTED = 4
# Burns of one plan that follow each other within this time are judged together.
_TOGETHER = timedelta(days=2)
_FIGURES = (
    *("efficiency_sum", "efficiency_sma", "efficiency_eccentricity", "efficiency_inclination"),
    *("direction_error_deg", "centroid_error_s"),
)
_BEFELL = {
    "did-not-fire": "did not fire",
    "cut-short": "was cut short",
    "overperformed": "gave more than was commanded",
    "never-commanded": "was never commanded",
}


def check_word(check: Check) -> CheckWord:
    """A check of a limit or a box that has no value to hold against it has shown nothing."""
    if check.status != "pass":
        return "failed" if check.status == "fail" else "warning"
    measures = check.limit is not None or check.name.endswith("-box")
    return "nothing to check" if measures and check.value is None else "passed"


def figures_of(evaluation: Evaluation) -> dict[str, tuple[float, float]]:
    """Each figure with its 1σ, by its field's name. Those that do not apply, or are only noise, are left out."""
    figures = burn_figures(evaluation, None)
    named = ((name, getattr(figures, name)) for name in _FIGURES)
    return {name: (one.value, one.sigma) for name, one in named if one and one.reading != "too-noisy"}


class _Evaluated(Protocol):
    @property
    def plan_id(self) -> str | None: ...
    @property
    def time(self) -> datetime: ...
    @property
    def orbit_before(self) -> datetime: ...


Evaluated = TypeVar("Evaluated", bound=_Evaluated)


def batches(burns: Sequence[Evaluated]) -> list[list[Evaluated]]:
    """One satellite's burns, oldest first, in groups: a load of many together, and the rest by pair of orbits."""
    runs: list[list[list[Evaluated]]] = []
    for _, between in groupby(burns, lambda burn: burn.orbit_before):
        arc, last = list(between), runs[-1][-1][-1] if runs else None
        if last and last.plan_id and last.plan_id == arc[0].plan_id and arc[0].time - last.time < _TOGETHER:
            runs[-1].append(arc)
        else:
            runs.append([arc])
    return [batch for run in runs for batch in ([list(chain(*run))] if sum(map(len, run)) > MOST_LISTED else run)]


def finding_of(evaluation: Evaluation) -> str:
    """What went wrong with the burn, or may have, in a sentence. Empty where nothing did."""
    if evaluation.anomaly:
        return f"It {_BEFELL[evaluation.anomaly]}."
    if not evaluation.suspected:
        return ""
    chance = "" if evaluation.failure_probability is None else f" ({evaluation.failure_probability:.0%})"
    return f"One of {len(evaluation.one_of)} burns failed; perhaps this one {_BEFELL[evaluation.suspected]}{chance}."
