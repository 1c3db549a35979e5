"""Numbers, units, dates and encodings."""

import math
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.text import decoding
from adapters.text.dates import parse_utc
from adapters.text.errors import TextError
from adapters.text.numbers import number, numbers
from adapters.text.table import find_table
from adapters.text.units import quantity

MOMENTS = st.datetimes(datetime(1972, 1, 1), datetime(2099, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001


@given(st.floats(-1e20, 1e20), st.sampled_from("eEdD"))
def test_a_number_reads_back_exactly(value, exponent):
    text = f"{value:+.17e}".replace("e", exponent)
    assert number(text) == value
    assert numbers([text, repr(value)]) == [value, value]


@pytest.mark.parametrize("text", ["", "nan", "-Inf", "1e999", "1_000", "0x10", "1,5", "1.2.3", "1e", "١٢", "***"])
def test_what_python_would_take_for_a_number_is_refused(text):
    with pytest.raises(TextError):
        numbers(["1.0", text])


@pytest.mark.parametrize(
    ("text", "usual", "si"),
    [
        ("2", "km", 2000),
        ("2 [m]", "km", 2),
        ("2[KM/SEC]", "km/s", 2000),
        ("2 km s-1", "km/s", 2000),
        ("2 [km²·s⁻²]", "km**2/s**2", 2e6),
        ("2 (m^2)", "m**2", 2),
        ("180°", "deg", math.pi),
        ("1 [rev/day]", "rev/day", 2 * math.pi / 86400),
        ("1.3 [n/a]", "", 1.3),
    ],
)
def test_units(text, usual, si):
    assert quantity(text, usual) == pytest.approx(si)


@pytest.mark.parametrize("text", ["2 [s]", "2 [furlong]", "2 [km", "2 [km/s]"])
def test_a_wrong_unit_is_refused(text):
    with pytest.raises(TextError, match="unit"):
        quantity(text, "km")


@given(
    MOMENTS,
    st.sampled_from(
        [
            "%Y-%m-%dT%H:%M:%S.%fZ",
            "%Y-%jt%H:%M:%S.%f",
            "%Y/%m/%d %H:%M:%S,%f UTC",
            "%Y%m%dT%H%M%S.%fZ",
            "%d %b %Y %H:%M:%S.%f",
            "%B %d, %Y %I:%M:%S.%f %p",
            "%d.%m.%Y %H:%M:%S.%f",
        ]
    ),
)
def test_a_time_reads_back_in_each_spelling(moment, spelling):
    assert parse_utc(moment.strftime(spelling)) == moment


@given(MOMENTS, st.integers(-12 * 60, 14 * 60))
def test_an_offset_is_taken_off(moment, minutes):
    assert parse_utc(moment.astimezone(timezone(timedelta(minutes=minutes))).isoformat()) == moment


@pytest.mark.parametrize(
    "text",
    [
        "01/02/2024",
        "2023-366T00:00",
        "2024-02-30",
        "2024-01-01T25:00",
        "2024-01-01T10:00:61",
        "2024-01-01 10:00 CET",
        "45366",
    ],
)
def test_a_doubtful_time_is_refused(text):
    with pytest.raises(TextError):
        parse_utc(text)


@given(st.text("abc =1°é\n", min_size=1), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]))
def test_text_reads_back_in_each_encoding(text, encoding):
    assert decoding.decode(text.replace("\n", "\r\n").encode(encoding)).text == text


def test_a_declared_encoding_holds():
    text = '<?xml version="1.0" encoding="KOI8-R"?><a>Ямал</a>'
    assert decoding.decode(text.encode("koi8-r")) == decoding.Decoded(text, guessed=False)


def test_lines_keep_their_numbers_across_chunks(monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK_CHARACTERS", 5)
    lines = ["abc", "", "", "defghijk", "l", "", "mn"]
    assert list(decoding.numbered_lines("\n".join(lines))) == list(enumerate(lines, 1))


@pytest.mark.parametrize("cell", ["42164.5", "42164,5", "42.164,5", "42,164.5", "42 164,5", "42'164.5", "4,21645D4"])
def test_a_cell_with_one_meaning_is_read(cell):
    table = find_table(f"a;b;c\n1;{cell};2\n", lambda heading: (heading, ""))
    assert table.quantity(next(table.rows()), table.columns["b"], "") == 42164.5
