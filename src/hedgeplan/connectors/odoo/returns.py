"""Order lines with returns. Odoo nets those out of what a line has delivered or received, and an
exchange is a further delivery on the same line, so only the line's moves tell what happened.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from hedgeplan.connectors.erp import Entry
from hedgeplan.connectors.odoo.catalogue import Catalogue
from hedgeplan.connectors.odoo.session import UNIT, Session, day_of, id_of
from hedgeplan.connectors.web import Row

_LIVE = ["state", "not in", ["draft", "cancel"]]
_MOVE = ["product_id", UNIT, "product_uom_qty", "quantity", "state", "date"]


@dataclass(frozen=True)
class Trade:
    """Selling or buying, in Odoo's names."""

    lines: str
    link: str
    """From a move to its line."""
    ordered: str
    moved: str
    forth: tuple[str, str, str]
    """What tells a move between the company and the partner that is no return."""
    back: tuple[str, str, str]


SELLING = Trade(
    "sale.order.line",
    "sale_line_id",
    "product_uom_qty",
    "qty_delivered",
    ("location_dest_id.usage", "=", "customer"),
    ("location_id.usage", "=", "customer"),
)
# By the type of operation, since a subcontractor's location is an internal one.
BUYING = Trade(
    "purchase.order.line",
    "purchase_line_id",
    "product_qty",
    "qty_received",
    ("picking_type_id.code", "=", "incoming"),
    ("picking_type_id.code", "=", "outgoing"),
)


@dataclass
class Returned:
    """One line, in its product's unit."""

    to_come: float = 0
    """Still to move, less the returns that are announced."""
    lost: list[Entry] = field(default_factory=list)
    """What came back and is not replaced."""


def returned_lines(session: Session, catalogue: Catalogue, trade: Trade) -> dict[int, Returned]:
    fields = [trade.link, *_MOVE]
    back: dict[int, list[Row]] = defaultdict(list)
    returns = [session.own, _LIVE, ["origin_returned_move_id", "!=", False], trade.back]
    for move in session.search("stock.move", [*returns, [trade.link, "!=", False]], fields):
        back[id_of(move[trade.link])].append(move)
    ways: list[list[object]] = [[trade.forth]]
    if trade is SELLING and session.has("stock.move", "location_final_id"):
        # From 18 on, each step of a delivery is made only once the one before it is done.
        last = [["state", "!=", "done"], ["move_dest_ids", "=", False]]
        ways.append([["location_final_id.usage", "=", "customer"], *last])
    forth: dict[int, dict[int, Row]] = defaultdict(dict)
    for way in ways:
        for move in session.among("stock.move", trade.link, back, fields, [_LIVE, *way]):
            forth[id_of(move[trade.link])][move["id"]] = move
    lines = session.among(trade.lines, "id", back, ["product_id", UNIT, trade.ordered, trade.moved])
    return {
        line["id"]: _settle(catalogue, trade, line, [*forth[line["id"]].values()], back[line["id"]])
        for line in lines
    }


def _settle(
    catalogue: Catalogue, trade: Trade, line: Row, forth: list[Row], back: list[Row]
) -> Returned:
    product = id_of(line["product_id"])
    # A kit moves as its components, of which one stands for it.
    moving = id_of(back[0]["product_id"])

    def amounts(moves: list[Row], done: bool) -> list[Entry]:
        quantity = "quantity" if done else "product_uom_qty"
        return [
            Entry(product, day_of(move["date"]), move[quantity] * catalogue.size(move))
            for move in moves
            if (move["state"] == "done") == done and id_of(move["product_id"]) == moving
        ]

    sent, to_send, came, to_return = (
        sum(each.quantity for each in amounts(moves, done))
        for moves in (forth, back)
        for done in (True, False)
    )
    ordered, net = (line[each] * catalogue.size(line) for each in (trade.ordered, trade.moved))
    scale = 1.0
    if moving != product and sent + to_send:
        scale = net / (sent - came) if net > 0 and sent > came else ordered / (sent + to_send)
    found = Returned((to_send - to_return) * scale)
    # Beyond the order, goods replace a return, or the order was lowered for it already.
    replaced = max(0, (sent + to_send) * scale - ordered)
    for _, day, quantity in sorted(amounts(back, done=True)):
        if (lost := quantity * scale - replaced) > 0:
            found.lost.append(Entry(product, day, lost))
        replaced = max(0, -lost)
    return found
