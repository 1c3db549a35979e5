"""Evaluations, for a person at a terminal: first what was measured, and no figure that is only noise."""

from collections.abc import Iterator, Sequence
from math import hypot

from adapters.cli.output import figure, plain, print_table, say
from adapters.wording import MOST_LISTED, batches, figures_of, finding_of
from pipeline.reporting.burn_figures import burn_figures, share_given, size_m_s
from pipeline.values import listed
from scheduler.queries.history import EvaluationView

FIGURES = {
    "efficiency_sma": ("ζa", 3),
    "efficiency_eccentricity": ("ζe", 2),
    "efficiency_inclination": ("ζi", 2),
    "direction_error_deg": ("Δα °", 1),
}
NOT_USED = {
    "gated": "Too far from the calibration to be used in it.",
    "anomalous": "Not used for calibration.",
    "excluded": "Excluded from the calibration.",
}


def print_evaluations(found: Sequence[EvaluationView], *, every_burn: bool) -> None:
    if not found:
        say("No evaluations: a burn needs an orbit on each side of it.")
        return
    each = ([burn for burn in found if burn.satellite == name] for name in sorted({one.satellite for one in found}))
    crowded = [] if every_burn else [burns for own in each for burns in batches(own) if len(burns) > MOST_LISTED]
    summed = {burn.command_id for burns in crowded for burn in burns}
    for burns in crowded:
        _print_sums(burns)
    if alone := [burn for burn in found if burn.command_id not in summed]:
        names = [name for name, _ in FIGURES.values()]
        headings = ("Burn", "Thruster", "Measured m/s", "Expected m/s", *names, "Time", "Remark")
        print_table(headings, map(_row, alone), optional=(*names, "Remark"))
        say(
            "\nDelta-v is along T for an east-west burn and along N for a north-south one. ζ is measured over "
            "expected, in semi-major axis, eccentricity and inclination; Δα is the direction error."
        )
    say("± is 1σ. A figure that is only noise is left out." + " --burns lists each burn." * bool(crowded))


def _row(burn: EvaluationView) -> tuple[object, ...]:
    axis, figures = 2 if burn.north_south else 1, figures_of(burn)
    shown = size_m_s(burn).reading != "too-noisy" or not any(burn.expected_delta_v_rtn_m_s)
    remarks = (
        finding_of(burn),
        NOT_USED.get(burn.verdict or ""),
        burn.joint_with and f"Solved with {len(burn.joint_with)} more.",
    )
    return (
        burn.command_id,
        burn.thruster,
        figure(burn.delta_v_rtn_m_s[axis], 4, burn.sigma_rtn_m_s[axis]) if shown else None,
        figure(burn.expected_delta_v_rtn_m_s[axis], 4),
        *(
            figure(figures[key][0], digits, figures[key][1]) if key in figures else None
            for key, (_, digits) in FIGURES.items()
        ),
        burn.time,
        " ".join(remark for remark in remarks if remark),
    )


def _print_sums(burns: list[EvaluationView]) -> None:
    first = burns[0]
    between = f"between the orbits of {plain(first.orbit_before)} and {plain(burns[-1].orbit_after)}"
    headings = ("Thruster", "Measured over expected", "Burns", "Expected m/s", "Propellant kg")
    print_table(headings, _sums(burns), title=f"{first.satellite}: {len(burns)} burns {between}")
    for burn in burns:
        if burn.anomaly or burn.excluded:
            say(f"{burn.command_id} ({burn.thruster}): {finding_of(burn) or NOT_USED['excluded']}")
    for one_of in dict.fromkeys(burn.one_of for burn in burns if burn.suspected):
        say(f"One or more of these failed, and the orbits cannot tell which: {listed(one_of)}.")
    say()


def _sums(burns: list[EvaluationView]) -> Iterator[tuple[object, ...]]:
    for name in sorted({burn.thruster for burn in burns}):
        own = [burn for burn in burns if burn.thruster == name]
        measured = share_given(burn_figures(burn, None) for burn in own)
        yield (
            name,
            measured and figure(measured.value, 3, measured.sigma),
            len(own),
            figure(sum(hypot(*burn.expected_delta_v_rtn_m_s) for burn in own), 4),
            figure(sum(burn.propellant_kg for burn in own), 4),
        )
