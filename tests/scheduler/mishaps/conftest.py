from contextlib import ExitStack

import pytest

from tests.scheduler.mishaps.desk import Desk


@pytest.fixture
def new_desk(tmp_path, new_rehearsal, geokeep, monkeypatch):
    # The days of autonomy are only shown, and take a propagation of three months after every change.
    monkeypatch.setattr("scheduler.steps.box_forecast.forecast", lambda work: None)
    with ExitStack() as stack:
        yield lambda **options: Desk(tmp_path / "site", stack, geokeep, **options)


@pytest.fixture
def desk(new_desk):
    return new_desk()
