"""The README's steps and the tutorial, exactly as they are written."""

import re
import shlex
import shutil
import subprocess
from datetime import datetime
from pathlib import Path

import pytest

from tests.rehearsal import loads_in

ROOT = Path(__file__).parents[4]


@pytest.fixture
def follow(geokeep, tmp_path, monkeypatch):
    """Runs a page's `console` blocks in a clone, and finds the lines that they quote. Gives all that was printed."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def run(command):
        program, *words = shlex.split(command, comments=True)
        if program == "geokeep":
            return geokeep(*words).out
        if program == "export":
            return monkeypatch.setenv(*words[0].split("=")) or ""
        return subprocess.run(command, shell=True, check=True, capture_output=True, text=True).stdout

    def follow(page):
        printed = []
        for line in "".join(re.findall(r"(?s)```console\n(.*?)```", page)).splitlines():
            if line.startswith("$ "):
                printed.append(run(line[2:]))
            else:
                pattern = ".*".join(map(re.escape, " ".join(line.split()).split("…")))
                assert re.search(pattern, " ".join(printed[-1].split())), (line, printed[-1])
        return "".join(printed)

    return follow


@pytest.mark.parametrize("today", ["2026-12-21T00:01Z", "2031-06-30T23:59Z"])
def test_the_readmes_steps_give_a_plan_with_a_burn_on_any_day(follow, monkeypatch, today):
    monkeypatch.setattr("adapters.wiring.real_clock", lambda: datetime.fromisoformat(today))
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    printed = follow(readme[readme.index("## Your own satellite") :])
    assert re.search(r"preview-1 +fire", printed)
    assert "not fit to fly" in printed


def test_the_tutorial_leads_to_an_approved_burn_and_its_evaluation(follow, tmp_path):
    printed = follow((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"))
    assert len(loads_in(tmp_path / "rehearsal")) == 1
    ratio, sigma = map(float, re.search(r"DEMO-1-0001-1 +W +\S+ ± \S+ +\S+ +(\S+) ± (\S+)", printed).groups())
    assert ratio == pytest.approx(0.9, abs=3 * sigma)
    assert sigma < 0.05
