import json

import pytest

from tests.rehearsal import geokeep, satellite_text

__all__ = ["geokeep"]
PARTS = "drift_deg", "eccentricity_deg", "orbit_error_deg", "burn_error_deg", "spare_deg"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "satellite.toml"
    path.write_text(satellite_text())
    return path


def test_the_parts_make_up_the_box(geokeep, file):
    found = json.loads(geokeep("band", file, "--json").out)
    assert sum(found[part] for part in PARTS) == pytest.approx(found["halfwidth_deg"])
    assert (found["cycle_days"], found["fits"]) == (7, True)
    assert f"fits; the longest that fits is {found['longest_cycle_days']} days" in geokeep("band", file).out


def test_options_replace_the_files_figures(geokeep, file):
    found = json.loads(geokeep("band", file, "--cycle-days", 28, "--burn-error-pct", 0, "--json").out)
    assert (found["cycle_days"], found["burn_error_deg"], found["fits"]) == (28, 0, False)
    assert "nor does any other" in geokeep("band", file, "--eccentricity", 1e-3).out


def test_bad_input_is_refused(geokeep, file):
    geokeep("band", file, "--eccentricity", "nan", status=2)
    assert "missing.toml" in geokeep("band", file.with_name("missing.toml"), status=1).err
