"""Satellites flown in closed loop, through the same evaluation, calibration and planning as on a site."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pipeline.evaluation.model import Evaluation
from pipeline.orbit.earth import Earth
from pipeline.simulation.closed_loop import Decision, Loop
from pipeline.simulation.figures import Figures, TrueTrack, figures_of, track_of
from pipeline.simulation.scenario import Scenario
from pipeline.simulation.true_satellite import Errors, Firing

Progress = Callable[[float], None]
"""Is told the share of the work that is done."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Flight:
    scenario: Scenario
    errors: Errors
    """As they were drawn."""
    figures: Figures
    track: TrueTrack
    firings: Sequence[Firing]
    """Each one's `command` is the `Burn` that was planned."""
    decisions: Sequence[Decision]
    evaluations: Sequence[Evaluation]


def simulate(
    earth: Earth, scenario: Scenario, *, progress: Progress | None = None, truth: Errors | None = None
) -> Flight:
    """The same scenario gives the same flight. `truth` stands in for the errors that would be drawn."""
    return _fly([Loop(earth, scenario, truth=truth)], progress)[0]


def simulate_cluster(earth: Earth, scenarios: Sequence[Scenario], *, progress: Progress | None = None) -> list[Flight]:
    """Each is planned with the others as its neighbours."""
    return _fly([Loop(earth, scenario, place=place) for place, scenario in enumerate(scenarios)], progress)


def _fly(loops: Sequence[Loop], progress: Progress | None) -> list[Flight]:
    start, end = min(loop.scenario.begins for loop in loops), max(loop.scenario.ends for loop in loops)
    loops[0].earth.tables.covering(*map(loops[0].earth.tt_s, (start, end)))
    while flying := [loop for loop in loops if not loop.over]:
        first = min(flying, key=lambda loop: loop.wakes)
        first.step([loop for loop in flying if loop is not first and loop.now <= first.wakes])
        if progress:
            progress((first.now - start) / (end - start))
    return [_flight_of(loop) for loop in loops]


def _flight_of(loop: Loop) -> Flight:
    track = track_of(loop)
    return Flight(
        scenario=loop.scenario,
        errors=loop.truth.errors,
        figures=figures_of(loop, track),
        track=track,
        firings=loop.truth.firings,
        decisions=loop.decisions,
        evaluations=list(loop.evaluations.values()),
    )
