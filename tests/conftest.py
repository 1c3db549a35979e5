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
