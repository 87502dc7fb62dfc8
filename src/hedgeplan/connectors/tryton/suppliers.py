"""Who supplies each product in Tryton, and on what terms."""

from collections import defaultdict
from datetime import date

from hedgeplan.connectors.factory import Key, Offer
from hedgeplan.connectors.tryton.company import GOODS, Company
from hedgeplan.connectors.tryton_rpc import days, encoded, in_sequence, number
from hedgeplan.connectors.web import Row


def terms_of(erp: Company) -> dict[Key, list[Row]]:
    """One row for each supplier: first the variant's own, and then those of its template."""
    domain = [
        ["company", "=", erp.company],
        ["active", "=", True],
        ["party.active", "=", True],
        ["template.purchasable", "=", True],
    ]
    fields = ["template", "product", "sequence", "lead_time", "currency", "unit"]
    fields += ["party", "party.rec_name", "party.supplier_lead_time"]
    fields += ["prices.sequence", "prices.quantity", "prices.unit_price"]
    listed = defaultdict(list)
    for row in in_sequence(erp.rpc.search("purchase.product_supplier", domain, fields)):
        listed[row["template"], row["product"]].append(row)
    found = {}
    for product in erp.rpc.search("product.product", GOODS, ["template"]):
        by_party: dict[int, Row] = {}
        for variant in (product["id"], None):
            for row in listed.get((product["template"], variant), ()):
                by_party.setdefault(row["party"], row)
        found[product["id"]] = list(by_party.values())
    return found


def offers_of(erp: Company, today: date, notices: list[str]) -> dict[Key, list[Offer]]:
    terms = terms_of(erp)
    used = sorted({erp.currency, *(row["currency"] for rows in terms.values() for row in rows)})
    rows = erp.rpc.search(
        "currency.currency", [["id", "in", used]], ["code", "rate"], date=encoded(today)
    )
    currencies = {row["id"]: row for row in rows}
    own = currencies.pop(erp.currency)
    worth = {erp.currency: 1.0}
    for key, row in currencies.items():
        if number(row["rate"]) and number(own["rate"]):
            worth[key] = number(own["rate"]) / number(row["rate"])
        else:
            notices.append(
                f"Tryton has no rate between {row['code']} and {own['code']}, so prices in "
                f"{row['code']} are left out. Enter a rate for each of the two."
            )
    return {
        key: [_offer(erp, key, row, worth.get(row["currency"], 0)) for row in rows]
        for key, rows in terms.items()
        if key in erp.products
    }


def _offer(erp: Company, product: Key, row: Row, worth: float) -> Offer:
    size = erp.own({"product": product, "unit": row["unit"]}, 1)
    # Of the prices for one quantity, Tryton takes the last.
    prices = in_sequence(row["prices."])[::-1]
    first = min(prices, key=lambda each: each["quantity"], default={"quantity": 0})
    pack = erp.units[row["unit"]].step * size
    return Offer(
        row["party"],
        row["party."]["rec_name"],
        price=number(first.get("unit_price")) * worth / size or None,
        lead_days=days(row["lead_time"] or row["party."]["supplier_lead_time"]),
        minimum=first["quantity"] * size,
        multiple=pack if pack > erp.products[product].unit.step else 0,
    )
