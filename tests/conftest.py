import os

# The matrices are tiny, and the tests already use every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Output is fitted to it, and pytest's workers inherit one from readline.
os.environ.pop("COLUMNS", None)

import pytest
from hypothesis import HealthCheck, settings

from pipeline.orbit.earth import installed_earth

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def earth():
    return installed_earth()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """A laptop may lack a server or the browser; continuous integration must not."""
    report = yield
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"skipped under CI: {report.longrepr}"
    return report
