"""What a table says of itself is obeyed or refused by name, and never dropped."""

import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from scheduler.inputs import UnusableFileError
from tests.adapters.inbox import samples
from tests.adapters.inbox.samples import EPOCH, STATE, orbit_in, read

# Each clock's lead on UTC, and the names by which a table may tell of it.
CLOCKS = [
    (0, ("UTC", "GMT", "UTCG")),
    (18, ("GPS", "GPST")),
    (37, ("TAI",)),
    (69.184, ("TT", "TDT")),
    (4, ("BDT", "BeiDou time")),
    (8 * 3600, ("UTC+8", "GMT+08:00", "Beijing time", "Asia/Shanghai", "CST", "local time", "CST (UTC+8)")),
    (3600, ("CET", "Europe/Paris", "UTC +1 h", "MEZ")),
    (-4 * 3600, ("EDT", "UTC-4", "US Eastern time")),
    (5.5 * 3600, ("IST", "UTC+05:30")),
]
CLOCK_TITLES = (
    *("# time_system: {}", "Time scale = {}", "# time zone: {}", "# epochs in {}", "All times are {}", "% Clock: {}"),
    *("# The epochs below were written in {} by the ranging system", "Orbit of week 11 ({})", "# NB {}!"),
)
ANGLE_TITLES = ("# angles in {}", "# angle unit: {}", "# units: km, {}", "The four last columns are in {}, as agreed")
FRAME_TITLES = ("# frame: {}", "REF_FRAME = {}", "# {} state vectors", "# Coordinate system: {}")
IDLE_TITLES = ("Weekly orbit of QZS-3", "# step: 60 s", "# generated 2024-03-15 07:00:00", "# checked by the day shift")
IDLE_COLUMNS = (("mass_kg", "2000.5"), ("remark", "fine, I think"), ("sigma_x [m]", "3.2"), ("pass", "17"))


def random_table(pick):
    """One orbit. Each thing that is not the default is told in one place, chosen at random."""
    ahead_s, names = pick.choice(CLOCKS)
    clock, frame = pick.choice(names), pick.choice(("EME2000", "TOD", "TEME", "ITRF", "GCRF"))
    shown, state = EPOCH + timedelta(seconds=ahead_s), samples.truth(0, frame)
    titles, footers = pick.sample(IDLE_TITLES, pick.randrange(3)), []
    columns = [[heading, "", cell] for heading, cell in pick.sample(IDLE_COLUMNS, pick.randrange(3))]

    def tell(value, own, phrases, headings):
        place = pick.choice(("title", "title", "heading", "unit row", "column", "footer"))
        if place in ("title", "footer"):
            text = pick.choice((str, str.lower, str.upper))(pick.choice(phrases)).format(value)
            (titles if place == "title" else footers).append(text if place == "title" else f"# {text}")
        elif place == "column":
            columns.append([pick.choice(headings), "", value])
        for column in own if place == "heading" else ():
            column[0] = pick.choice(("{} [{}]", "{} ({})", "{}_{}")).format(column[0], value)
        for column in own if place == "unit row" else ():
            column[1] = f"{column[1]} {value}".strip()

    time = [[pick.choice(("epoch", "Time", "timestamp")), "", f"{shown:%Y-%m-%dT%H:%M:%S.%f}"]]
    if pick.random() < 0.3:
        day = pick.choice((f"{shown:%Y-%m-%d}", f"{shown:%d %b %Y}", f"{shown:%Y-%m-%d} 00:00:00"))
        seconds = (shown - shown.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
        part = pick.choice(
            [(heading, f"{shown:%H:%M:%S.%f}") for heading in ("Time", "Time of day", "hms", "Uhrzeit")]
            + [(heading, str(seconds)) for heading in ("sod", "seconds", "t", "elapsed_s")]
        )
        time = [[part[0], "", part[1]]]
        columns.append(["Date", "", day])
    if ahead_s or pick.random() < 0.5:
        tell(clock, time, CLOCK_TITLES, ("time_system", "tz", "scale", "Time ref", "sys", "comment"))
    if frame != "ITRF" and pick.random() < 0.5:
        unit, per_deg = pick.choice(
            (("rad", np.pi / 180), ("radians", np.pi / 180), ("deg", 1), ("mrad", np.pi / 0.18))
        )
        sma, e, *angles = samples.keplerian(state)[:6]
        names = ("i", "raan", "argp", "ta")
        values = [[name, "", f"{float(angle) * per_deg:.13f}"] for name, angle in zip(names, angles, strict=True)]
        tell(unit, values, ANGLE_TITLES, ("units", "angle_unit", "comment"))
        values += [["a", "", sma], ["e", "", e]]
    else:
        length = pick.choice(("km", "m"))
        cells = samples.cells(state * (1000 if length == "m" else 1))
        values = [[name, "", cell] for name, cell in zip(("x", "y", "z", "vx", "vy", "vz"), cells, strict=True)]
        tell(length, values[:3], ("# positions in {}", "# length unit: {}"), ("position_unit", "comment"))
        tell(f"{length}/s", values[3:], ("# velocities in {}", "# velocity units = {}"), ("velocity_unit", "note"))
    tell(frame, values[:3], FRAME_TITLES, ("frame", "axes", "ref"))
    columns += time + values
    pick.shuffle(columns)
    delimiter = pick.choice(";\t|")
    headings, units, row = (delimiter.join(cells) for cells in zip(*columns, strict=True))
    unit_rows = [pick.choice(("", "# ")) + units] * any(column[1] for column in columns)
    return "\n".join([*titles, headings, *unit_rows, row, *footers, ""])


def test_one_orbit_with_random_titles_unit_rows_and_columns_never_reads_as_another():
    pick, obeyed = random.Random(15), 0
    for _ in range(1500):
        text = random_table(pick)
        try:
            orbit = orbit_in(text)
        except UnusableFileError:
            continue
        obeyed += 1
        assert abs(orbit.epoch - EPOCH) < timedelta(milliseconds=1), text
        assert orbit.state_gcrf == pytest.approx(STATE, abs=0.01), text
    # Refusing everything would pass too.
    assert obeyed > 200


def table(head, time, delimiter=","):
    return f"{head}\n{delimiter.join([time, *samples.cells(STATE)])}\n"


XYZ = "x,y,z,vx,vy,vz"


@pytest.mark.parametrize(
    ("head", "time"),
    [
        (f"# epochs in gps time\nepoch,{XYZ}", "2024-03-15T06:00:18"),
        (f"GPS time,{XYZ}", "2024-03-15T06:00:18"),
        (f"epoch,{XYZ}\nTAI,km,km,km,km/s,km/s,km/s", "2024-03-15T06:00:37"),
        (f"# time zone: UTC+8\nepoch,{XYZ}", "2024-03-15T14:00:00"),
        (f"Time (UTC-03:30),{XYZ}", "2024-03-15T02:30:00"),
        (f"tz,epoch,{XYZ}", "Europe/Paris,2024-03-15T07:00:00"),
        (f"utc_offset,epoch,{XYZ}", "8,2024-03-15T14:00:00"),
        (f"Date,Time of day,{XYZ}", "2024-03-15,06:00:00"),
        (f"Date (mm/dd/yyyy),Time (hh:mm:ss),{XYZ}", "03/15/2024,06:00:00"),
        (f"year,month,day,hour,minute,second,{XYZ}", "2024,3,15,6,0,0.0"),
        (f"year,month,day,hour,min,sec,{XYZ}", "2024,3,15,6,0,0.0"),
        (f"epoch,{XYZ}", "15 Mar 2024  6: 0: 0.000"),
        (f"# UTC(SU)+3\nepoch,{XYZ}", "2024-03-15T09:00:00"),
        (f"时区,epoch,{XYZ}", "+8,2024-03-15T14:00:00"),
        (f"step_s,epoch,{XYZ}", "900,2024-03-15T06:00:00"),
        (f"# From the TT&C team\n# UT1-UTC = -0.009 s\nepoch,{XYZ}", "2024-03-15T06:00:00"),
        (f"# 生成时间: 2024-03-15 07:00:00\n# temps de calcul: 12 s\nepoch,{XYZ}", "2024-03-15T06:00:00"),
        (f"# time_zone: UTC+3\n# Türkiye saati\nepoch,{XYZ}", "2024-03-15T09:00:00"),
        (f"year,doy,time,{XYZ}", "2024,75,06:00:00"),
        (f"local time,utc,{XYZ}", "2024-03-15T14:00:00,2024-03-15T06:00:00"),
        (f"time_unix,{XYZ}", "1710482400"),
        (f"# QZS-3, from the GPS receiver\nsource,epoch,{XYZ}", "GPS,2024-03-15T06:00:00Z"),
        (f"# time_system: UTC\n# converted from GPS time\nepoch,{XYZ}", "2024-03-15T06:00:00"),
    ],
)
def test_what_is_said_plainly_is_obeyed(head, time):
    orbit = orbit_in(table(f"# frame: GCRF\n{head}", time))
    assert (orbit.epoch, orbit.state_gcrf) == (EPOCH, pytest.approx(STATE, abs=1e-3))


@pytest.mark.parametrize(
    ("head", "time", "named"),
    [
        (f"# not in GPS time\nepoch,{XYZ}", "", "GPS"),
        (f"# GPS positions\nepoch,{XYZ}", "", "GPS"),
        (f"# times are Moscow time\nepoch,{XYZ}", "", "Moscow"),
        (f"# Times do not include leap seconds\nepoch,{XYZ}", "", "leap seconds"),
        (f"# 时间系统为GPS时\nepoch,{XYZ}", "", "GPS"),
        (f"# 時刻は日本標準時\nepoch,{XYZ}", "", "時刻"),
        (f"# 时区: 8\nepoch,{XYZ}", "", "时区"),
        (f"# Türkiye saati, SAT-1\nepoch,{XYZ}", "", "saati"),
        (f"# positions et vitesses, temps atomique\nepoch,{XYZ}", "", "temps"),
        (f"# Время: МСК\nepoch,{XYZ}", "", "МСК"),
        (f"epoch,Millisekunden,{XYZ}", "2024-03-15T05:59:59,999", "Millisekunden"),
        (f"# the time tags are 2 s late\nepoch,{XYZ}", "", "2 s late"),
        (f"# Times are in station clock\nepoch,{XYZ}", "", "station clock"),
        (f"epoch,Time (UTC),{XYZ}", "2024-03-15T14:00:00,06:00:00", "Time .UTC."),
        (f"date,t,{XYZ}\n,UTC+05:30,,,,,,", "2024-03-15 00:00:00,41400", '"t"'),
        (f"# time zone: CST\nepoch,{XYZ}", "", "CST"),
        (f"# time zone: UTC+8\nepoch_utc,{XYZ}", "", "both"),
        (f"# time offset: 18 s\nepoch,{XYZ}", "", "time offset"),
        (f"# add 2 s to each epoch\nepoch,{XYZ}", "", "add 2 s"),
        (f"# units: furlongs\nepoch,{XYZ}", "", "furlongs"),
        (f"# ecliptic axes\nepoch,{XYZ}", "", "ECLIPTIC"),
        (f"# frame epoch: 2020-01-01\nepoch,{XYZ}", "", "frame epoch"),
        (f"epoch,{XYZ}\nSCET,km,km,km,km/s,km/s,km/s", "", "SCET"),
        (f"date,Uhrzeit,{XYZ}", "2024-03-15,06:00:00", "Uhrzeit"),
        (f"mjd,sod,{XYZ}", "60384,21600", "sod"),
        (f"epoch,ms,{XYZ}", "2024-03-15T05:59:59,999", '"ms"'),
        (f"epoch,half,{XYZ}", "2024-03-15 06:00:00,PM", "PM"),
        ("\n" * 300 + f"epoch,{XYZ}", "", "limit of 200 lines"),
        (f"epoch,{XYZ}" + ",other" * 200, "", "limit of 200 columns"),
    ],
    ids=lambda value: value[:30].strip(),
)
def test_what_is_in_doubt_is_refused_by_name(head, time, named):
    with pytest.raises(UnusableFileError, match=named):
        read(table(f"# frame: GCRF\n{head}", time or samples.iso()))


@pytest.mark.parametrize(
    "news", ["# time_system: GPS", "Satellite-B:  J2000 Position & Velocity", "name,frame,epoch,y,x,z,vx,vy,vz"]
)
def test_a_table_that_changes_half_way_is_refused(news):
    head, first, *rest = samples.state_table().splitlines()
    with pytest.raises(UnusableFileError, match="line 3"):
        read("\n".join([head, first, news, *rest, ""]))


def test_what_is_ignored_is_listed_and_a_count_of_the_time_is_harmless():
    head, *rows = samples.state_table().splitlines()
    reading = read(
        "\n".join(["Week 11", f"{head},elapsed_s", *(f"{row},{k * 3600}" for k, row in enumerate(rows)), ""])
    )
    assert 'Ignored: line 1 "Week 11", column "elapsed_s".' in reading.notes


@pytest.mark.parametrize(
    "text",
    [
        "# time_system: GPS\n{},duration\nS,,W,2024-03-15T08:00:18,8",
        "{},time_system,duration\nS,,W,2024-03-15T08:00:37,TAI,8",
        "# Times in Beijing time\n# durations in ms\n{},duration\nS,,W,2024-03-15 16:00,8000",
        "date,{},duration,unit,end\n2024-03-15,S,,W,08:00:00,8000,ms,08:00:08",
        "{},duration,side,remark\nS,,W,2024-03-15T08:00:00Z,8,S,lost GPS lock for 5 min",
        "{},duration,remark\nS,,W,2024-03-15T08:00:00Z,8,Zündzeit bestätigt",
        "{},duration,remark\nS,,W,2024-03-15T08:00:00Z,8,started 2 s late but ended in good time",
    ],
)
def test_a_burn_report_is_read_as_it_describes_itself(text):
    (burn,) = read(text.format("satellite,command_id,thruster,start") + "\n").burns
    assert (burn.start, burn.duration_s) == (datetime(2024, 3, 15, 8, tzinfo=UTC), 8)


def test_a_bad_or_planned_row_of_a_burn_report_is_a_fault_and_the_rest_hold():
    head, *rows = samples.REPORT.replace("12.250", "long").splitlines()
    states = ("fired", "fired", "planned")
    reading = read("\n".join([f"{head},status", *map(",".join, zip(rows, states, strict=True)), ""]))
    assert [burn.line for burn in reading.burns] == [2]
    assert [fault[:7] for fault in reading.faults] == ["line 3:", "line 4:"]


def test_a_second_object_is_never_merged_with_the_first():
    head, *rows = samples.state_table().replace("object_name", "prn").splitlines()
    other = ",".join(["SAT-2", "EME2000", samples.iso(), *samples.cells(samples.truth(0.01))])
    for lines, cause in (([*rows, other], "second object"), ([*rows, "The twin", head, other], "another table")):
        with pytest.raises(UnusableFileError, match=cause):
            read("\n".join([head, *lines, ""]))


def test_a_quoted_line_break_in_the_first_row_is_no_title():
    text = 'remark,satellite,command_id,thruster,start,duration\n"two\nlines",S,,W,2024-03-15T08:00:00Z,8\n'
    assert [burn.line for burn in read(text).burns] == [2]
