"""What only the real Tryton can show. The tests beside this folder run against it too."""

import shutil
import subprocess

import pytest

from hedgeplan.connectors.errors import MissingModule, SyncError
from hedgeplan.connectors.tryton_rpc import Session
from hedgeplan.connectors.web import Site
from tests.connectors.command import mapping_file, save, small_plan, sync
from tests.connectors.company import HISTORY, TODAY, month
from tests.connectors.test_drafts import write
from tests.connectors.tryton import seed, server
from tests.stack import HEDGEPLAN, environment, wait_until

pytestmark = pytest.mark.parametrize("world", ["tryton"], indirect=True)


def moves(world, erp):
    def listed(side):
        return [(erp.products[each["product"]].code, each["quantity"]) for each in side]

    marked = [each for each in world.productions().values() if each["reference"]]
    return [(listed(each["inputs."]), listed(each["outputs."])) for each in marked]


def test_a_draft_has_the_moves_of_its_bill_of_materials(world, erp):
    write(erp, {"TABLE": 10, "CHAIR-PINE": 5})
    assert moves(world, erp) == [([("BOARD", 60)], [("TABLE", 10)]), ([], [("CHAIR-PINE", 5)])]
    write(erp, {"TABLE": 3, "CHAIR-PINE": 8})
    assert moves(world, erp) == [([("BOARD", 18)], [("TABLE", 3)]), ([], [("CHAIR-PINE", 8)])]


def test_a_production_that_was_confirmed_and_reset_is_a_persons(world, erp):
    write(erp, {"TABLE": 10})
    (draft,) = erp.drafts()
    world.seed.press("production", [draft.key], "wait", "draft")
    assert write(erp, {}) == []
    assert world.productions()[draft.key]["quantity"] == 10


def test_a_run_that_is_killed_while_writing(world, erp, stack, client, tmp_path, capsys):
    settings = {"template": save(client, small_plan()), "service": stack.url}
    path = mapping_file(tmp_path, world.options(world.url) | settings)
    command = [*HEDGEPLAN, "sync", "tryton", path, "--write"]
    with subprocess.Popen(command, env=environment(erp_secret=world.secret)) as process:
        try:
            wait_until(lambda: list(erp.drafts()))
        finally:
            process.kill()
    assert 0 < len(list(erp.drafts())) < 8
    assert sync(capsys, "tryton", path, write=True).status == 0
    found = [(each.mark, each.product) for each in erp.drafts()]
    assert len(found) == len(set(found)) == 8


def test_missing_rights(world, connect):
    world.seed.add_user("no-sales", ["Stock", "Purchase"])
    with connect(user="no-sales") as erp:
        with pytest.raises(SyncError, match='not allowed to access "Sale Line"'):
            list(erp.sales(month(-1)))
        with pytest.raises(SyncError, match=r"refuses model.production.*not allowed"):
            write(erp, {"CHAIR-PINE": 1})
    world.seed.add_user("elsewhere", seed.GROUPS, company_filter="one")
    with (
        pytest.raises(SyncError, match="hides the records of 'Company 1'"),
        connect(user="elsewhere"),
    ):
        pass


def test_a_missing_database_or_module(world, connect):
    with pytest.raises(SyncError, match="no Tryton 8 database 'other'"), connect(database="other"):
        pass
    session = Session(Site("Tryton", world.url), server.DATABASE, seed.USER, world.secret)
    with pytest.raises(MissingModule, match=r"no project.work. Activate its module project"):
        list(session.search("project.work", [], []))


def test_a_server_with_a_low_limit_on_records(world, connect, tmp_path):
    shutil.copy(world.folder / f"{server.DATABASE}.sqlite", tmp_path)
    with server.serving(tmp_path, request__records_limit=10) as url, connect(url=url) as erp:
        done = [each for each in erp.sales(month(-40)) if each.day.day == 3 and each.day < TODAY]
    assert len(done) == sum(len(each.lines) for each in HISTORY)
