"""Does Orekit read the exports, and get the same orbit? `python -m benchmarks.exports_in_orekit`

It needs the `bench` extra and Java. It also has Orekit write covariances in local frames, and reads them back.
"""

import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from adapters.exports.opm import opm_text
from adapters.exports.plan import export_texts
from adapters.inbox.ccsds.common import TERMS
from adapters.inbox.reading import read_bytes
from benchmarks import orekit_peer as peer
from pipeline.evaluation.estimate import first_estimate
from pipeline.orbit.constants import STANDARD_GRAVITY_M_S2
from pipeline.orbit.earth import installed_earth
from pipeline.orbit.solution import orbit_at
from pipeline.planning.model import PlanningProblem
from pipeline.planning.planner import make_plan
from pipeline.propagator.propagation import propagate_through
from pipeline.propagator.uncertainty import element_covariance, element_sigmas
from pipeline.simulation.true_satellite import state_with_mean_elements
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import thrust_arcs_of

# isort: split
# Java's packages can be imported only after the peer has started its machine.
from org.orekit.data import DataSource
from org.orekit.files.ccsds.definitions import OrbitRelativeFrame
from org.orekit.files.ccsds.ndm import ParserBuilder
from org.orekit.orbits import OrbitType, PositionAngleType
from org.orekit.propagation import StateCovariance

EPOCH = datetime(2024, 3, 15, 6, tzinfo=UTC)
END = EPOCH + timedelta(days=8)
SATELLITE = Satellite.model_validate(
    {
        "name": "SAT-1",
        "object_id": "2020-001A",
        "station": {"longitude_deg": 117.0, "longitude_halfwidth_deg": 0.05, "latitude_halfwidth_deg": 0.05},
        "spacecraft": {"mass_kg": 2000.0, "dry_mass_kg": 1500.0, "srp_area_m2": 46.0, "srp_coefficient": 1.3},
        "cycle": {"start": EPOCH + timedelta(hours=6), "east_west_days": 7, "north_south_days": 14},
        "thrusters": [
            {"name": name, "direction_rtn": direction, "thrust_n": 10.0, "isp_s": 280.0}
            for name, direction in {"E": (0, 1, 0), "W": (0.05, -1, 0), "S": (0.01, 0.01, -1)}.items()
        ],
    }
)
GCRF = peer.FRAMES["GCRF"]


def vector(value) -> np.ndarray:
    return np.array(value.toArray()[:])


def flown_by_orekit(opm) -> np.ndarray:
    """From nothing but what Orekit found in the OPM."""
    start, body = opm.generateSpacecraftState(), opm.getData().getSpacecraftParametersBlock()
    mass_kg, burns = start.getMass(), []
    for listed in opm.getManeuvers():
        delta_v, seconds, spent_kg = vector(listed.getDV()), listed.getDuration(), -listed.getDeltaMass()
        exhaust_m_s = np.linalg.norm(delta_v) / np.log(mass_kg / (mass_kg - spent_kg))
        thrust_n = delta_v / np.linalg.norm(delta_v) * exhaust_m_s * spent_kg / seconds
        after_s, isp_s = listed.getEpochIgnition().durationFrom(start.getDate()), exhaust_m_s / STANDARD_GRAVITY_M_S2
        burns.append(
            {"after_s": after_s, "duration_s": seconds, "thrust_rtn_n": thrust_n.tolist(), "isp_s": float(isp_s)}
        )
        mass_kg -= spent_kg
    state = [*vector(start.getPosition(GCRF)), *vector(start.getPVCoordinates(GCRF).getVelocity())]
    srp_m2_kg = body.getSolarRadArea() * body.getSolarRadCoeff() / start.getMass()
    epoch, seconds = f"{EPOCH:%Y-%m-%dT%H:%M:%S}", (END - EPOCH).total_seconds()
    return np.array(peer.propagate(epoch, state, seconds, srp_m2_kg=srp_m2_kg, mass_kg=start.getMass(), burns=burns)[0])


def covariance_error(opm, orbit, frame: str) -> float:
    """The largest relative error of an element's sigma, after Orekit has turned the covariance into this frame."""
    own = opm.generateCartesianOrbit()
    matrix = opm.getData().getCovarianceBlock().getCovarianceMatrix()
    inertial = StateCovariance(matrix, own.getDate(), GCRF, OrbitType.CARTESIAN, PositionAngleType.TRUE)
    local = np.array(
        inertial.changeCovarianceFrame(own, OrbitRelativeFrame.valueOf(frame).getLofType()).getMatrix().getData()
    )
    lines = [f"{key} = {term / 1e6:.16e}\n" for key, term in zip(TERMS, local[np.tril_indices(6)], strict=True)]
    text = opm_text("SAT-1", "2020-001A", orbit) + f"COV_REF_FRAME = {frame}\n" + "".join(lines)
    back = read_bytes("local.opm", text.encode(), installed_earth()).orbits[0].orbit
    sigmas = np.sqrt(np.diag(element_covariance(back, SATELLITE.accuracy)))
    return float(np.abs(sigmas / element_sigmas(SATELLITE.accuracy) - 1).max())


def main() -> None:
    earth, day = installed_earth(), SATELLITE.cycle.start
    state = state_with_mean_elements(earth, EPOCH, longitude_deg=116.99, inclination_deg=(0.0, 0.02), srp_m2_kg=0.03)
    orbit = orbit_at(EPOCH, state)
    estimate = first_estimate(SATELLITE, orbit)
    problem = PlanningProblem(satellite=SATELLITE, estimate=estimate, now=EPOCH, east_west_day=day, north_south_day=day)
    burns = make_plan(earth, problem).burns
    with tempfile.TemporaryDirectory() as folder:
        for extension, text in export_texts(earth, SATELLITE, estimate, burns, END, created=EPOCH).items():
            Path(folder, extension).write_text(text, encoding="ascii")
        oem = ParserBuilder().buildOemParser().parseMessage(DataSource(f"{folder}/oem"))
        opm = ParserBuilder().buildOpmParser().parseMessage(DataSource(f"{folder}/opm"))
    span_s = (END - EPOCH).total_seconds()
    near_burns_s = [(burn.start - EPOCH).total_seconds() + offset_s for burn in burns for offset_s in (-40, 1, 700)]
    elapsed_s = np.sort([*np.linspace(0, span_s, 500), *near_burns_s])
    flight = propagate_through(
        earth,
        earth.tt_s(EPOCH) + elapsed_s,
        state,
        srp_m2_kg=estimate.srp_m2_kg,
        mass_kg=estimate.mass_kg,
        thrusts=thrust_arcs_of(earth, burns),
    ).states_gcrf
    interpolator = oem.getSatellites().get("2020-001A").getPropagator()
    read_m = [vector(interpolator.getPosition(opm.getDate().shiftedBy(float(s)), GCRF)) for s in elapsed_s]
    results = [
        ("OPM state, m", np.linalg.norm(vector(opm.generateSpacecraftState().getPosition(GCRF)) - state[:3]), 1e-3),
        ("OEM interpolated by Orekit, worst, m", np.linalg.norm(read_m - flight[:, :3], axis=1).max(), 2.0),
        (
            f"OPM flown by Orekit through {len(burns)} burns, after 8 days, m",
            np.linalg.norm((flown_by_orekit(opm) - flight[-1])[:3]),
            20.0,
        ),
        *(
            (f"Sigmas from Orekit's {frame}, relative", covariance_error(opm, orbit, frame), 1e-3)
            for frame in ("RTN", "RSW_ROTATING", "TNW", "VNC_INERTIAL", "NTW_INERTIAL")
        ),
    ]
    for label, error, limit in results:
        print(f"{label}: {error:.2g} (limit {limit:g})")
    sys.exit(int(not all(error <= limit for _, error, limit in results)))


if __name__ == "__main__":
    main()
