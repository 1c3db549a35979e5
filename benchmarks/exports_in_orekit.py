"""Does Orekit read the exports, and get the same orbit? `python -m benchmarks.exports_in_orekit`

It needs the `bench` extra and Java. It also has Orekit write covariances in local frames, and reads them back.
"""

import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import get_args

import numpy as np
from jpype import JArray

from adapters.exports.opm import opm_text
from adapters.exports.plan import export_texts
from adapters.exports.settings import Contact, ExportSettings, Frame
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
from pipeline.reporting.published_orbit import uncertain_states
from pipeline.simulation.true_satellite import state_with_mean_elements
from pipeline.spacecraft.satellite import Satellite
from pipeline.spacecraft.thrust_arcs import thrust_arcs_of

# isort: split
# Java's packages can be imported only after the peer has started its machine.
from org.orekit.data import DataSource
from org.orekit.files.ccsds.definitions import OrbitRelativeFrame
from org.orekit.files.ccsds.ndm import ParserBuilder
from org.orekit.orbits import CartesianOrbit, OrbitType, PositionAngleType
from org.orekit.propagation import StateCovariance
from org.orekit.utils import CartesianDerivativesFilter, Constants, PVCoordinates

EPOCH = datetime(2024, 3, 15, 6, tzinfo=UTC)
END = EPOCH + timedelta(days=8)
SATELLITE = Satellite.model_validate(
    {
        "name": "SAT-1",
        "object_id": "2020-001A",
        "aliases": ["45026"],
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


def parsed(kind: str, text: str):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, kind).write_text(text, encoding="ascii")
        parser = getattr(ParserBuilder(), f"build{kind.capitalize()}Parser")()
        return parser.parseMessage(DataSource(f"{folder}/{kind}"))


def records(kind: str, message) -> list:
    """Each state that Orekit found, with its frame, its covariance and that covariance's frame."""
    if kind == "opm":
        block = message.getData().getCovarianceBlock()
        state = message.getData().getStateVectorBlock().toTimeStampedPVCoordinates()
        return [(state, message.getMetadata().getFrame(), block.getCovarianceMatrix(), block.getReferenceFrame())]
    if kind == "ocm":
        [track], [history] = message.getData().getTrajectoryBlocks(), message.getData().getCovarianceBlocks()
        pairs = zip(track.getCoordinates(), history.getCovariances(), strict=True)
        axes = history.getMetadata().getCovReferenceFrame()
        return [(state, track.getFrame(), covariance.getMatrix(), axes) for state, covariance in pairs]
    return [
        (state, segment.getFrame(), covariance.getCovarianceMatrix(), covariance.getReferenceFrame())
        for segment in message.getSegments()
        for state, covariance in zip(segment.getCoordinates(), segment.getCovarianceMatrices(), strict=True)
    ]


def in_gcrf(state, frame, matrix, axes) -> tuple[np.ndarray, np.ndarray]:
    """Turned by Orekit alone."""
    date, jacobian = state.getDate(), JArray.of(np.zeros((6, 6)))
    turn = frame.getTransformTo(GCRF, date)
    inertial = turn.transformPVCoordinates(PVCoordinates(state.getPosition(), state.getVelocity()))
    own = np.array([*vector(inertial.getPosition()), *vector(inertial.getVelocity())])
    if axes.asOrbitRelativeFrame():
        local = StateCovariance(matrix, date, axes.asOrbitRelativeFrame().getLofType())
        turned = local.changeCovarianceFrame(CartesianOrbit(inertial, GCRF, date, Constants.EIGEN5C_EARTH_MU), GCRF)
        return own, np.array(turned.getMatrix().getData())
    axes.asFrame().getTransformTo(GCRF, date).getJacobian(CartesianDerivativesFilter.USE_PV, jacobian)
    return own, np.array(jacobian) @ np.array(matrix.getData()) @ np.array(jacobian).T


def choice_errors(earth, estimate, burns, settings: ExportSettings) -> tuple[float, float]:
    """The worst position in m, and the worst covariance term as a share of its two sigmas."""
    texts = export_texts(earth, SATELLITE, estimate, burns, END, created=EPOCH, settings=settings)
    worst_m = worst_share = 0.0
    for kind, text in texts.items():
        found = records(kind, parsed(kind, text))
        found = [*found[::25], found[-1]]
        origin = found[0][0].getDate()
        epochs = [EPOCH + timedelta(seconds=state.getDate().durationFrom(origin)) for state, *_ in found]
        own = uncertain_states(earth, SATELLITE, estimate, burns, epochs)
        for record, state, covariance in zip(found, own.states_gcrf, own.covariances_gcrf, strict=True):
            read_state, read_covariance = in_gcrf(*record)
            sigmas = np.sqrt(np.diag(covariance))
            worst_m = max(worst_m, float(np.linalg.norm((read_state - state)[:3])))
            worst_share = max(
                worst_share, float(np.abs((read_covariance - covariance) / np.outer(sigmas, sigmas)).max())
            )
    return worst_m, worst_share


def main() -> None:
    earth, day = installed_earth(), SATELLITE.cycle.start
    state = state_with_mean_elements(earth, EPOCH, longitude_deg=116.99, inclination_deg=(0.0, 0.02), srp_m2_kg=0.03)
    orbit = orbit_at(EPOCH, state)
    estimate = first_estimate(SATELLITE, orbit)
    problem = PlanningProblem(satellite=SATELLITE, estimate=estimate, now=EPOCH, east_west_day=day, north_south_day=day)
    burns = make_plan(earth, problem).burns
    every = ExportSettings(formats=("oem", "opm", "ocm"))
    texts = export_texts(earth, SATELLITE, estimate, burns, END, created=EPOCH, settings=every)
    oem, opm, ocm = (parsed(kind, text) for kind, text in texts.items())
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
    [through_burns] = [track.getPropagator() for track in ocm.getSatellites().values()]
    usable_s = elapsed_s[1:-1]
    ocm_m = [vector(through_burns.getPosition(opm.getDate().shiftedBy(float(s)), GCRF)) for s in usable_s]
    results = [
        ("OCM interpolated by Orekit, worst, m", np.linalg.norm(ocm_m - flight[1:-1, :3], axis=1).max(), 2.0),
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
    contact = Contact(**dict.fromkeys(Contact.model_fields, "UNKNOWN"))
    choices = {frame: every.model_copy(update={"frame": frame, "covariance": "frame"}) for frame in get_args(Frame)}
    choices["ITRF2000, covariance in RTN"] = every.model_copy(update={"frame": "ITRF2000", "covariance": "rtn"})
    choices |= {name: ExportSettings(recipient=name, contact=contact) for name in ("space-track", "tracss")}
    for name, settings in choices.items():
        position_m, share = choice_errors(earth, estimate, burns, settings)
        # Programs differ by some metres on where TEME points.
        results += [(f"{name}: position, m", position_m, 10.0 if name == "TEME" else 2.0)]
        results += [(f"{name}: covariance, relative", share, 1e-4)]
    for label, error, limit in results:
        print(f"{label}: {error:.2g} (limit {limit:g})")
    sys.exit(int(not all(error <= limit for _, error, limit in results)))


if __name__ == "__main__":
    main()
