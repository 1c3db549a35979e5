import pytest

from tests.adapters.ground.servers import yamcs_server


@pytest.fixture(scope="session")
def yamcs(tmp_path_factory):
    """Mark its users `xdist_group("yamcs")`, so that one server does for all."""
    with yamcs_server(tmp_path_factory.mktemp("yamcs")) as started:
        yield started
