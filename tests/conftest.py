import subprocess
import sys

import pytest

from hedgeplan.jobs.store import Store
from hedgeplan.planning.dispatch import prepare
from hedgeplan.planning.engines.extensive.lots import search as lots
from hedgeplan.settings import Settings
from tests.stack import Stack


def pytest_sessionstart(session):
    """Once, before the test processes start, so that compiling counts against no time limit."""
    if not hasattr(session.config, "workerinput"):
        code = "from hedgeplan.planning.dispatch import prepare_prices; prepare_prices()"
        with subprocess.Popen([sys.executable, "-c", code]):
            prepare("sddp")
            lots.prepare()


@pytest.fixture(scope="session")
def stack():
    with Stack() as running:
        yield running


@pytest.fixture
def client(stack):
    return stack.client


@pytest.fixture
def store():
    """The job machinery on a real store of its own, with no worker to interfere."""
    with Stack(workers=0, api=False) as running:
        yield Store(Settings(redis_url=running.redis_url, lease_seconds=60))
