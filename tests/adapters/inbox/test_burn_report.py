from datetime import UTC, datetime

import pytest

from adapters.exports.burn_report import burn_report_text
from scheduler.inputs import UnusableFileError
from tests.adapters.inbox.samples import REPORT, read

HEADER = "satellite,command_id,thruster,start,duration_s\n"


def test_a_report_gives_its_burns_with_their_lines():
    first, _, uncommanded = read(REPORT).burns
    assert (first.satellite, first.command_id, first.thruster, first.line) == ("SAT-1", "SAT-1-0007-1", "W", 2)
    assert (first.start, first.duration_s) == (datetime(2024, 3, 15, 10, 12, 30, tzinfo=UTC), 7.912)
    assert uncommanded.command_id is None


def test_a_written_report_reads_back():
    burns = read(REPORT).burns
    assert (
        read(burn_report_text("SAT-1", [(b.command_id, b.thruster, b.start, b.duration_s) for b in burns])).burns
        == burns
    )


def test_a_report_may_be_empty_and_a_repeated_row_is_one_burn():
    assert read(HEADER).burns == ()
    assert read(REPORT + REPORT).burns == read(REPORT).burns


def test_the_headings_unit_holds():
    assert read(REPORT.replace("duration_s", "Duration [ms]")).burns[0].duration_s == pytest.approx(0.007912)


def test_one_plain_date_settles_the_order_of_the_others():
    burns = read(HEADER + "S,a,W,03/04/2024 10:00,1\nS,b,W,23/04/2024 10:00,1\n").burns
    assert burns[0].start == datetime(2024, 4, 3, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "S,a,W,03/04/2024 10:00,1\n", "line 2: .* is ambiguous"),
        (HEADER + 'S,a,W,2024-03-15T10:00Z,"7,912"\n', "line 2: .* is ambiguous"),
        (HEADER + "S,a,W,2024-03-15T10:00Z,7,912\n", "line 2: the row has 6 values"),
        (
            HEADER.replace(",", ";") + "S;a;W;2024-03-15T10:00Z;7,5\nS;b;W;2024-03-16T10:00Z;1.200\n",
            "line 3: .* ambiguous",
        ),
        (HEADER + "S,a,W,2024-03-15,1\n", "no time of day"),
        (HEADER + "S,a,W,2024-03-15T10:00Z,-1\n", "duration is -1 s"),
        (HEADER + "S,a,,2024-03-15T10:00Z,1\n", "thruster is empty"),
        (HEADER + "S,a,W,2024-03-15T10:00Z,1\nS,a,W,2024-03-15T10:00Z,2\n", "line 3: a is also on line 2"),
        (REPORT.replace("command_id", "number"), "no column command_id"),
        (REPORT.replace("start", "start (CET)"), 'time zone "cet" has no one offset'),
    ],
)
def test_a_doubtful_report_is_refused(text, cause):
    with pytest.raises(UnusableFileError, match=cause):
        read(text)
