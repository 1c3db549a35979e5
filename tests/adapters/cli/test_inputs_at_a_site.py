"""What a real site makes of its own exports, of an accented name, and of its own IERS files."""

# ruff: noqa: F811

import shutil
import unicodedata
from pathlib import Path

import astropy_iers_data

from adapters.exports.opm import opm_text
from tests.adapters.cli.test_check_and_export import SATELLITE, orbit, run, saved, site  # noqa: F401
from tests.adapters.inbox import samples


def test_a_sites_own_exports_are_never_taken_for_tracking(run, site, orbit, tmp_path):
    saved(site / "inbox/first.opm", opm_text("SAT-1", "2020-001A", orbit))
    run("run", "--once")
    (plan,) = run("plans", "--json")[1]
    exports = [Path(path) for path in run("export", plan["id"], "--out", tmp_path / "out", "--json")[1].values()]
    for path in exports:
        assert run("check", path, site=False)[0] == 0
        assert "never taken for tracking" in run("check", path)[2]
        shutil.copy(path, site / "inbox")
    run("run", "--once", hours=1)
    assert len(run("orbits", "--json")[1]) == 1
    assert len(run("files", "--refused", "--json")[1]) == len(exports) > 1


def test_propagate_goes_by_the_sites_leap_seconds_and_tells_when_they_expire(run, site, earth, tmp_path):
    expired = earth.leap_seconds.expires.strftime("%-d %B %Y")
    table = Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text().replace(expired, "16 March 2024")
    (site / "iers").mkdir()
    saved(site / "iers/Leap_Second.dat", table)
    file = saved(tmp_path / "a.opm", samples.opm())
    warned = [
        "leap-second table expires on 2024-03-16" in run("propagate", file, "--days", days, site=in_site)[2]
        for days, in_site in ((2, True), (0.5, True), (2, False))
    ]
    assert warned == [True, False, False]


def test_an_accented_name_is_matched_however_it_is_written_and_its_files_are_ascii(run, site, orbit):
    saved(site / "satellites/SAT-1.toml", SATELLITE.replace('"SAT-1"', '"Türksat 5A"\naliases = ["90001"]'))
    text = opm_text("NAME", "UNKNOWN", orbit).replace("= NAME", unicodedata.normalize("NFD", "= TÜRKSAT 5A"))
    saved(site / "inbox/first.opm", text)
    saved(site / "inbox/number.tle", samples.tle(name="OBJECT A\n").replace("20001A", "20001B"))
    run("run", "--once")
    assert [one["satellite"] for one in run("orbits", "--json")[1]] == ["Türksat 5A"] * 2
    (plan,) = run("plans", "--satellite", "turksat 5a", "--json")[1]
    run("approve", plan["id"], "--by", "operator-1")
    run("run", "--once")
    written = [str(path.relative_to(site)) for path in site.rglob("*sat*5A*")]
    assert any(name.endswith(".commands.json") for name in written)
    assert all(name.isascii() and "%C3" not in name for name in (*written, *(c["id"] for c in plan["commands"])))
