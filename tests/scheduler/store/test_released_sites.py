import json
import zipfile
from pathlib import Path

import pytest

from tests.rehearsal import loads_in

STORED = sorted((Path(__file__).parents[2] / "reference").glob("site-*.zip"))


def holds(new, old):
    """Later releases may add fields."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.stem)
def test_a_site_that_a_release_stored_opens_whole_and_carries_on(stored, geokeep, tmp_path):
    with zipfile.ZipFile(stored) as archive:
        archive.extractall(tmp_path)
    shown, site = json.loads((tmp_path / "shown.json").read_text()), tmp_path / "site"
    there = "--site", site, "--now", shown["now"]
    for name, listed in shown["lists"].items():
        assert listed
        assert holds(json.loads(geokeep(*there, name, "--json").out), listed), name
    for plan in shown["lists"]["plans"]:
        geokeep(*there, "show", plan["id"])
    geokeep(*there, "audit", "--verify")

    waiting = shown["lists"]["plans"][-1]
    geokeep(*there, "approve", waiting["id"], "--by", "operator-1", "--hash", waiting["content_hash"])
    geokeep(*there, "run", "--once")
    assert loads_in(site)[-1]["commands"] == waiting["commands"]
