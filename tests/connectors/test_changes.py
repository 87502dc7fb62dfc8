"""Which drafts a run changes, and what it prints, with an ERP that is only a list of drafts."""

from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pytest

from hedgeplan.cli.sync_text import print_items
from hedgeplan.connectors import drafts
from hedgeplan.connectors.erp import Draft, Order
from hedgeplan.connectors.errors import Refused, SyncError
from hedgeplan.connectors.factory import Offer
from hedgeplan.connectors.items import ItemsSynced
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas.plan import PlanRequest
from tests.connectors.goods import product

MARK, START, DUE = "hedgeplan:t:2027-01", date(2027, 1, 4), date(2027, 1, 8)
PLAN = PlanRequest(periods=1, products=[{"id": "a", "unit_cost": 1, "holding_cost": 1}])


def order(code, quantity, supplier=None):
    offer = supplier and Offer(supplier, f"Supplier {supplier}")
    return Order(MARK, product(code), quantity, START, DUE, offer, DUE)


def erp_with(*there, refusing=()):
    held, asked = {each.key: each for each in there}, []

    def ask(code):
        asked.append(code)
        if code in refusing:
            raise Refused("It has reached its end of life.")

    def save(key, wanted):
        ask(code := wanted.product.key)
        supplier = wanted.offer and wanted.offer.supplier
        held[key] = Draft(key, wanted.mark, code, wanted.quantity, "", supplier, wanted.due)

    return SimpleNamespace(
        products={each.product: product(each.product) for each in there},
        asked=asked,
        drafts=lambda: list(held.values()),
        create=lambda wanted: save(max(held, default=0) + 1, wanted),
        update=lambda draft, wanted: save(draft.key, wanted),
        remove=lambda draft: ask(draft.product) or held.pop(draft.key),
    )


def report(erp, *orders):
    changes = drafts.write(erp, "t", lambda: orders)
    print_items(ItemsSynced(5, PLAN, solve_plan(PLAN), "url", changes, [], []), erp, True)
    return changes


def test_each_supplier_has_a_draft_of_its_own():
    erp, orders = erp_with(), [order("a", 1), order("a", 2, 7), order("a", 3, 8)]
    assert [each.action for each in report(erp, *orders)] == ["create"] * 3
    orders[1] = replace(orders[1], due=START, needed=START)
    assert [each.action for each in report(erp, *orders[:2])] == ["keep", "update", "remove"]
    assert [(each.supplier, each.due) for each in erp.drafts()] == [(None, DUE), (7, START)]


def test_a_refusal_stops_no_other_draft_and_is_asked_once(capsys):
    erp = erp_with(Draft(1, MARK, "gone", 1), refusing=["old", "gone"])
    changes = report(erp, order("old", 1), order("new", 2))
    assert sorted(erp.asked) == ["gone", "new", "old"]
    assert [bool(each.refusal) for each in changes] == [True, False, True]
    printed = capsys.readouterr().out
    assert "'old', 'gone' are not written. It has reached its end of life." in printed
    assert "1 created, 0 updated, 0 removed, 0 kept. The ERP refused 2; the others" in printed
    with pytest.raises(SyncError, match="refused every draft"):
        report(erp_with(refusing=["old"]), order("old", 1))


@pytest.mark.parametrize(("wanted", "own"), [(0, []), (700, []), (747, []), (800, [53])])
def test_a_split_draft_stays_and_counts(wanted, own):
    theirs = [Draft(key, MARK, "a", n, split=True) for key, n in ((1, 400), (2, 347))]
    erp = erp_with(*theirs)
    report(erp, *[order("a", wanted)] * bool(wanted))
    assert erp.drafts()[:2] == theirs
    assert [each.quantity for each in erp.drafts()[2:]] == own


def test_many_drafts_print_as_counts_and_the_first_rows(capsys):
    report(erp_with(), *(order(f"item {k}", 1, k % 2 or None) for k in range(1000)))
    printed = capsys.readouterr().out
    assert len(printed.splitlines()) < 65 and printed.count("and 480 more") == 2
    assert ["item", "1", "Supplier", "1", str(START), str(DUE), "1", "piece", "created"] in [
        line.split() for line in printed.splitlines()
    ]
