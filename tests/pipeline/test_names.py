import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from pipeline.spacecraft.names import SatelliteName, ascii_name, id_key, ids_differ, name_key

SAFE = r"[A-Za-z0-9][A-Za-z0-9 _.+-]{0,63}"
checked = TypeAdapter(SatelliteName).validate_python


def test_an_accented_name_is_one_name_however_it_is_composed():
    decomposed = unicodedata.normalize("NFD", "Türksat 5A")
    assert checked(decomposed) == "Türksat 5A"
    assert ascii_name(decomposed) == "Turksat 5A"
    assert {name_key(name) for name in (decomposed, "TÜRKSAT  5A", "turksat_5a")} == {"turksat 5a"}


def test_names_in_other_scripts_stay_apart():
    names = ("中星6C", "亚太6C", "6C", "Ямал", "Луч")
    assert len({ascii_name(checked(name)) for name in names}) == len(names)


@pytest.mark.parametrize("name", ["", "../x", "a/b", "a\nb", "a\n", " a", 'a"', "a\u202eb", "x" * 65])
def test_a_name_cannot_hold_what_a_path_or_script_would_act_on(name):
    with pytest.raises(ValidationError):
        checked(name)


@given(st.text(max_size=80) | st.from_regex(SAFE, fullmatch=True))
def test_the_ascii_form_is_always_safe_and_leaves_a_safe_name_alone(name):
    assert re.fullmatch(SAFE, ascii_name(name))
    assert (ascii_name(name) == name) == bool(re.fullmatch(SAFE, name))


def test_only_ids_of_one_kind_can_differ():
    assert id_key("20001a") == id_key("2020-001A")
    assert ids_differ("2020-001A", "2020-001B")
    assert ids_differ("41882", "41883")
    assert not any(ids_differ("2020-001A", other) for other in ("20001A", "41882", "UNKNOWN", "SAT-1", None))
    assert not ids_differ("00900", "900")
