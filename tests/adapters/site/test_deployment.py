"""What an installation needs: declared packages, a POSIX system, and folders that the site's group can use."""

import ast
import os
import re
import stat
import subprocess
import sys
from datetime import UTC, datetime
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from adapters.monitoring.icalendar import calendar_text
from adapters.site.folder import make_folders
from deploy.lower_bounds import pinned, run_time_requirements

ROOT = Path(__file__).parents[3]
OWN = ("pipeline", "scheduler", "adapters")


def test_every_imported_package_is_declared_with_a_lower_bound():
    def plain(name):
        return re.sub(r"[-_.]", "-", name).lower()

    imported = set()
    for file in (file for package in OWN for file in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    declared = {plain(pinned(requirement).partition("==")[0]) for requirement in run_time_requirements()}
    providers, outside = packages_distributions(), imported - {*OWN, *sys.stdlib_module_names}
    assert "numpy" in outside
    assert [name for name in outside if not declared & set(map(plain, providers.get(name, [name])))] == []


def test_a_system_without_posix_locks_is_named(tmp_path):
    script = "import sys; sys.modules['fcntl'] = None; from adapters.cli.main import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "init", tmp_path], capture_output=True, text=True)
    assert (done.returncode, "POSIX system, such as Linux" in done.stderr) == (1, True)


@pytest.mark.parametrize(("site", "boxes"), [(0o2770, 0o2775), (0o755, 0o755)])
def test_a_group_that_may_write_in_the_site_may_use_its_inbox_and_outbox(tmp_path, site, boxes):
    tmp_path.chmod(site)
    umask = os.umask(0o022)
    try:
        make_folders(tmp_path)
    finally:
        os.umask(umask)
    modes = [stat.S_IMODE((tmp_path / name).stat().st_mode) for name in ("inbox", "outbox", "satellites")]
    assert modes == [boxes, boxes, boxes & ~stat.S_IWGRP]


def test_an_empty_agenda_is_a_calendar_with_a_component_and_no_event():
    begun = re.findall(r"BEGIN:(\w+)", calendar_text([], datetime(2024, 1, 1, tzinfo=UTC)))
    assert begun == ["VCALENDAR", "VTIMEZONE", "STANDARD"]
