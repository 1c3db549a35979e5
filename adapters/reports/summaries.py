"""What a page leads with: sums in place of long lists of burns, and how grave a check's finding is."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from math import hypot
from typing import Literal, NamedTuple

from adapters.wording import MOST_LISTED, batches, check_word
from pipeline.planning.checks.box import THIN_SHARE
from pipeline.planning.model import Check
from pipeline.reporting.burn_figures import Measured, share_given
from pipeline.spacecraft.burn import Burn
from scheduler.loads import Fire
from scheduler.queries.trends import FlownBurn

Tone = Literal["good", "plain", "warn", "bad"]
Kind = Literal["burn", "contingency burn", "failed", "suspected"]
MERITS = {
    "efficiency_sma": ("ζa", 3),
    "efficiency_eccentricity": ("ζe", 2),
    "efficiency_inclination": ("ζi", 2),
    "direction_error_deg": ("Direction error (°)", 1),
    "centroid_error_s": ("Centroid error (s)", 0),
}


class Firing(NamedTuple):
    """What planned, commanded and flown burns have in common."""

    thruster: str
    time: datetime
    duration_s: float
    delta_v_m_s: float
    kind: Kind


class ThrusterSum(NamedTuple):
    thruster: str
    burns: int
    duration_s: float
    delta_v_m_s: float


def firings(burns: Iterable[Burn | Fire | FlownBurn]) -> list[Firing]:
    return [_firing(burn) for burn in burns]


def _firing(burn: Burn | Fire | FlownBurn) -> Firing:
    kind: Kind
    if isinstance(burn, Burn):
        kind = "contingency burn" if burn.role == "contingency" else "burn"
        return Firing(burn.thruster, burn.start, burn.duration_s, hypot(*burn.delta_v_rtn_m_s), kind)
    kind = "contingency burn" if burn.contingency else "burn"
    if isinstance(burn, Fire):
        return Firing(burn.thruster, burn.time, burn.duration_s, hypot(*burn.expected_delta_v_rtn_m_s), kind)
    kind = "failed" if burn.anomaly else "suspected" if burn.one_of else kind
    duration_s = burn.commanded_s or burn.reported_s or 0.0
    return Firing(burn.thruster, burn.time, duration_s, burn.figures.delta_v_m_s.planned, kind)


def sums(listed: Sequence[Firing]) -> list[ThrusterSum]:
    found = []
    for name in sorted({firing.thruster for firing in listed}):
        own = [firing for firing in listed if firing.thruster == name]
        found.append(ThrusterSum(name, len(own), sum(f.duration_s for f in own), sum(f.delta_v_m_s for f in own)))
    return found


def is_measured(figure: Measured | None) -> bool:
    return figure is not None and figure.reading != "too-noisy"


def measured_merits(burns: Sequence[FlownBurn]) -> list[tuple[str, str, int]]:
    """The name, heading and digits of each figure that the orbits show for at least one of these burns."""
    return [
        (name, *column)
        for name, column in MERITS.items()
        if any(is_measured(getattr(burn.figures, name)) for burn in burns)
    ]


def thruster_share(burns: Iterable[FlownBurn], thruster: str) -> Measured | None:
    return share_given(burn.figures for burn in burns if burn.thruster == thruster)


def listed_singly(burns: Sequence[FlownBurn]) -> list[FlownBurn]:
    return [
        burn
        for batch in batches(burns)
        if len(batch) <= MOST_LISTED
        for burn in batch
        if len(burn.joint_with) < MOST_LISTED
    ]


def tone_of(check: Check) -> Tone:
    """A warning is bad news too where the box or a neighbour is at stake. `plain` had nothing to check."""
    if check.status == "pass":
        return "good" if check_word(check) == "passed" else "plain"
    if check.status == "warn" and check.value is not None and check.limit is not None:
        if check.name.endswith("-box"):
            lost = check.value > THIN_SHARE * check.limit or check.message.startswith("The box cannot be held")
            return "bad" if lost else "warn"
        if check.name == "separation" and check.value < check.limit:
            return "bad"
    return "bad" if check.status == "fail" else "warn"


def toned(checks: Iterable[Check], *tones: Tone) -> list[Check]:
    """Those of these tones, in the order of the tones, and failures first."""
    checks = sorted(checks, key=lambda check: check.status != "fail")
    return [check for tone in tones for check in checks if tone_of(check) == tone]
