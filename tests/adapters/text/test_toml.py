import re
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.text.toml import MAX_TOML_BYTES, TomlError, load_toml, parse_toml
from pipeline.spacecraft.satellite import Satellite

CLEAN = """\
name = "SAT-1"  # at 117°E; 1.5D3 is left alone here
object_id = "2020-001A"
[station]
longitude_deg = 117.0
longitude_halfwidth_deg = 0.05
latitude_halfwidth_deg = 0.05
[spacecraft]
mass_kg = 2000.0
dry_mass_kg = 1500.0
srp_area_m2 = 46.0
srp_coefficient = 1.3
[cycle]
start = 2024-01-03T00:00:00Z
east_west_days = 7
[strategy]
longitude = "drift-longitude"
[[thrusters]]
name = "E"
direction_rtn = [0.0, 1.0, 0.0]
thrust_n = 10.0
isp_s = 280.0
in_service = true
"""


def parsed(text):
    return parse_toml("SAT.toml", text if isinstance(text, bytes) else text.encode(), Satellite)


def test_a_file_becomes_its_model(tmp_path):
    (tmp_path / "SAT.toml").write_text(CLEAN, encoding="utf-8")
    satellite = load_toml(tmp_path / "SAT.toml", Satellite)
    assert (satellite.name, satellite.cycle.start) == ("SAT-1", datetime(2024, 1, 3, tzinfo=UTC))
    with pytest.raises(TomlError, match=r"absent\.toml: it cannot be read"):
        load_toml(tmp_path / "absent.toml", Satellite)


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.replace("\n", "\r\n").encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252", "cp437")),
        CLEAN.replace(" ", "\u00a0"),
        re.sub(r"(?m)^[\[\w\]]+", lambda key: key[0].upper(), CLEAN),
        CLEAN.replace("drift-longitude", "Drift_Longitude").replace("true", "True"),
        CLEAN.replace("2000.0", "2.0D3").replace("0.05", ".05").replace("1.0, 0.0]", "1., 0D0]"),
        CLEAN.replace("2024-01-03T00:00:00Z", "2024-003T00:00:00Z"),
        CLEAN.replace("2024-01-03T00:00:00Z", '"2024-01-03 01:00+01:00"'),
        CLEAN.replace('"SAT-1"', "“SAT-1”"),
    ],
    ids=lambda _: "",
)
def test_a_file_as_people_save_it_gives_the_same_result(saved):
    assert parsed(saved) == parsed(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("longitude_deg", "longitud_deg", ": unknown key station.longitud_deg; did you mean longitude_deg?"),
        ("thrust_n", "thrust", ": unknown key thrusters[1].thrust; did you mean thrust_n?"),
        ("[station]", "[station]\nmass_kg = 1", ": unknown key station.mass_kg; it belongs in spacecraft"),
        ("117.0", "500", ": station.longitude_deg = 500 is out of range: it should be less than or equal to 360"),
        ("117.0", "nan", ": station.longitude_deg = nan is out of range"),
        ("117.0", "117,0", ", line 4: longitude_deg is not valid TOML"),
        ("10.0", "true", ": thrusters[1].thrust_n: true is not a number"),
        ("isp_s = 280.0", "", ": thrusters[1].isp_s is missing"),
        ("isp_s = 280.0", "isp_s = 280.0\nISP_S = 290", ": thrusters[1].isp_s is given twice"),
        ("1500.0", "2500.0", ": spacecraft: dry_mass_kg (2500) is above mass_kg (2000)"),
        ("00:00Z", "00:00", ": cycle.start: 2024-01-03 00:00:00 has no time zone"),
        ("2024-01-03T00:00:00Z", "20240103", ": cycle.start: 20240103 is not a time"),
        ("drift-longitude", "symetry", ': strategy.longitude = "symetry": should be'),
        ("[[thrusters]]", "[thrusters]", ": thrusters: should be a list; write its tables as [[thrusters]]"),
        ("117.0", "[" * 5000, ": its arrays or tables are nested too deeply"),
        ("117.0", " " * MAX_TOML_BYTES, ": it is larger than the limit of 1 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_one_fault_gives_one_message_with_the_file_and_the_key(old, new, message):
    with pytest.raises(TomlError) as refusal:
        parsed(CLEAN.replace(old, new, 1))
    assert str(refusal.value).startswith("SAT.toml" + message)
    assert "\n" not in str(refusal.value)


def test_a_value_in_an_unknown_code_page_is_not_guessed():
    with pytest.raises(TomlError, match="object_id has letters in an unknown code page"):
        parsed(CLEAN.replace("2020-001A", "Türksat").encode("cp1252"))


def test_text_that_may_be_a_secret_is_not_repeated():
    for line in ('password = "hunter2"', "password = hunter2", 'limits = "hunter2"'):
        with pytest.raises(TomlError) as refusal:
            parsed(f"{line}\n{CLEAN}")
        assert "hunter2" not in str(refusal.value)


@settings(max_examples=200)
@given(st.integers(0, len(CLEAN)), st.integers(0, 20), st.text('019eD.-,:"=[]{}\n ', max_size=5))
def test_any_damage_gives_a_model_or_a_message(position, length, insert):
    try:
        assert parsed(CLEAN[:position] + insert + CLEAN[position + length :]).thrusters
    except TomlError as refusal:
        assert str(refusal).startswith("SAT.toml")
