"""Which rows are sales, where a column tells them from budgets, stock or money."""

from collections.abc import Collection

from hedgeplan.history import headings
from hedgeplan.history import vocabulary as v
from hedgeplan.history.sheet import Cell, Row, as_text, folded, unclear
from hedgeplan.history.table import SAMPLE_ROWS, Table
from hedgeplan.history.words import all_known, says
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_MOST_KINDS = 20
_NOT_SALES = "|".join((v.PLANNED, v.STOCK, v.PRICE, v.REVENUE, v.CURRENCY))


def standing(label: Cell) -> int:
    """Negative for a label such as "Budget", higher the surer it means units sold, else 0."""
    if not isinstance(label, str) or not all_known(label):
        return -1 if says(label, f"^({v.PLANNED}) [a-z]{{0,2}}[0-9]+$") else 0
    if says(label, _NOT_SALES) or headings.is_money(label):
        return -1
    if says(label, v.QUANTITY):
        return max(headings.quantity_rating(label), 0) or -1
    return 2 if says(label, f"{v.ACTUAL}|{v.SALES}") else int(says(label, "amount|value"))


def unwanted(labels: Collection[Cell]) -> set[Cell]:
    """Those that stand below another. Empty unless one of them means sales."""
    ranks = {label: standing(label) for label in labels}
    best = max(ranks.values(), default=0)
    return {label for label, rank in ranks.items() if best > 1 and rank and rank < best}


def select_rows(table: Table, body: list[Row], options: ForecastOptions) -> None:
    if options.only_rows == "all":
        return
    for condition in options.only_rows.split(";") if options.only_rows else ():
        _select_given(table, body, condition)
    taken = {*table.date_columns, *table.quantity_columns, *table.selecting_columns}
    if options.product_column and options.product_column != "none":
        taken.add(headings.named_column(table.headings, "product_column", options.product_column))
    for column, name in enumerate(table.headings):
        rating = headings.product_rating(name)
        if column not in taken and 0 <= rating < headings.NAMES_PRODUCTS:
            _select_sales(table, body, column)


def _select_given(table: Table, body: list[Row], condition: str) -> None:
    name, equals, values = condition.partition("=")
    if not equals:
        raise unclear("only_rows", "Write only_rows as a column and its value: Scenario=Actual.")
    column = headings.named_column(table.headings, "only_rows", name)
    labels = dict.fromkeys(row.at(column) for row in body)
    wanted = {folded(each.strip()) for each in values.split("|")}
    if missing := wanted - set(map(folded, labels)):
        held = [as_text(each)[:60] for each in list(labels)[:_MOST_KINDS]]
        detail = f"No row has {min(missing)!r} under {table.headings[column]!r}. It has {held}."
        raise unclear("only_rows", f"{detail} Correct only_rows.")
    _leave_out(table, body, column, {each for each in labels if folded(each) not in wanted})
    if len(wanted) == 1 and headings.product_rating(table.headings[column]) <= 0:
        table.selecting_columns.append(column)


def _select_sales(table: Table, body: list[Row], column: int) -> None:
    name, seen = table.headings[column], {row.at(column) for row in body[:SAMPLE_ROWS]}
    scenarios = says(name, v.SCENARIO)
    if len(seen) > _MOST_KINDS or not (scenarios or any(map(standing, seen))):
        return
    labels = {row.at(column) for row in body} - {"", name}
    if len(labels) > 5 * _MOST_KINDS:
        return
    labels = {each for each in labels if not headings.is_total(each)}
    dropped, unknown = unwanted(labels), [each for each in labels if not standing(each)]
    planned = {each for each in labels if standing(each) < 0 and says(each, v.PLANNED)}
    kinds = scenarios or says(name, v.MEASURE)
    actual = any(headings.is_about(each, v.ACTUAL) for each in labels)
    if unknown and not actual:
        # "Budget" beside "Premium" is a range of products, and "Planned" may be an order's status.
        foreseen = any(says(each, "forecast|fcst|prognose") for each in planned)
        if len(labels) > 1 and (scenarios or foreseen or (kinds and (planned or dropped))):
            raise _which_rows(name, labels)
        return
    if unknown and not (dropped or kinds):
        return
    if unknown:
        dropped |= set(unknown)  # Such as a variance, or last year.
    if (
        not dropped
        and planned == labels
        and any(row.at(column) == "" for row in body[:SAMPLE_ROWS])
    ):
        dropped = planned  # Only the plans are marked.
    if not dropped:
        if planned and planned == labels and kinds:
            raise _which_rows(name, labels)
        return
    _leave_out(table, body, column, dropped)
    table.selecting_columns.append(column)
    message = (
        f"Rows with {some_of(sorted(map(repr, dropped)))} under {name!r} are not units sold, and "
        "were left out. Set only_rows to choose others, or to all."
    )
    table.notices.append(Notice(code="rows_not_sales", message=message))


def _which_rows(name: str, labels: set[Cell]) -> InvalidInput:
    held = sorted(as_text(each)[:60] for each in labels)[:_MOST_KINDS]
    detail = f"The column {name!r} has {held}, and it is unclear which rows are actual sales."
    return unclear("only_rows", f"{detail} Set only_rows to '{name}=...', or to all.")


def _leave_out(table: Table, body: list[Row], column: int, labels: set[Cell]) -> None:
    label: Cell = ""
    for row in body:
        # A group or an order may have its label on its first row only.
        label = label if row.at(column) == row.at(0) == "" else row.at(column)
        if label in labels:
            table.left_out[row.number] = f"{table.headings[column]} is {as_text(label)[:60]!r}"
