import json

import numpy as np
import pytest
from pytest import approx

from adapters.exports.opm import opm_text
from adapters.inbox.reading import read_file
from adapters.site.folder import template
from adapters.tracking.tdm_writer import tdm_text
from pipeline.calibration.model import Calibration
from pipeline.calibration.propulsion import Propulsion
from pipeline.determination.dates import shifted
from pipeline.orbit.solution import orbit_at
from pipeline.spacecraft.thrust_arcs import thrust_arcs_of
from tests.pipeline.determination.arcs import EARTH, SRP_M2_KG, START, Arc
from tests.pipeline.models import satellite
from tests.rehearsal import DAY, geokeep

__all__ = ["geokeep"]


@pytest.fixture
def determine(geokeep, tmp_path):
    (tmp_path / "stations.toml").write_text(template("stations.toml"))

    def run(measurements, *words, status=0, others=()):
        (tmp_path / "a.tdm").write_text(tdm_text(EARTH, "SAT 1", measurements, START))
        files = tmp_path / "a.tdm", *others
        return geokeep("determine", *files, "--stations", tmp_path / "stations.toml", *words, status=status)

    return run


def test_it_gives_the_orbit_as_json_as_an_opm_and_as_a_plot(determine, tmp_path):
    arc, opm, plot = Arc(outliers=0.02), tmp_path / "orbit.opm", tmp_path / "residuals.svg"
    found = json.loads(determine(arc.measurements, "--longitude-deg", 120, "--opm", opm, "--plot", plot, "--json").out)
    assert found["consistent"] and found["srp_m2_kg"] == approx(SRP_M2_KG, rel=0.01)
    assert np.multiply(found["position_km"], 1000) == approx(arc.states[-1, :3], abs=300)
    assert [(s["name"], s["used"] + s["rejected"]) for s in found["stations"]] == [("NORTH", 96), ("SOUTH", 96)]
    assert found["stations"][0]["range_rms_m"] == approx(2, rel=0.25) and "rejected" in plot.read_text()
    orbit = read_file(opm, EARTH).orbits[0].orbit
    assert orbit.position_gcrf_m == approx(np.multiply(found["position_km"], 1000), abs=1e-3)
    assert np.array(orbit.covariance_gcrf) / 1e6 == approx(np.array(found["covariance_km_km_s"]), rel=1e-6)
    assert orbit.srp_coefficient * orbit.srp_area_m2 / orbit.mass_kg == approx(found["srp_m2_kg"])


def test_the_initial_orbit_s_burns_are_measured(determine, tmp_path):
    craft = satellite()
    planned = Propulsion(craft, Calibration()).burn(
        craft.thruster("W"), START + 2 * DAY, 8, mass_kg=2000, array_angle_deg=0
    )
    (thrust,) = thrust_arcs_of(EARTH, [planned])
    arc = Arc(thrusts=[thrust._replace(delta_v_rtn_m_s=(0.002, -0.037, 0.0))])
    initial = orbit_at(START, arc.first).model_copy(update={"mass_kg": 2000.0})
    (tmp_path / "first.opm").write_text(opm_text("SAT 1", "2020-001A", initial, burns=[planned]))
    found = json.loads(determine(arc.measurements, "--initial", tmp_path / "first.opm", "--json").out)
    assert found["known_burns"][0]["delta_v_rtn_m_s"][:2] == approx([0.002, -0.037], abs=3e-4)
    assert not found["found_burns"]
    assert "nobody announced" in determine(arc.measurements, "--longitude-deg", 120).out


def test_misdated_files_are_fitted_on_their_true_dates_and_in_doubt_until_that_is_confirmed(determine, tmp_path):
    arc, words = Arc(days=3), ("--longitude-deg", 120, "--json", "--opm", tmp_path / "orbit.opm")
    late = shifted(arc.measurements, 3)
    found = json.loads(determine(late, *words).out)
    assert (found["consistent"], found["shift_days"]) == (False, -3) and "3 days late" in found["faults"][0]
    assert np.multiply(found["position_km"], 1000) == approx(arc.states[-1, :3], abs=300)
    assert "moved by -3 days" in (tmp_path / "orbit.opm").read_text()
    confirmed = json.loads(determine(late, *words, "--shift-days", -3).out)
    assert confirmed == found | {"consistent": True, "faults": []}
    as_dated = json.loads(determine(late, *words, "--shift-days", 0).out)
    assert not as_dated["consistent"] and as_dated["force_noise"] > 100


def test_what_stands_in_the_way_is_named(determine, tmp_path):
    arc, here = Arc(days=2), ("--longitude-deg", 120)
    strange = [one._replace(station="PERTH") for one in arc.measurements[1::2]]
    assert "station PERTH is not in" in determine(strange, *here, status=1).err
    assert "station PERTH is not in" in determine(arc.measurements + strange, *here).err
    assert "under the horizon of NORTH" in determine(arc.measurements, "--longitude-deg", -60, status=1).err
    assert "--from" in determine(arc.measurements, *here, "--from", "2025-01-01", status=1).err
    determine(arc.measurements, status=2)
    (tmp_path / "b.tdm").write_text(tdm_text(EARTH, "SAT 2", arc.measurements, START))
    assert "--object" in determine(arc.measurements, *here, others=[tmp_path / "b.tdm"], status=1).err
    assert "SAT 2" in determine(arc.measurements, *here, "--object", "sat 2", others=[tmp_path / "b.tdm"]).out
