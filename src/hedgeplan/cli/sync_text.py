"""What `hedgeplan sync` prints."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from hedgeplan.cli.terminal import print_table, print_warnings, printable
from hedgeplan.connectors.demand import mean_of
from hedgeplan.connectors.drafts import Change
from hedgeplan.connectors.erp import Erp, Product
from hedgeplan.connectors.errors import SyncError
from hedgeplan.connectors.items import ItemsSynced
from hedgeplan.connectors.sync import Synced
from hedgeplan.reports.words import to_act_on
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.sources import is_made
from hedgeplan.wording import amount, some_of

_DONE = {"create": "created", "update": "updated", "remove": "removed", "keep": "kept"}
_ROWS, _LINES = 20, 10


def print_families(synced: Synced, erp: Erp, written: bool) -> None:
    position, result = synced.position, synced.result
    workers = "" if position.workers is None else f" and {amount(position.workers)} workers"
    print(f"Read {synced.lines:,} order lines{workers}.")
    print_table(
        f"As {position.start} begins",
        ("Family", "Unit", "Products", "Stock", "Backlog", "Purchased", "Demand"),
        (
            [
                family.id,
                family.unit,
                str(len(family.members)),
                *map(amount, (each.inventory or 0, each.backlog or 0, sum(each.receipts or ()))),
                amount(mean_of(each.demand[0])) if each.demand else "",
            ]
            for family, each in zip(synced.families, position.products, strict=True)
        ),
    )
    _print_plan(result, synced.report_url)
    if synced.supply:
        print_table(
            "The plan by family",
            ("Family", "Period", "Make", "Made or confirmed", "Buy"),
            (
                [each.family.id, each.period, *map(amount, (each.make, each.confirmed, each.buy))]
                for each in synced.supply
            ),
        )
    if synced.changes:
        print_table(
            "Drafts",
            ("Product", "Period", "Quantity", "Before", "Unit", "Action"),
            sorted(
                ([_code(c, erp), _period(c), *_figures(c, erp, written)] for c in synced.changes),
                key=lambda row: row[1::-1],
            ),
        )
    _print_ending(synced, erp, written)


def print_items(synced: ItemsSynced, erp: Erp, written: bool) -> None:
    products = synced.plan.products
    made = sum(map(is_made, products))
    bought = sum(bool(each.suppliers or each.subcontract) for each in products)
    print(f"Read {synced.lines:,} order lines.")
    print(
        f"Items: {len(products):,}, of which {made:,} can be made and {bought:,} bought. "
        f"Resources: {len(synced.plan.resources):,}."
    )
    if synced.refreshed:
        print("\nFrom the ERP:")
        for line in synced.refreshed[:_LINES]:
            print(f"  {printable(line)}")
        _print_rest(len(synced.refreshed) - _LINES)
    _print_plan(synced.result, synced.report_url)
    for buying in (False, True):
        changes = [each for each in synced.changes if _is_purchase(each) == buying]
        if changes:
            _print_drafts(changes, buying, erp, written)
    _print_ending(synced, erp, written)


def _print_plan(result: PlanResult, report_url: str) -> None:
    print(f"\nThe plan is {result.status}, at an expected cost of {result.expected_cost:,.2f}.")
    if (staff := result.decision) and (staff.workers or staff.hires or staff.fires):
        figures = map(amount, (staff.workers, staff.hires, staff.fires))
        print("Have {} workers, hire {} and let {} go.".format(*figures))
    for crew in result.decision.crews if result.decision else ():
        figures = map(amount, (crew.workers, crew.hires, crew.fires))
        print("In {}, have {}, hire {} and let {} go.".format(printable(crew.id), *figures))
    print(f"Report: {printable(report_url)}")


def _print_drafts(changes: Sequence[Change], buying: bool, erp: Erp, written: bool) -> None:
    """Those that change come first, and of them those that must start first."""
    names = {
        c.order.offer.supplier: c.order.offer.name for c in changes if c.order and c.order.offer
    }

    def row(change: Change) -> list[str]:
        order, draft = change.order, change.draft
        supplier = order.offer and order.offer.supplier if order else draft and draft.supplier
        kept = draft and (not order or change.action == "keep")
        due = draft.due if draft and kept and draft.due else order.due if order else None
        start = order.start + (due - order.due) if order and due else None
        return [
            _code(change, erp),
            *[names.get(supplier or "", "")] * buying,
            *(str(day or "") for day in (start, due)),
            *_figures(change, erp, written),
        ]

    def urgency(change: Change) -> tuple[bool, bool, str, str]:
        start = str(change.order.start) if change.order else ""
        return change.action == "keep", not change.order, start, _code(change, erp)

    dates = ("Supplier", "Order on", "Due") if buying else ("Start", "Due")
    print_table(
        f"Draft {'purchases' if buying else 'productions'}: {len(changes):,}",
        ("Product", *dates, "Quantity", "Before", "Unit", "Action"),
        map(row, sorted(changes, key=urgency)[:_ROWS]),
        words=1 + buying,
    )
    _print_rest(len(changes) - _ROWS)


def _print_ending(synced: Synced | ItemsSynced, erp: Erp, written: bool) -> None:
    """Raises SyncError if the ERP has refused every draft."""
    refused = [each for each in synced.changes if each.refusal is not None]
    planned = to_act_on(synced.result.warnings, synced.plan)
    print_warnings([*synced.notices, *planned, *_refusals(refused, erp)])
    count = Counter[str](each.action for each in synced.changes if each.refusal is None)
    if not written:
        would = ", ".join(f"{key} {count[key]:,}" for key in _DONE)
        print(f"\nNothing was changed. With --write it would {would}.")
        return
    done = ", ".join(f"{count[key]:,} {word}" for key, word in _DONE.items())
    others = f" The ERP refused {len(refused):,}; the others are written."
    print(f"\nDrafts: {done}.{others if refused and count else ''}")
    if refused and not count:
        raise SyncError("The ERP refused every draft. Correct what the warnings name.")


def _refusals(refused: Sequence[Change], erp: Erp) -> Iterator[str]:
    reasons = defaultdict[str | None, dict[str, None]](dict)
    for each in refused:
        reasons[each.refusal][repr(_code(each, erp))] = None
    for reason, codes in list(reasons.items())[:_LINES]:
        yield f"The drafts of {some_of(list(codes))} are not written. {reason}"
    if rest := {code: None for codes in list(reasons.values())[_LINES:] for code in codes}:
        yield f"Nor are those of {some_of(list(rest))}, for other reasons."


def _print_rest(count: int) -> None:
    if count > 0:
        print(f"and {count:,} more")


def _is_purchase(change: Change) -> bool:
    if change.order:
        return change.order.offer is not None
    return bool(change.draft and change.draft.supplier is not None)


def _product(change: Change, erp: Erp) -> Product | None:
    if change.order:
        return change.order.product
    return erp.products.get(change.draft.product) if change.draft else None


def _code(change: Change, erp: Erp) -> str:
    return product.code if (product := _product(change, erp)) else "?"


def _period(change: Change) -> str:
    marked = change.order or change.draft
    return marked.mark.rpartition(":")[2] if marked else ""


def _figures(change: Change, erp: Erp, written: bool) -> list[str]:
    order, draft, product = change.order, change.draft, _product(change, erp)
    action = _DONE[change.action] if written else change.action
    return [
        f"{order.quantity:,.10g}" if order else "",
        f"{draft.quantity:,.10g}" if draft and change.action != "keep" else "",
        product.unit.name if product else "",
        action if change.refusal is None else "refused",
    ]
