import pytest

from tests.receiver import CALLBACKS
from tests.stack import Client, Stack


@pytest.fixture(scope="session")
def guarded():
    """A service with keys and callbacks."""
    with Stack(api_keys="ann-key, bob-key as bob, bob-next as bob", **CALLBACKS) as running:
        yield running


@pytest.fixture
def ann(guarded):
    with Client(guarded.url, headers={"Authorization": "Bearer ann-key"}) as client:
        yield client


@pytest.fixture
def bob(guarded):
    with Client(guarded.url, headers={"Authorization": "Bearer bob-key"}) as client:
        yield client
