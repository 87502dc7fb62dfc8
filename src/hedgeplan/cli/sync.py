"""`hedgeplan sync`: an ERP's books in, drafts out."""

import sys
from collections import Counter
from collections.abc import Mapping as Options
from contextlib import closing
from datetime import date
from pathlib import Path

from hedgeplan.cli.terminal import print_table, print_warnings, printable
from hedgeplan.connectors.demand import mean_of
from hedgeplan.connectors.drafts import Change
from hedgeplan.connectors.erp import Erp
from hedgeplan.connectors.errors import BadMapping, NoPlan, SyncError
from hedgeplan.connectors.mapping import Mapping, mapping_of, read_mapping
from hedgeplan.connectors.planner import Planner
from hedgeplan.connectors.proposal import propose
from hedgeplan.connectors.sync import Synced, sync
from hedgeplan.connectors.systems import connected
from hedgeplan.connectors.web import SERVICE_KEY, is_exposed, secret
from hedgeplan.reports.words import to_act_on
from hedgeplan.wording import amount

_STATUS: dict[type[SyncError], int] = {BadMapping: 2, NoPlan: 3}
_DONE = {"create": "created", "update": "updated", "remove": "removed", "keep": "kept"}


def run(system: str, path: Path, options: Options[str, str], write: bool, proposing: bool) -> int:
    try:
        if proposing and path.exists():
            raise BadMapping(f"{path} is there already. Give another path for the proposal.")
        mapping = mapping_of(options) if proposing else read_mapping(path, options)
        with (
            closing(Planner(mapping.service, secret(SERVICE_KEY))) as planner,
            connected(system, mapping) as erp,
        ):
            if proposing:
                _propose(erp, planner, mapping, path)
            else:
                _print(sync(erp, planner, mapping, date.today(), write), erp, write)
    except SyncError as error:
        print(f"hedgeplan: {printable(str(error))}", file=sys.stderr)
        return _STATUS.get(type(error), 1)
    if is_exposed(mapping.url):
        print("\nWarning: The ERP's secret crossed the network unencrypted. Use https in url.")
    return 0


def _propose(erp: Erp, planner: Planner, mapping: Mapping, path: Path) -> None:
    text = propose(erp, mapping, planner.template(mapping.template).plan, date.today())
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise BadMapping(f"Cannot write {path}: {error.strerror}.") from None
    print(f"{text}\n{printable(f'Wrote {path}.')} Check it, then run again without --propose.")


def _print(synced: Synced, erp: Erp, written: bool) -> None:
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
    print(f"\nThe plan is {result.status}, at an expected cost of {result.expected_cost:,.2f}.")
    if (staff := result.decision) and (staff.workers or staff.hires or staff.fires):
        figures = map(amount, (staff.workers, staff.hires, staff.fires))
        print("Have {} workers, hire {} and let {} go.".format(*figures))
    for crew in result.decision.crews if result.decision else ():
        figures = map(amount, (crew.workers, crew.hires, crew.fires))
        print("In {}, have {}, hire {} and let {} go.".format(printable(crew.id), *figures))
    print(f"Report: {printable(synced.report_url)}")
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
            sorted((_row(each, erp, written) for each in synced.changes), key=lambda r: r[1::-1]),
        )
    print_warnings([*synced.notices, *to_act_on(result.warnings, synced.plan)])
    count = Counter[str](each.action for each in synced.changes)
    if written:
        print(f"\nDrafts: {', '.join(f'{count[key]} {word}' for key, word in _DONE.items())}.")
    else:
        would = ", ".join(f"{key} {count[key]}" for key in _DONE)
        print(f"\nNothing was changed. With --write it would {would}.")


def _row(change: Change, erp: Erp, written: bool) -> list[str]:
    order, draft = change.order, change.draft
    product = order.product if order else draft and erp.products.get(draft.product)
    mark = order.mark if order else draft.mark if draft else ""
    return [
        product.code if product else "?",
        mark.rpartition(":")[2],
        f"{order.quantity:,.10g}" if order else "",
        f"{draft.quantity:,.10g}" if draft and change.action != "keep" else "",
        product.unit.name if product else "",
        _DONE[change.action] if written else change.action,
    ]
