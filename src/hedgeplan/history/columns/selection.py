"""Which rows are sales, where a column tells them from budgets, stock or money."""

from collections.abc import Collection

from hedgeplan.history.columns import headings
from hedgeplan.history.files.sheet import Cell, Row, as_text, folded, unclear
from hedgeplan.history.tables import dates
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.periods import scattered
from hedgeplan.history.tables.table import Table
from hedgeplan.history.tables.vocabulary import all_known, says
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_MOST_KINDS, _MOST_OFFERED = 20, 7
_MOST_SEARCHED = 60
_CANCELING = "cancel|cancell?ation|void|cancelacion|cancelamento|annulation|отмена"
_NOT_SALES = "|".join((v.PLANNED, v.STOCK, v.PRICE, v.REVENUE, v.CURRENCY))
_YES = {"1", "true", "yes", "y", "x", "ja", "wahr", "oui", "si", "sim"}
_NO = {"", "0", "false", "no", "n", "nein", "falsch", "non", "nao", "nee"}


def standing(label: Cell) -> int:
    """Negative for a label such as "Budget", higher the surer it means units sold, else 0."""
    if not isinstance(label, str) or not all_known(label):
        return -1 if says(label, f"^({v.PLANNED}) [a-z]{{0,2}}[0-9]+$") else 0
    if says(label, v.STOCK) and says(label, v.ORDER):
        return 0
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
        select_given(table, body, condition)
    taken = {*table.date_columns, *table.quantity_columns, *table.selecting_columns}
    if options.product_column and options.product_column != "none":
        taken.add(headings.named_column(table.headings, "product_column", options.product_column))
    for column, name in enumerate(table.headings):
        if column in taken and (table.wide or not says(name, "^is|flag")):
            continue
        if column not in table.selecting_columns and (plans := _flagged(name, body, column)):
            _skip_plans(table, body, column, plans)
        elif column not in taken and 0 <= headings.product_rating(name) < headings.NAMES_PRODUCTS:
            _select_sales(table, body, column)


def canceled_marks(table: Table, body: list[Row], options: ForecastOptions) -> dict[int, set[Cell]]:
    """By column, the cells that mark a canceled order, unless `only_rows` names the column."""
    conditions = [each.partition("=") for each in (options.only_rows or "").split(";")]
    chosen = {headings.named_column(table.headings, "only_rows", c[0]) for c in conditions if c[1]}
    found = {}
    for column in sorted({*table.unused_columns, *table.selecting_columns} - chosen)[
        :_MOST_SEARCHED
    ]:
        name, labels = table.headings[column], {row.at(column) for row in body}
        status = says(name, v.STATUS)
        if len(labels) > (10 if status else 1) * _MOST_KINDS or headings.product_rating(name) > 0:
            continue
        if says(name, v.CANCELED) and all(folded(e) in _YES | _NO for e in labels - {name}):
            marks = {each for each in labels if folded(each) in _YES}
        else:
            marks = {each for each in labels - {name} if _says_canceled(each, status)}
        if not marks:
            continue
        found[column] = marks
        if not (status and all(says(each, "^(cancell?ed|storniert)$") for each in marks)):
            held = some_of(sorted(repr(as_text(each)[:60]) for each in marks))
            message = (
                f"Rows with {held} under {name!r} were left out as canceled orders. If they are "
                f"sales, list all that are in only_rows: '{name}=...|...'."
            )
            table.notices.append(Notice(code="rows_canceled", message=message))
    return found


def _says_canceled(label: Cell, status: bool) -> bool:
    denied = says(label, "not|no|non|nicht|nao|sin|niet|nie|tidak|не|partially|partly|teilweise")
    return not denied and (says(label, v.CANCELED) or (status and says(label, _CANCELING)))


def select_given(table: Table, body: list[Row], condition: str) -> None:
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
    name, seen = table.headings[column], {row.at(column) for row in body}
    scenarios = says(name, v.SCENARIO) or (says(name, v.ACTUAL) and says(name, v.PLANNED))
    if len(seen) > _MOST_KINDS * (5 if scenarios else 1):
        return
    if not (scenarios or any(map(standing, seen))):
        return
    labels = seen - {"", name}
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
        if (
            planned
            and _may_be_plans(table, body, column, planned)
            and _share_products(table, body, column, planned)
        ):
            raise _which_rows(name, labels)
        return
    if unknown and not (dropped or kinds):
        return
    if unknown:
        dropped |= set(unknown)  # Such as a variance, or last year.
    if not dropped and planned == labels and "" in seen:
        dropped = planned  # Only the plans are marked.
    if not dropped:
        if planned and planned == labels and kinds:
            raise _which_rows(name, labels)
        return
    _skip_plans(table, body, column, dropped)


def _flagged(name: str, body: list[Row], column: int) -> set[Cell]:
    """The marks of the plans, in a column of yes and no such as "Is forecast"."""
    planned = says(name, v.PLANNED)
    if planned == says(name, v.ACTUAL):
        return set()
    marks = {row.at(column) for row in body} - {name}
    yes = {each for each in marks if folded(each) in _YES}
    if not yes or yes == marks or any(folded(each) not in _NO for each in marks - yes):
        return set()
    return yes if planned else marks - yes


def _may_be_plans(table: Table, body: list[Row], column: int, planned: set[Cell]) -> bool:
    """Not if they are the status of orders, or a range or a customer among order lines."""
    name = table.headings[column]
    if says(name, "status|state"):
        return False
    if len(table.date_columns) != 1 or says(name, f"type|kind|source|{v.MEASURE}"):
        return True
    written = {row.at(table.date_columns[0]) for row in body if row.at(column) in planned}
    found = [each.values() for cell in written if (each := dates.readings(cell, True))]
    return not scattered({min(each, key=lambda day: day.day or 1) for each in found}, "month")


def _share_products(table: Table, body: list[Row], column: int, planned: set[Cell]) -> bool:
    """Whether a product has rows of both sorts, as it would not if they were ranges of products."""
    names = table.headings
    others = [
        c
        for c in range(len(names))
        if c not in (column, *table.date_columns)
        and headings.product_rating(names[c]) >= (c in table.quantity_columns)
    ]
    if not others:
        return False
    product = headings.best_rated(others, names, headings.product_rating)[0]
    sorts = {(row.at(product), row.at(column) in planned) for row in body if row.at(product) != ""}
    return len(sorts) > len({name for name, _ in sorts})


def _skip_plans(table: Table, body: list[Row], column: int, dropped: set[Cell]) -> None:
    name = table.headings[column]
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
    likely = [
        f"{name}={as_text(each)}"
        for each in sorted(sorted(labels, key=as_text), key=standing, reverse=True)
    ]
    fix = f"Set only_rows to '{name}=...', or to all."
    return unclear("only_rows", f"{detail} {fix}", [*likely[:_MOST_OFFERED], "all"])


def _leave_out(table: Table, body: list[Row], column: int, labels: set[Cell]) -> None:
    label: Cell = ""
    for row in body:
        # A group or an order may have its label on its first row only.
        label = label if row.at(column) == row.at(0) == "" else row.at(column)
        if label in labels:
            table.left_out[row.number] = f"{table.headings[column]} is {as_text(label)[:60]!r}"
