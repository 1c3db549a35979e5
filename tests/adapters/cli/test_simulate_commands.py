import json
from datetime import timedelta
from xml.etree import ElementTree

import pytest
from pytest import approx

from adapters.exports.opm import opm_text
from adapters.plots import panels
from adapters.plots.style import legend, one_panel, render
from pipeline.orbit.solution import orbit_at
from pipeline.simulation.true_satellite import state_with_mean_elements
from tests.rehearsal import START, geokeep, satellite_text

__all__ = ["geokeep"]


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "satellite.toml"
    path.write_text(satellite_text())
    return path


def test_simulate_prints_its_figures_and_draws_the_four_plots(geokeep, file, tmp_path):
    printed = geokeep("simulate", file, "--days", 15, "--json", "--plot", tmp_path / "flight.svg")
    flight = json.loads(printed.out)
    assert (flight["satellite"], flight["strategy"], flight["days"]) == ("DEMO-1", "optimal", 15)
    assert flight["east_west_burns"] == len(flight["burns"]) > 1
    assert "100%" in printed.err
    drawing = (tmp_path / "flight.svg").read_text()
    assert ElementTree.fromstring(drawing).tag.endswith("svg")
    assert all(title in drawing for title in ("Longitude", "Drift", "e-vector", "i-vector"))
    assert f"{flight['east_west_m_s']:.3f} m/s" in geokeep("simulate", file, "--days", 15).out


def test_it_starts_from_an_orbit_file(geokeep, file, tmp_path, earth):
    epoch = START + timedelta(days=2)
    orbit = orbit_at(epoch, state_with_mean_elements(earth, epoch, longitude_deg=117.06, srp_m2_kg=0.03))
    (tmp_path / "now.opm").write_text(opm_text("DEMO-1", "2020-001A", orbit, created=epoch))
    flight = json.loads(geokeep("simulate", file, "--days", 2, "--orbit", tmp_path / "now.opm", "--json").out)
    assert flight["start"] == "2024-01-04T18:00:00Z"
    assert flight["longitude_deg"] == approx(0.06, abs=0.01)


def test_a_seed_gives_the_same_numbers_on_any_number_of_workers(geokeep, file, tmp_path):
    words = "simulate", file, "--days", 9, "--runs", 4, "--seed", 7
    alone, shared = (geokeep(*words, "--json", "--workers", count).out for count in (1, 2))
    assert alone == shared
    assert json.loads(alone)["leaves_box"] == {"count": 0, "probability": 0, "interval": [0, approx(0.6024, abs=1e-4)]}

    table = geokeep(*words, "--workers", 1, "--plot", tmp_path / "spread.PNG").out
    assert "0.0% of runs (95% confidence: 0.0% to 60.2%)" in table
    assert (tmp_path / "spread.PNG").read_bytes().startswith(b"\x89PNG")
    again = geokeep("simulate", file, "--days", 9, "--json", *table.rpartition("by:")[2].split()).out
    assert json.loads(again)["longitude_deg"] == json.loads(alone)["percentiles"]["longitude_deg"]["max"]


def test_compare_flies_every_strategy_that_the_satellite_can(geokeep, file):
    rows = {row["strategy"]: row for row in json.loads(geokeep("compare", file, "--days", 8, "--json").out)}
    assert "north_south_days" in rows.pop("integrated")["refused"]
    assert len(rows) == 6
    assert all(row["east_west_burns"] and not row["hours_outside"] for row in rows.values())
    assert rows["optimal"]["burns"] != rows["symmetry/fixed-time"]["burns"]


def test_compare_takes_a_choice_of_strategies(geokeep, file, tmp_path):
    table = geokeep("compare", file, "--days", 3, "--strategy", "Symmetry", "--plot", tmp_path / "both.svg").out
    assert [line.split()[0] for line in table.splitlines()[3:]] == ["symmetry/sun-pointing", "symmetry/fixed-time"]
    assert "symmetry/fixed-time" in (tmp_path / "both.svg").read_text()
    assert "cannot be flown" in geokeep("compare", file, "--strategy", "integrated", status=1).err


def test_several_files_fly_together(geokeep, file, tmp_path):
    (tmp_path / "two.toml").write_text(satellite_text(name="DEMO-2"))
    assert "too close" in geokeep("simulate", file, tmp_path / "two.toml", "--days", 2).out
    assert "its own name" in geokeep("simulate", file, file, status=1).err


def test_an_empty_tank_is_a_result_and_can_be_drawn(geokeep, tmp_path):
    (tmp_path / "dry.toml").write_text(satellite_text(dry_mass_kg=2000.0))
    assert "the propellant ran out" in geokeep("simulate", tmp_path / "dry.toml", "--plot", tmp_path / "dry.svg").out


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        (["--error", "gremlins=1"], 2, "orbit-noise"),
        (["--error", "failed-burns=2"], 2, "less than or equal to 1"),
        (["--error", "coupling=nan"], 2, "coupling"),
        (["--strategy", "best"], 2, "drift-longitude"),
        (["--plot", "plot.gif"], 2, ".svg or .png"),
        (["--plot", "no/such/plot.svg"], 2, "no folder"),
        (["--days", "99999"], 2, "--days"),
        (["--workers", "2"], 2, "--runs"),
        (["--start", "2099-06-01"], 1, "2099"),
        (["--orbit", "missing.opm"], 1, "missing.opm"),
    ],
)
def test_wrong_options_are_refused_before_the_flight(geokeep, file, words, status, told):
    assert told in geokeep("simulate", file, *words, status=status).err


def test_a_users_text_stays_text_in_a_plot_and_the_bytes_repeat():
    def drawn():
        figure, axes = one_panel()
        panels.offsets(axes, START, [0, 1], [0, 0.01], three_sigma_deg=[0.001, 0.002], label=r"_A $\nonsense{$ <b>")
        legend(figure)
        assert len(figure.legends[0].get_texts()) == 2
        return render(figure)

    assert ElementTree.fromstring(drawn()) is not None
    assert drawn() == drawn()
