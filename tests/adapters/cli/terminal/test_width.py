import json
import re
from collections import Counter

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

from adapters.cli.help import TASKS
from adapters.cli.layout import field_lines, table_lines, width_of
from adapters.cli.main import build_app
from adapters.cli.plan_text import print_plan
from adapters.wording import check_word, figures_of
from pipeline.planning.model import Check, Trim
from pipeline.values import listed
from scheduler.queries.history import list_evaluations
from scheduler.queries.plans import plan_detail
from tests.rehearsal import DAY, FIRST_DAY, satellite_text

COMMANDS = typer.main.get_command(build_app()).commands
LONG_NAME = "Türksat 5A " + "with a very long name " * 2 + "and more"
CELLS = st.text("ab 1.星ü", max_size=90).map(str.strip)


def fits(text):
    assert [line for line in text.splitlines() if width_of(line) > 80] == []
    return " ".join(text.split())


@given(
    st.integers(1, 6).flatmap(lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n), min_size=1, max_size=3)),
    st.integers(20, 120),
)
def test_tables_and_fields_fit_any_width_and_lose_nothing(rows, width):
    headings = [f"H {'Z' * k}".strip() for k in range(len(rows[0]))]
    fields = list(zip(headings, rows[0], strict=True))
    for lines, cells in ((table_lines(headings, rows, width), rows), (field_lines(fields, width), rows[:1])):
        assert max(map(width_of, lines)) <= width
        assert Counter("".join("".join(map("".join, cells)).split())) <= Counter("".join(lines))
    assert len(table_lines(headings, rows, None)) == 2 + len(rows)


def test_every_command_has_a_group_and_every_help_fits(geokeep, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert set(COMMANDS) <= {name for names in TASKS.values() for name in names}
    overview = fits(geokeep("--help").out)
    for name, command in COMMANDS.items():
        assert f"{name} {' '.join(command.help.split()).split('. ')[0]}" in overview.replace("- ", "-")
        for words in ((name,), *((name, under) for under in getattr(command, "commands", ()))):
            assert not re.search(r" [a-z,]+\.\.\.( |$)", fits(geokeep(*words, "--help").out)), words


def test_every_view_fits_with_a_long_name_and_alerts(empty, geokeep, monkeypatch):
    empty.add(name=LONG_NAME)
    empty.drop("x" * 120 + ".opm", "not an orbit")
    empty.fly_first_burn()
    empty.observe(FIRST_DAY + 7 * DAY)
    plan = empty.waiting
    assert len(geokeep(*empty.options, "plans").out.splitlines()) == 4
    monkeypatch.setenv("COLUMNS", "80")
    views = [
        "status",
        "plans",
        "evaluations",
        "calibration",
        "orbits",
        "files",
        "alerts",
        "agenda",
        "audit",
        "queue",
        "autonomy",
        "preview",
    ]
    for view in views:
        assert fits(geokeep(*empty.options, view).out)
    shown = fits(geokeep(*empty.options, "show", plan.id).out)
    assert plan.content_hash in shown
    assert "separation nothing to check" in shown


@pytest.fixture
def electric(empty):
    text = satellite_text(north_south_days=7, north_south_lead_days=0, latitude_halfwidth_deg=0.05)
    text = text[: text.index("[[thrusters]]")] + '[strategy]\nlongitude = "electric"\n'
    for name, along, normal in (("NE", 1, 1), ("NW", -1, 1), ("SE", 1, -1), ("SW", -1, -1)):
        text += (
            f'[[thrusters]]\nname = "{name}"\ndirection_rtn = [-0.696, {0.123 * along}, {0.707 * normal}]\n'
            "thrust_n = 0.08\nisp_s = 3400.0\nmin_on_time_s = 300.0\nmax_on_time_s = 1500.0\n"
        )
    empty.add().send_orbit()
    (empty.folder / "satellites" / "DEMO-1.toml").write_text(text)
    empty.tick()
    return empty


def test_a_load_of_many_burns_is_summed_with_the_list_behind_an_option(electric, geokeep, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    plan = electric.release()
    assert len(plan.commands) >= 14
    shown, whole = (fits(geokeep(*electric.options, "show", plan.id, *more).out) for more in ((), ("--burns",)))
    hours = sum(fire.duration_s for fire in plan.commands) / 3600
    assert f"(all) - {len(plan.commands)} {hours:.2f}" in shown
    assert plan.commands[-1].id not in shown
    assert all(fire.id in whole for fire in plan.commands)
    assert len(geokeep(*electric.options, "plans").out.splitlines()) <= 6

    file = electric.folder / "satellites" / "DEMO-1.toml"
    before, busiest = file.read_text(), Counter(fire.thruster for fire in plan.commands).most_common(1)[0][0]
    file.write_text(before.replace(f'name = "{busiest}"', f'name = "{busiest}"\nin_service = false'))
    electric.tick()
    assert len(electric.alerts("burn-forbidden")) == 1
    file.write_text(before)

    electric.now = FIRST_DAY + 7 * DAY
    geokeep(*electric.options, "rehearse")
    assert len(geokeep(*electric.options, "run", "--once").out.splitlines()) < 25
    burns = json.loads(geokeep(*electric.options, "evaluations", "--json").out)
    summed, whole = (fits(geokeep(*electric.options, "evaluations", *more).out) for more in ((), ("--burns",)))
    best = min((burn for burn in burns if burn["efficiency_sum"]), key=lambda burn: burn["efficiency_sum_sigma"])
    assert f"{best['thruster']} {best['efficiency_sum']:.3f} ±" in summed
    assert len(summed) < 700
    assert all(burn["command_id"] in whole for burn in burns)


def test_a_trim_is_announced_and_noise_is_left_out(rehearsal, capsys):
    rehearsal.fly_first_burn()
    detail = plan_detail(rehearsal.site, "DEMO-1-0001")
    trim = Trim(after=FIRST_DAY, due=FIRST_DAY + DAY, day=FIRST_DAY + 2 * DAY, delta_v_m_s=-0.042)
    print_plan(detail.model_copy(update={"result": detail.result.model_copy(update={"trim": trim})}))
    assert "About 0.042 m/s, in the 24 hours from 2024-01-05" in capsys.readouterr().out
    (burn,) = list_evaluations(rehearsal.site)
    noisy = burn.model_copy(update={"centroid_error_s": -93046.0, "centroid_error_sigma_s": 41078.0})
    assert "efficiency_sma" in figures_of(noisy)
    assert "centroid_error_s" not in figures_of(noisy)
    assert check_word(Check(name="on-time", status="pass", message="")) == "passed"


def test_a_run_of_ids_is_shortened():
    ids = [f"A-0001-{k}" for k in (1, 2, 8, 9, 10, 11)]
    assert listed([*ids, "A-0002-12"]) == "A-0001-1, A-0001-2, A-0001-8 to A-0001-11, A-0002-12"
