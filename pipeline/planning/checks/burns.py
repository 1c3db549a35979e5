"""Can the burns be flown: their size, on-time, time and propellant?"""

import math
from collections.abc import Sequence

from pipeline.orbit.constants import DAY_S
from pipeline.planning.checks.verdict import Status, verdict
from pipeline.planning.model import Check
from pipeline.planning.prediction.bans import bans
from pipeline.planning.prediction.predictor import Predictor
from pipeline.planning.prediction.trajectory import PredictedTrajectory
from pipeline.planning.windows import Window
from pipeline.spacecraft.burn import Burn
from pipeline.spacecraft.move_costs import reserve_kg
from pipeline.spacecraft.moves import Disposal
from pipeline.spacecraft.restrictions import busiest_day_s
from pipeline.values import stamp


def check_burn_size(predictor: Predictor, burns: Sequence[Burn]) -> Check:
    satellite = predictor.satellite
    sizes = [
        (
            math.hypot(*b.delta_v_rtn_m_s),
            satellite.max_north_south_m_s if b.north_south else satellite.limits.max_east_west_m_s,
        )
        for b in burns
    ]
    size_m_s, limit_m_s = max(sizes, key=lambda pair: pair[0] / pair[1])
    status: Status = "pass" if size_m_s <= limit_m_s else "fail"
    message = f"The burn nearest to its limit gives {size_m_s:.4f} m/s."
    return Check(name="burn-size", status=status, value=size_m_s, limit=limit_m_s, unit="m/s", message=message)


def check_on_times(predictor: Predictor, burns: Sequence[Burn]) -> Check:
    faults = []
    for burn in burns:
        thruster = predictor.satellite.thruster(burn.thruster)
        steps = burn.duration_s / thruster.step_s
        if not thruster.in_service:
            faults.append(f"{thruster.name} is out of service.")
        if not thruster.shortest_s - 1e-9 <= burn.duration_s <= thruster.longest_s + 1e-9:
            span = f"{thruster.shortest_s:g} to {thruster.longest_s:g} s"
            faults.append(f"{thruster.name} fires for {span}, not {burn.duration_s:g} s.")
        elif abs(steps - round(steps)) * thruster.step_s > 6e-4:
            faults.append(f"{thruster.name} fires in steps of {thruster.step_s:g} s, not for {burn.duration_s:g} s.")
    return verdict("on-time", faults, "Each thruster is in service and can fire for its on-time.")


def check_burn_times(trajectory: PredictedTrajectory, burns: Sequence[Burn], kept: Sequence[Burn]) -> Check:
    predictor, faults = trajectory.predictor, []
    flight = (
        trajectory.flight
        if burns[-1].end < max(trajectory.until.values())
        else predictor.fly([*kept, *burns], burns[-1].end)
    )
    for burn in burns:
        others = [other for other in (*kept, *burns) if other is not burn]
        found = bans(predictor, flight, Window(burn.ignition, burn.end), others)
        faults += [f"The burn at {stamp(burn.ignition)} is {ban.why}." for ban in found]
    limit_h = predictor.satellite.constraints.max_firing_hours_per_day
    if limit_h < 24:
        fired = [burn for burn in (*predictor.problem.earlier, *kept) if burn not in burns]
        spans_s = [(burn.start.timestamp(), burn.end.timestamp()) for burn in (*fired, *burns)]
        for burn, own_s in zip(burns, spans_s[len(fired) :], strict=True):
            near_s = [span for span in spans_s if abs(span[0] - own_s[0]) < 2 * DAY_S]
            if (hours := busiest_day_s(near_s, own_s) / 3600) > limit_h + 1e-6:
                faults.append(
                    f"The burn at {stamp(burn.ignition)} makes {hours:.2f} h of firing in 24; the limit is {limit_h:g}."
                )
    return verdict("burn-time", faults, "Each burn is at a permitted time.")


def check_propellant(predictor: Predictor, burns: Sequence[Burn]) -> Check:
    satellite = predictor.satellite
    left_kg = predictor.estimate.mass_kg - satellite.spacecraft.dry_mass_kg - sum(burn.propellant_kg for burn in burns)
    transfer, low_kg = predictor.problem.transfer, satellite.limits.propellant_low_kg
    reserved_kg = reserve_kg(satellite)
    if transfer and isinstance(transfer.move, Disposal):
        reserved_kg = low_kg = 0.0
    # Only a file that has a disposal says that its reserve comes before the box.
    held_kg, low_kg = reserved_kg if satellite.disposal else 0.0, max(low_kg, reserved_kg)
    # Reserve burns that may never fly are no reason to hold back the burn that is needed now.
    needed_kg = left_kg + sum(burn.propellant_kg for burn in burns if burn.role == "contingency")
    status: Status = "fail" if needed_kg < held_kg else "warn" if left_kg < low_kg else "pass"
    message = f"{left_kg:.2f} kg of propellant is left after all that is commanded."
    if reserved_kg:
        message += f" Disposal takes {reserved_kg:.2f} kg{'.' if left_kg >= reserved_kg else ', so it is due.'}"
    limit_kg = held_kg if status == "fail" else low_kg
    return Check(name="propellant", status=status, value=left_kg, limit=limit_kg, unit="kg", message=message)
