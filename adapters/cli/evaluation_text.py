"""Evaluations, for a person at a terminal: first what was measured, and no figure that is only noise."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import hypot

from adapters.cli.output import figure, plain, print_table, say
from adapters.cli.plan_text import MANY_BURNS
from adapters.wording import figures_of, finding_of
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
    arcs = [list(burns) for _, burns in groupby(sorted(found, key=_arc), _arc)]
    crowded = [] if every_burn else [burns for burns in arcs if len(burns[0].joint_with) + 1 >= MANY_BURNS]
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


def _arc(burn: EvaluationView) -> tuple[object, ...]:
    return burn.orbit_after, burn.satellite


def _row(burn: EvaluationView) -> tuple[object, ...]:
    axis, figures = 2 if burn.north_south else 1, figures_of(burn)
    remarks = (
        finding_of(burn),
        NOT_USED.get(burn.verdict or ""),
        burn.joint_with and f"Solved with {len(burn.joint_with)} more.",
    )
    return (
        burn.command_id,
        burn.thruster,
        figure(burn.delta_v_rtn_m_s[axis], 4, burn.sigma_rtn_m_s[axis]),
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
    between = f"between the orbits of {plain(first.orbit_before)} and {plain(first.orbit_after)}"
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
        figures = figures_of(own[0])
        wanted = "efficiency_inclination" if own[0].north_south else "efficiency_sma"
        measured = figures.get("efficiency_sum" if own[0].efficiency_sum is not None or len(own) > 1 else wanted)
        yield (
            name,
            measured and figure(measured[0], 3, measured[1]),
            len(own),
            figure(sum(hypot(*burn.expected_delta_v_rtn_m_s) for burn in own), 4),
            figure(sum(burn.propellant_kg for burn in own), 4),
        )
