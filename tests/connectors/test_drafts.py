"""Whatever happens to a run, the next leaves each draft once, and all else as it was."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from hedgeplan.connectors import drafts
from hedgeplan.connectors.erp import Order
from hedgeplan.connectors.errors import DraftChanged, SyncError
from hedgeplan.connectors.web import Site, Unreachable
from tests.connectors.company import month

FIRST = {"CHAIR-OAK": 10, "CHAIR-PINE": 20, "WAX-HARD": 1.25}
SECOND = {"CHAIR-OAK": 11, "WAX-HARD": 1.25, "TABLE": 3}


def orders(erp, quantities, template="t"):
    products, mark = {each.code: each for each in erp.products.values()}, f"hedgeplan:{template}:p"
    return [Order(mark, products[c], q, month(1), month(1, 28)) for c, q in quantities.items()]


def write(erp, quantities, template="t"):
    changes = drafts.write(erp, template, lambda: orders(erp, quantities, template))
    return sorted(each.action for each in changes)


def drafted(erp, template="t"):
    own = [each for each in erp.drafts() if each.mark == f"hedgeplan:{template}:p"]
    found = {erp.products[each.product].code: each.quantity for each in own}
    assert len(found) == len(own), "A draft is doubled."
    return found


def test_a_second_run_changes_only_its_own_drafts(world, erp):
    write(erp, {"TABLE": 7}, template="t2")
    others = world.productions()
    assert write(erp, FIRST) == ["create"] * 3
    assert drafted(erp) == FIRST
    first = world.productions()
    assert write(erp, FIRST) == ["keep"] * 3
    assert world.productions() == first

    assert write(erp, SECOND) == ["create", "keep", "remove", "update"]
    assert drafted(erp) == SECOND
    assert write(erp, {}) == ["remove"] * 3
    assert world.productions() == others


def test_a_draft_that_is_confirmed_meanwhile_is_left_alone(world, erp):
    write(erp, {"CHAIR-OAK": 10})
    (draft,) = erp.drafts()
    assert all(each.product != draft.product for each in erp.in_production(month(0)))
    world.confirm(draft.key)
    confirmed = world.productions()

    with pytest.raises(DraftChanged):
        erp.update(draft, *orders(erp, {"CHAIR-OAK": 99}))
    with pytest.raises(DraftChanged):
        erp.remove(draft)
    assert write(erp, {}) == []
    assert world.productions() == confirmed
    (supply,) = [each for each in erp.in_production(month(0)) if each.product == draft.product]
    assert supply.quantity == 10 and month(1) <= supply.day < month(2)


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_a_lost_reply_doubles_nothing(erp, monkeypatch, lost):
    write(erp, FIRST)
    send, writes = Site.send, []

    def sent_but_not_answered(site, method, path, body=None, headers=None):
        answer = send(site, method, path, body, headers)
        called = path if "/rpc/" not in path else body["method"]
        if called.endswith(("create", "write", "unlink", "delete")) or "/resource/" in path:
            writes.append(called)
        if len(writes) >= lost:
            raise Unreachable("The line is dead.")
        return answer

    with monkeypatch.context() as patch, pytest.raises(Unreachable):
        patch.setattr(Site, "send", sent_but_not_answered)
        write(erp, SECOND)
    assert len(writes) == lost
    assert len([each for each in write(erp, SECOND) if each != "keep"]) == 3 - lost
    assert drafted(erp) == SECOND


def test_two_runs_at_once_leave_each_draft_once(connect, erp):
    both_have_looked = Barrier(2)

    def run(_):
        with connect() as own:
            waits = [both_have_looked.wait]

            def wanted():
                while waits:
                    waits.pop()(60)
                return orders(own, FIRST)

            return [each.action for each in drafts.write(own, "t", wanted)]

    with ThreadPoolExecutor(2) as pool:
        one, two = pool.map(run, range(2))
    assert "remove" in one + two
    assert drafted(erp) == FIRST


@pytest.mark.parametrize("world", ["odoo"], indirect=True)
def test_a_run_gives_up_on_drafts_that_never_settle(erp):
    quantities = iter(range(1, 100))
    with pytest.raises(SyncError, match="keep changing"):
        drafts.write(erp, "t", lambda: orders(erp, {"TABLE": next(quantities)}))
    assert drafted(erp).keys() == {"TABLE"}


@pytest.mark.parametrize("world", ["erpnext"], indirect=True)
def test_a_request_with_a_persons_line_is_theirs(world, erp):
    write(erp, {"TABLE": 1})
    (draft,) = erp.drafts()
    world.add_row("Material Request", draft.key, item_code="CHAIR-OAK", stock_qty=2)
    assert write(erp, {}) == []
    assert draft.key in world.productions()


@pytest.mark.parametrize("world", ["erpnext"], indirect=True)
def test_an_amended_request_is_a_persons(world, erp):
    write(erp, {"TABLE": 1})
    (draft,) = erp.drafts()
    world.tables["Material Request"][draft.key]["amended_from"] = "DOC/1"
    assert write(erp, {}) == []
    assert draft.key in world.productions()
