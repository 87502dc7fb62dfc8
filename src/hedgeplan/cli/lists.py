"""`hedgeplan orders` and `hedgeplan stock`, and the same files for a workbook."""

from collections.abc import Collection

from hedgeplan.cli.forecasting import naming_flags
from hedgeplan.cli.terminal import (
    print_json,
    print_reading,
    print_table,
    print_warnings,
    read_file,
)
from hedgeplan.history.lists.reading import read_orders, read_stock
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import add_periods
from hedgeplan.schemas.lists import (
    ListResult,
    Matching,
    OrdersOptions,
    OrdersResult,
    StockOptions,
)
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.wording import amount, some_of
from hedgeplan.workbook.lists import filled_in, quantity_read
from hedgeplan.workbook.writing import Contents

_SHOWN_PERIODS = 12


def _read(
    kind: str, file: str, given: dict[str, object], known: Collection[str] = ()
) -> ListResult:
    """`kind` is orders or stock. The options are checked before standard input is waited for."""
    if kind == "orders":
        dated = validate(OrdersOptions, given)
        return read_orders(read_file(file, limits.UPLOAD_BYTES), dated, known)
    options = validate(StockOptions, given)
    return read_stock(read_file(file, limits.UPLOAD_BYTES), options, known)


def with_list(contents: Contents, kind: str, file: str, typed: list[str]) -> Contents:
    """`typed` are its options, each as NAME=VALUE."""
    plan, pairs = contents.request, (each.partition("=") for each in typed)
    given: dict[str, object] = {
        name.lstrip("-").replace("-", "_"): value for name, _, value in pairs
    }
    if kind == "orders" and plan.start:
        given.setdefault("start", plan.start)
    try:
        unlisted = validate(Matching, {"unlisted": given.pop("unlisted", None)}).unlisted
        result = _read(kind, file, given, [each.id for each in plan.products])
        return filled_in(contents, result, unlisted)
    except InvalidInput as error:
        option = f"--{kind}-option"
        faults = (
            ((), f"--{kind}: {text}" + (f" ({option} {where[-1]}=...)" if where else ""))
            for where, text in error.faults
        )
        choices = (
            each.model_copy(update={"options": {f"{kind}_option": f"{name}={value}"}})
            for each in error.choices
            for name, value in each.options.items()
        )
        raise InvalidInput(faults, choices) from None


def show(kind: str, file: str, given: dict[str, object], as_json: bool) -> None:
    with naming_flags():
        result = _read(kind, file, given)
    if as_json:
        print_json(result)
        return
    reading = result.reading
    print(f"Read {reading.rows_used:,} rows.")
    facts = {
        "Sheet": reading.sheet,
        "Due dates": " or ".join(reading.date_columns),
        "Date order": reading.date_order,
        "Products": reading.product_column,
        "Units": reading.unit_column,
        "Quantities": quantity_read(reading),
        "Not used": some_of(reading.unused_columns),
    }
    print_reading(facts, reading.skipped, reading.rows_skipped)
    if isinstance(result, OrdersResult):
        _print_orders(result)
    else:
        rows = ([p.id, p.unit or "", amount(p.inventory)] for p in result.position.products)
        print_table(f"In stock: {amount(result.total)}", ("Product", "Unit", "Stock"), rows, 2)
    print_warnings(each.message for each in result.warnings)


def _print_orders(result: OrdersResult) -> None:
    part = result.position
    reach = max((len(each.orders) for each in part.products), default=0)
    shown = min(reach, _SHOWN_PERIODS)
    labels = [add_periods(part.start, t) for t in range(shown)] + ["Later"] * (reach > shown)
    rows = []
    for each in part.products:
        due = [*(each.orders + [0] * shown)[:shown], sum(each.orders[shown:])][: len(labels)]
        rows.append([each.id, each.unit or "", *map(amount, (each.late_orders, *due))])
    print_table(
        f"Open orders: {amount(result.total)}", ("Product", "Unit", "Late", *labels), rows, 2
    )
