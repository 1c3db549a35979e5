"""How checks and evaluations are put to a controller, the same in the terminal, the console and the reports."""

from typing import Literal

from pipeline.evaluation.model import Evaluation
from pipeline.planning.model import Check
from pipeline.reporting.burn_figures import NOISY_CENTROID_S, NOISY_DIRECTION_DEG, NOISY_SHARE, measured

CheckWord = Literal["passed", "warning", "failed", "nothing to check"]
_RATIOS = ("efficiency_sum", "efficiency_sma", "efficiency_eccentricity", "efficiency_inclination")
# For each figure: its value if all went as planned, and the 1σ above which it is noise.
_PLANNED_AND_NOISE = dict.fromkeys(_RATIOS, (1.0, NOISY_SHARE)) | {
    "direction_error_deg": (0.0, NOISY_DIRECTION_DEG),
    "centroid_error_s": (0.0, NOISY_CENTROID_S),
}
_SIGMA_FIELDS = {"direction_error_deg": "direction_error_sigma_deg", "centroid_error_s": "centroid_error_sigma_s"}
_BEFELL = {
    "did-not-fire": "did not fire",
    "cut-short": "was cut short",
    "overperformed": "gave more than was commanded",
    "never-commanded": "was never commanded",
}


def check_word(check: Check) -> CheckWord:
    """A check that has a limit, and no value to hold against it, has shown nothing."""
    if check.status != "pass":
        return "failed" if check.status == "fail" else "warning"
    return "nothing to check" if check.value is None and check.limit is not None else "passed"


def figures_of(evaluation: Evaluation) -> dict[str, tuple[float, float]]:
    """Each figure with its 1σ, by its field's name. Those that do not apply, or are only noise, are left out."""
    found = {}
    for name, (planned, noise) in _PLANNED_AND_NOISE.items():
        value, sigma = getattr(evaluation, name), getattr(evaluation, _SIGMA_FIELDS.get(name, f"{name}_sigma"))
        if (
            value is not None
            and sigma is not None
            and measured(planned, value, sigma, noisy_above=noise).reading != "too-noisy"
        ):
            found[name] = value, sigma
    return found


def finding_of(evaluation: Evaluation) -> str:
    """What went wrong with the burn, or may have, in a sentence. Empty where nothing did."""
    if evaluation.anomaly:
        return f"It {_BEFELL[evaluation.anomaly]}."
    if not evaluation.suspected:
        return ""
    chance = "" if evaluation.failure_probability is None else f" ({evaluation.failure_probability:.0%})"
    return f"One of {len(evaluation.one_of)} burns failed; perhaps this one {_BEFELL[evaluation.suspected]}{chance}."
