"""200 drawn satellites of every kind, each for 16 weeks with errors.

python -m benchmarks.random_satellites [COUNT [FIRST]]

It fails if one crashes, leaves its box with no warning from a plan made beforehand, or does worse under `optimal` in
both delta-v and longitude than under any of the papers' three strategies. One that does worse is flown with other
errors too, to show whether that was chance.
"""

import sys
from collections import defaultdict

import numpy as np

from adapters.cli.scenarios import with_strategy
from benchmarks.cases import in_processes, print_table
from benchmarks.drawn_satellites import KINDS, draw
from pipeline.orbit.earth import installed_earth
from pipeline.simulation.flight import simulate
from pipeline.simulation.hindsight import least_delta_v
from pipeline.simulation.scenario import Scenario
from pipeline.spacecraft.satellite import DAY

COUNT, DAYS, SEEDS = 200, 112, 8
CLASSICAL = "drift-longitude", "symmetry", "sun-synchronised"
# What two flights may differ by through chance: a share of the delta-v or an amount of it, and a share of the box.
FUEL_SHARE, FUEL_M_S, BOX_SHARE = 0.02, 0.02, 0.02
# Near an equilibrium point the least is nearly nothing, so the excess is set against this much a year at least.
FLOOR_M_S = 0.5


def unwarned_exits(flight):
    """The axes on which an exit began that no standing plan's envelope had shown."""
    satellite, track = flight.scenario.satellite, flight.track
    paths = {"longitude": (track.longitude_offset_deg, satellite.station.longitude_halfwidth_deg)}
    if satellite.cycle.north_south_days:
        paths["latitude"] = track.latitude_deg, satellite.station.latitude_halfwidth_deg
    for name, (offset_deg, halfwidth_deg) in paths.items():
        warned = [
            (made.made, made.made + len(getattr(made.plan.prediction, name).offset_deg) * DAY / 24)
            for made in flight.decisions
            if any(check.name == f"{name}-box" and check.status != "pass" for check in made.plan.checks)
        ]
        outside = np.abs(offset_deg) > halfwidth_deg
        exits = [track.start + day * DAY for day in track.days[1:][outside[1:] & ~outside[:-1]].tolist()]
        if any(not any(first <= moment <= last for first, last in warned) for moment in exits):
            yield name


def excess_pct(flight):
    """Over the least: east-west and north-south."""
    least, figures = least_delta_v(flight), flight.figures
    pairs = (figures.east_west_m_s, least.least_east_west_m_s), (figures.north_south_m_s, least.least_north_south_m_s)
    floor_m_s = FLOOR_M_S * figures.days / 365
    return [None if low is None else 100 * (spent - low) / max(low, floor_m_s) for spent, low in pairs]


def is_worse(own, other, halfwidth_deg):
    dearer = own.east_west_m_s > other.east_west_m_s + max(FUEL_SHARE * other.east_west_m_s, FUEL_M_S)
    return dearer and own.longitude_deg > other.longitude_deg + BOX_SHARE * halfwidth_deg


def by_seed(earth, scenario, name):
    """How `optimal` compares with a strategy on one satellite, over several draws of its errors."""
    halfwidth_deg, pairs = scenario.satellite.station.longitude_halfwidth_deg, []
    for seed in range(scenario.seed, scenario.seed + 1000 * SEEDS, 1000):
        changes = {"seed": seed}, {"seed": seed, "satellite": with_strategy(scenario.satellite, name)}
        pairs.append([simulate(earth, scenario.model_copy(update=each)).figures for each in changes])
    more = np.array([(a.east_west_m_s - b.east_west_m_s, a.longitude_deg - b.longitude_deg) for a, b in pairs])
    (fuel, box), (fuel_error, box_error) = more.mean(axis=0), more.std(axis=0, ddof=1) / np.sqrt(SEEDS)
    worse = sum(is_worse(*pair, halfwidth_deg) for pair in pairs)
    return f"on {worse} of {SEEDS} seeds; in the mean {fuel:+.3f} ± {fuel_error:.3f} m/s, {box:+.4f} ± {box_error:.4f}°"


def fly(number):
    earth, (kind, satellite, initial) = installed_earth(), draw(number)
    scenario = Scenario(satellite=satellite, days=DAYS, seed=number, initial=initial)
    flight = simulate(earth, scenario)
    own, faults = flight.figures, [f"leaves its {name} box unwarned" for name in unwarned_exits(flight)]
    faults += [own.ended_early] if own.ended_early else []
    for name in () if satellite.electric else CLASSICAL:
        other = simulate(earth, scenario.model_copy(update={"satellite": with_strategy(satellite, name)})).figures
        if not other.ended_early and is_worse(own, other, satellite.station.longitude_halfwidth_deg):
            pairs = (f"{each.east_west_m_s:.3f} m/s, {each.longitude_deg:.4f}°" for each in (own, other))
            faults.append(f"is worse than {name} ({' against '.join(pairs)}) {by_seed(earth, scenario, name)}")
    return kind, own, excess_pct(flight), faults


def spread(values):
    known = [value for value in values if value is not None]
    return " / ".join(f"{each:.1f}" for each in np.percentile(known, [50, 90, 100])) if known else "-"


def main(count=COUNT, first=0):
    flown, failures = defaultdict(list), []
    for number, result in in_processes(fly, range(first, first + count)):
        if isinstance(result, Exception):
            failures.append(f"{number} crashes: {result!r}")
            print(failures[-1], file=sys.stderr)
            continue
        kind, figures, excess, faults = result
        for name in (kind, "all"):
            flown[name].append((figures.hours_outside > 0, figures.settled_hours_outside > 0, *excess))
        failures += [f"{number} ({kind}) {fault}" for fault in faults]
        over = " ".join("-" if each is None else f"{each:.0f}%" for each in excess)
        told = f"{figures.hours_outside:g} h outside, {figures.failed_plans} plans held, over the least {over}"
        print(f"{number} {kind}: {told}", *faults, file=sys.stderr)
    rows = [
        (name, len(flown[name]), sum(left), sum(settled), spread(east_west), spread(north_south))
        for name in (*KINDS, "all")
        if flown[name]
        for left, settled, east_west, north_south in [zip(*flown[name], strict=True)]
    ]
    headings = "Kind", "Flown", "Left the box", "Once settled", "East-west % over the least", "North-south %"
    print("The excess is given as median / 90th percentile / largest.\n")
    print_table(headings, rows)
    return "\n".join(failures) or None


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
