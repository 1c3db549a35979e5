"""Exports in other frames, with a covariance, and for Space-Track and TraCSS."""

import json
from datetime import timedelta
from typing import get_args

import numpy as np
import pytest

from adapters.exports.plan import export_release, export_texts
from adapters.exports.settings import ExportSettings, Frame
from adapters.inbox.reading import read_contents
from adapters.site.settings import read_settings
from pipeline.calibration.propulsion import Propulsion
from pipeline.orbit.frames import rtn_from_gcrf, to_gcrf
from pipeline.propagator.ensemble import propagate_many
from pipeline.reporting.published_orbit import uncertain_states
from pipeline.spacecraft.thrust_arcs import thrust_arcs_of
from pipeline.values import GeokeepError
from scheduler.queries.plans import plan_detail
from tests.rehearsal import DAY, geokeep, new_rehearsal

__all__ = ["geokeep", "new_rehearsal"]
CONTACT = (
    'contact = { operator = "O", owner = "W", country = "TR", phone = "0", email = "fd@example.org", address = "A" }'
)
TABLES = f"""
[[exports]]
[[exports]]
recipient = "space-track"
originator = "OPERATOR"
[[exports]]
recipient = "TraCSS"
folder = "tracss"
{CONTACT}
[[exports]]
satellites = ["ANOTHER"]
file_name = "never.{{extension}}"
"""


@pytest.fixture
def planned(new_rehearsal):
    rehearsal = new_rehearsal(settings=TABLES)
    rehearsal.add()
    rehearsal.observe()
    return rehearsal


def give_number(rehearsal):
    file = rehearsal.folder / "satellites/DEMO-1.toml"
    file.write_text('aliases = ["5026"]\n' + file.read_text())


def block(text, name):
    lines = text.partition(f"{name}_START\n")[2].partition(f"{name}_STOP")[0].splitlines()
    return [line.split() for line in lines if line[0].isdigit()]


def symmetric(terms):
    lower = np.zeros((6, 6))
    lower[np.tril_indices(6)] = np.array(terms, dtype=float) * 1e6
    return lower + np.tril(lower, -1).T


def test_a_release_is_written_for_each_recipient(planned):
    plan = planned.release()
    with pytest.raises(GeokeepError, match=r"exports\[2\]: .* catalogue number of DEMO-1; add it to its aliases"):
        export_release(planned.site, plan.id)
    ocm = planned.folder / f"tracss/{plan.id}-tracss.ocm"
    assert "OBJECT_DESIGNATOR = UNKNOWN" in ocm.read_text()
    give_number(planned)
    export_release(planned.site, plan.id)
    files = sorted((planned.folder / "exports/DEMO-1").iterdir())
    meme = "MEME_05026_DEMO-1_0021800_operational_0001_unclassified.txt"
    assert [file.name for file in files] == [f"{plan.id}.oem", f"{plan.id}.opm", meme]
    assert "COVARIANCE" not in files[0].read_text()
    assert {"ORIGINATOR = OPERATOR", "REF_FRAME = EME2000", "COV_REF_FRAME = RTN"} < {*files[2].read_text().split("\n")}
    for file in (*files, ocm):
        assert "\nCOMMENT Predicted from the orbit of 2024-01-02T18:00:00Z.\nCREATION_DATE" in file.read_text()

    text = ocm.read_text()
    epochs = [row[0] for row in block(text, "TRAJ")]
    assert epochs == [row[0] for row in block(text, "COV")] == sorted(set(epochs))
    wanted = {f"USEABLE_START_TIME = {epochs[5]}", f"USEABLE_STOP_TIME = {epochs[-6]}", "TRAJ_BASIS = OPERATIONAL"}
    assert wanted | {"OBJECT_DESIGNATOR = 05026", "COV_REF_FRAME = RSW_INERTIAL", "OWNER = W"} < {*text.split("\n")}


def test_no_export_passes_for_an_orbit_in_the_inbox(planned, new_rehearsal):
    plan = planned.release()
    give_number(planned)
    export_release(planned.site, plan.id)
    files = [file for name in ("exports", "tracss") for file in (planned.folder / name).rglob("*.*")]
    other = new_rehearsal("other")
    other.add()
    for file in files:
        other.drop(file.name, file.read_text())
    other.tick()
    assert (len(files), list((other.folder / "inbox").glob("*.*"))) == (4, [])
    assert ("accepted" in other.orbits(), other.plans()) == (False, [])


def test_a_candidate_says_so_to_each_recipient(planned, geokeep, tmp_path):
    def export(*words, status=0):
        return geokeep(*planned.options, "export", planned.waiting.id, "--out", tmp_path, *words, status=status)

    give_number(planned)
    assert "_special_0001_" in export("--for", "space-track").out
    path = json.loads(export("--for", "tracss", "--json").out)["ocm"]
    assert "TRAJ_BASIS = CANDIDATE" in (tmp_path / path).read_text()
    export("--format", "OEM", "--frame", "itrf2000", "--file-name", "{name}_{start:%Y%m%d}.oem")
    assert "REF_FRAME = ITRF2000" in (tmp_path / "DEMO-1_20240102.oem").read_text()
    assert "EME2000" in export("--frame", "J2001", status=1).err


def test_every_frame_holds_the_same_orbit(planned, earth, tmp_path):
    detail = plan_detail(planned.site, planned.waiting.id)
    problem, states = detail.problem, []
    for frame in get_args(Frame):
        settings = ExportSettings(formats=("oem", "opm", "ocm"), frame=frame, covariance="frame")
        end = problem.now + timedelta(hours=1)
        texts = export_texts(earth, problem.satellite, problem.estimate, (), end, created=end, settings=settings)
        for kind, text in texts.items():
            assert f"REF_FRAME = {frame}\n" in text
            (tmp_path / kind).write_text(text)
            segment = read_contents(tmp_path / kind, earth).tracks[0].segments[0]
            states.append(to_gcrf(earth, frame, segment.tt_s[0]) @ segment.state(0))
    assert np.abs(np.array(states) - problem.estimate.orbit.state_gcrf).max() < 1e-3


def test_the_covariance_begins_as_the_orbits_and_grows_as_a_monte_carlo_does(planned, earth):
    detail = plan_detail(planned.site, planned.waiting.id)
    satellite, estimate, burns = detail.problem.satellite, detail.problem.estimate, detail.burns
    orbit, end = estimate.orbit, estimate.orbit.epoch + 4 * DAY
    settings = ExportSettings(formats=("opm", "ocm"), covariance="rtn")
    texts = export_texts(earth, satellite, estimate, burns, end, created=end, settings=settings)
    first, *_, last = (symmetric(row[1:]) for row in block(texts["ocm"], "COV"))
    in_opm = texts["opm"].partition("COV_REF_FRAME = RTN\n")[2].splitlines()[:21]
    assert np.diag(first) == pytest.approx(np.diag(symmetric([line.split()[2] for line in in_opm])), rel=1e-5)

    random, count = np.random.default_rng(1), 2000
    [start] = uncertain_states(earth, satellite, estimate, (), [orbit.epoch]).covariances_gcrf
    errors = Propulsion(satellite, estimate.calibration).joint_covariance(burns)
    finals = propagate_many(
        earth,
        [earth.tt_s(orbit.epoch), earth.tt_s(end)],
        random.multivariate_normal(orbit.state_gcrf, start, count, method="cholesky"),
        srp_m2_kg=random.normal(estimate.srp_area_m2, estimate.srp_sigma_m2, count) / estimate.mass_kg,
        mass_kg=estimate.mass_kg,
        thrusts=thrust_arcs_of(earth, burns),
        delta_v_errors_rtn_m_s=random.multivariate_normal(np.zeros(len(errors)), errors, count).reshape(count, -1, 3),
    ).final_gcrf
    flown = finals @ np.kron(np.eye(2), rtn_from_gcrf(finals.mean(axis=0))).T
    assert np.sqrt(np.diag(last)) == pytest.approx(flown.std(axis=0), rel=0.06)  # 2000 samples give 1.6%.
    assert np.sqrt(np.diag(first)) != pytest.approx(flown.std(axis=0), rel=0.06)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('file_name = "../{plan}.{extension}"', "must be one name"),
        ('file_name = "{start:%D}.{extension}"', "must be one name"),
        ('file_name = "{plan.upper}.{extension}"', "can hold only"),
        ('file_name = "{plan"', "can hold only"),
        ('file_name = "{plan}.txt"', "needs {extension}"),
        ('recipient = "tracss"', "TraCSS needs `contact` with operator"),
        ('originator = "A\\nB = 1"', "originator"),
    ],
)
def test_a_table_that_makes_no_right_file_is_refused(tmp_path, table, cause):
    (tmp_path / "site.toml").write_text(f"[[exports]]\n{table}\n")
    with pytest.raises(GeokeepError, match=r"site.toml: exports\[1\]") as caught:
        read_settings(tmp_path)
    assert cause in str(caught.value)


def test_an_operators_accents_are_dropped_and_another_script_is_refused():
    settings = ExportSettings(originator="Türksat A.Ş.", contact={"address": "Gölbaşı, Ankara"})
    assert (settings.originator, settings.contact.address) == ("Turksat A.S.", "Golbasi, Ankara")
    with pytest.raises(ValueError, match="Latin letters"):
        ExportSettings(originator="中国卫通")
