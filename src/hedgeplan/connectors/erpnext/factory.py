"""The items in use, each with its figures and the ways to get it."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from hedgeplan.connectors.erpnext.boms import Boms
from hedgeplan.connectors.erpnext.catalogue import Catalogue, in_use, is_good
from hedgeplan.connectors.erpnext.session import Session
from hedgeplan.connectors.erpnext.trade import Trade
from hedgeplan.connectors.factory import Factory, Item, Key
from hedgeplan.connectors.web import Row


def read_factory(
    session: Session, catalogue: Catalogue, trade: Trade, today: date, until: date
) -> Factory:
    boms, values = Boms(session, catalogue, trade.notices), _valuations(catalogue)
    items: dict[Key, Item] = {
        code: _item(row, values.get(code), boms, trade)
        for code, row in catalogue.items.items()
        if is_good(row) and in_use(row, today)
    }
    centres = boms.centres.read(today, until)
    return Factory(items, centres, session.company["default_currency"], list(trade.notices))


def _item(row: Row, value: float | None, boms: Boms, trade: Trade) -> Item:
    recipe, offers = boms.recipe(row), trade.offers(row)
    if row["is_sub_contracted_item"] and (sent := boms.recipe(row, subcontracted=True)):
        hired = {
            o.supplier: replace(o, components=sent.components) for o in trade.subcontractors(row)
        }
        offers = [*hired.values(), *(each for each in offers if each.supplier not in hired)]
        if not hired:
            text = "Planned without a subcontractor, since no Purchase Order names one"
            trade.notices.add(text, row["name"])
        elif not sent.steps:
            recipe = None  # The BOM only says what to send.
    cost = value or row["valuation_rate"] or boms.cost(row) or row["last_purchase_rate"] or None
    return Item(cost, trade.selling_price(row), row["shelf_life_in_days"] or None, recipe, offers)


def _valuations(catalogue: Catalogue) -> dict[str, float]:
    """The mean over the stock. An empty bin keeps the rate that it last had."""
    rates = defaultdict(list)
    for row in catalogue.bins():
        if row["valuation_rate"] > 0:
            rates[row["item_code"]].append((max(0, row["actual_qty"]), row["valuation_rate"]))
    return {
        code: sum(held * rate for held, rate in bins) / total
        if (total := sum(held for held, _ in bins))
        else max(rate for _, rate in bins)
        for code, bins in rates.items()
    }
