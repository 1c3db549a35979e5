"""What speaks against an orbit that has been accepted."""

from pipeline.evaluation.model import Arc
from pipeline.values import stamp

# Orbits contradict a report where they differ by this share of the commanded burn, and by this many sigmas.
CONTRARY_SHARE, CONTRARY_SIGMAS = 0.5, 4.0


def is_about(doubt: str, burn_id: str) -> bool:
    """Whether it says that the orbits contradict this burn's report."""
    return f" {burn_id}," in doubt


def doubt_of(arc: Arc | None) -> str | None:
    """Why auto mode must not plan from the orbit that ends this arc, or from later ones, until a person has looked."""
    if arc is None:
        return None
    if not arc.agrees:
        return f"The orbits jump at {stamp(arc.after)}, and no known burn explains it."
    # What the orbits put down to a reported burn may belong to one beside it that has no report.
    if not all(burn.report for burn in arc.burns):
        return None
    evaluations = {evaluation.command_id: evaluation for evaluation in arc.evaluations}
    for burn in arc.burns:
        if (seen := evaluations.get(burn.id)) is None or burn.role == "uncommanded":
            continue
        axis = max(range(3), key=lambda index: abs(burn.delta_v_rtn_m_s[index]))
        expected_m_s, sigma_m_s = burn.delta_v_rtn_m_s[axis], seen.sigma_rtn_m_s[axis]
        # Of many burns between two orbits, only sums are seen. One that is lost in its sigma contradicts nothing.
        if len(arc.burns) > 1 and sigma_m_s > abs(expected_m_s):
            continue
        share = seen.delta_v_rtn_m_s[axis] / expected_m_s if expected_m_s else burn.flown_share
        miss = abs(share - burn.flown_share)
        if miss > CONTRARY_SHARE and miss * abs(expected_m_s) > CONTRARY_SIGMAS * sigma_m_s:
            return (
                f"The orbit of {stamp(arc.after)} shows {share:.0%} of {burn.id}, where telemetry reports "
                f"{burn.flown_share:.0%}."
            )
    return None
