"""`world` is each ERP in turn, holding the same company. TEST_TRYTON=1 adds the real Tryton."""

import os

import pytest

from hedgeplan.connectors import tryton_rpc
from hedgeplan.connectors.erpnext import session as erpnext
from hedgeplan.connectors.mapping import mapping_of
from hedgeplan.connectors.odoo import session as odoo
from hedgeplan.connectors.systems import connected
from tests.connectors.fake_erpnext import FakeErpNext
from tests.connectors.fake_odoo import FakeOdoo
from tests.connectors.fake_server import served
from tests.connectors.tryton import server
from tests.connectors.tryton.real import RealTryton

FAKES = {"odoo": FakeOdoo, "erpnext": FakeErpNext}
WITH_TRYTON = bool(os.environ.get("TEST_TRYTON"))
collect_ignore = [] if WITH_TRYTON else ["tryton"]


@pytest.fixture(scope="session")
def seeded_tryton(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tryton")
    with server.serving(folder) as url, server.administrator(url) as administrator:
        tryton = RealTryton(administrator)
        tryton.url, tryton.folder = url, folder
        yield tryton


@pytest.fixture(params=[*FAKES, *["tryton"] * WITH_TRYTON])
def world(request, monkeypatch):
    for module in (erpnext, odoo, tryton_rpc):
        monkeypatch.setattr(module, "PAGE", 25)
    for name in ("ERP_SECRET_FILE", "SERVICE_KEY", "SERVICE_KEY_FILE"):
        monkeypatch.delenv(f"HEDGEPLAN_{name}", raising=False)
    if request.param == "tryton":
        tryton = request.getfixturevalue("seeded_tryton")
        monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", tryton.secret)
        yield tryton
        tryton.remove_marked()
        return
    fake = FAKES[request.param]()
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", fake.secret)
    with served(fake) as fake.url:
        yield fake


@pytest.fixture
def connect(world):
    return lambda **options: connected(
        world.system, mapping_of(world.options(world.url) | {"template": "t"} | options)
    )


@pytest.fixture
def erp(connect):
    with connect() as opened:
        yield opened
