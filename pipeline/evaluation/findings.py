"""From the probabilities of failure to what is said of each burn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.evaluation.failures import ANOMALY_SHARE, Explanation
from pipeline.evaluation.model import Anomaly
from pipeline.spacecraft.burn import Burn

# Probabilities: that some burn failed, before it is said; that it was this one, before it is named alone.
DETECTED, PINNED = 0.95, 0.95
# The suspects are the likeliest burns that together hold this much of the probability.
COVERED = 0.95
REPORT_TOLERANCE = 0.02


class Finding(NamedTuple):
    anomaly: Anomaly | None
    suspected: Anomaly | None
    one_of: tuple[str, ...]
    failure_probability: float | None
    share: float
    """Of the command, as the report has it and as far as a failure that was seen changes that."""


def findings_of(commanded: Sequence[Burn], seen: Explanation | None) -> list[Finding]:
    """`seen` is None where no failure has been detected."""
    found = [Finding(_reported(burn), None, (), None, burn.flown_share) for burn in commanded]
    if seen is None:
        return found
    doubtful = np.where(seen.failed < PINNED, seen.failed, 0.0)
    order = np.argsort(-doubtful)
    count = np.searchsorted(np.cumsum(doubtful[order]), COVERED * doubtful.sum()) + 1 if doubtful.sum() > 0.5 else 0
    suspects = sorted(order[:count])
    for k, burn in enumerate(commanded):
        share, chance = max(burn.flown_share + seen.share_change[k], 0.0), min(float(seen.failed[k]), 1.0)
        # A calibration error scales a burn, so it does not blur a missing one: the sigma counts only up to a point.
        missed = share < min(max(3 * seen.share_sigma[k], 0.02), 0.2)
        anomaly: Anomaly = "did-not-fire" if missed else "cut-short" if share < 1 else "overperformed"
        if burn.role == "uncommanded":
            continue
        if chance >= PINNED or suspects == [k]:
            whole = abs(share - 1) < ANOMALY_SHARE and burn.flown_share < 1 - ANOMALY_SHARE
            found[k] = Finding(None if whole else anomaly, None, (), chance, 0.0 if missed else share)
        elif k in suspects:
            among = tuple(commanded[other].id for other in suspects)
            found[k] = Finding(found[k].anomaly, anomaly, among, chance, chance * share + (1 - chance) * found[k].share)
    return found


def _reported(burn: Burn) -> Anomaly | None:
    if burn.role == "uncommanded":
        return "never-commanded"
    if burn.flown_share < 0.01:
        return "did-not-fire"
    if abs(burn.flown_share - 1) <= REPORT_TOLERANCE:
        return None
    return "cut-short" if burn.flown_share < 1 else "overperformed"
