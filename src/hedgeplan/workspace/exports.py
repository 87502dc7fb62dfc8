"""How an export is to be read, and what was read, in a planner's words."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from hedgeplan.replanning.rolling import Rolling
from hedgeplan.reports.figures import period_name
from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import mean_of
from hedgeplan.schemas.calendar import IN_A_YEAR, add_periods, length_of, period_of, periods_between
from hedgeplan.schemas.forecasts import ForecastOptions, ForecastResult
from hedgeplan.schemas.intake import (
    ExportCheck,
    ExportKind,
    ExportUpload,
    PeriodMark,
    ReadingSetting,
    SettingValue,
)
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.lists import ListResult, OrdersOptions, OrdersResult, StockOptions
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.sheets import CellValue, Sheet, SheetColumn, SheetRow
from hedgeplan.wording import amount
from hedgeplan.workbook.starters import part_of
from hedgeplan.workspace.sales import Kept

Result = ForecastResult | ListResult
Options = ForecastOptions | StockOptions

_OPTIONS: dict[ExportKind, type[Options]] = {
    "sales": ForecastOptions,
    "orders": OrdersOptions,
    "stock": StockOptions,
}
_FIRST_PERIODS = 18
"""For a new plan, whose length of period is not known yet: more than any first horizon."""
_SETTINGS: dict[str, tuple[str, dict[str, str]]] = {
    "sheet": ("Sheet", {}),
    "product_column": ("Product column", {"none": "None: add all rows up"}),
    "quantity_column": ("Quantity column", {"none": "None: count the lines"}),
    "date_column": ("Date column", {}),
    "period_length": ("Plan by", {"week": "Week", "month": "Month", "quarter": "Quarter"}),
    "start": ("Forecast from", {}),
    "delivered_column": ("Delivered column", {"none": "None"}),
    "family_column": ("Family column", {"none": "None"}),
    "unit_column": ("Unit column", {"none": "None"}),
    "only_rows": ("Only the rows with", {}),
    "date_order": ("Dates", {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}),
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
    "duplicates": ("Repeated rows", {"sum": "Add them up", "last": "Take the last"}),
    "gaps": ("Missing periods", {"zero": "Nothing was sold", "interpolate": "Estimate them"}),
    "partial_months": ("Partial periods", {"keep": "Use them", "drop": "Leave the last out"}),
    "subtotals": ("Subtotals", {"keep": "Read them as products"}),
    "fiscal_year_start": ("First fiscal month", {}),
    "separator": ("Separator", {n: n.title() for n in ("comma", "semicolon", "tab", "pipe")}),
    "encoding": ("Text encoding", {}),
}
_COMMON = list(_SETTINGS)[:6]
_MARKS = ("keep", "set_aside")
_ALLOWED_FOR = ("correlated_errors", "correlated_products", "intermittent", "large_orders")
_VALUE = "|".join({value for _, values in _SETTINGS.values() for value in values})
_WORD = re.compile(
    r"""(?P<quoted>(?<!\w)(?:'[^']*'|"[^"]*")(?!\w))"""
    rf"|(?P<option>(?<=\b[Ss]et )(?:{'|'.join(_SETTINGS)})|"
    rf"\b(?:{'|'.join(name for name in _SETTINGS if '_' in name)}))\b"
    rf"(?: to (?P<values>(?:{_VALUE})(?: or (?:{_VALUE}))?)\b)?"
    r"|(?<![\w-])(?P<period>[12]\d{3}-(?:0[1-9]|1[0-2]|W\d\d|Q[1-4]))(?![\w-])"
)


def when(label: str) -> str:
    return period_name(label, length_of(label))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def plainly(message: str) -> str:
    """With options and their values as the form calls them. Quoted text is the user's."""

    def word(match: re.Match[str]) -> str:
        if match["period"] and not match.string[: match.start()].endswith("such as "):
            return when(match["period"])
        if not match["option"]:
            return match[0]
        label, names = _SETTINGS[match["option"]]
        given = match["values"].split(" or ") if match["values"] else []
        values = " or ".join(f"“{names.get(each, each)}”" for each in given)
        return f"“{label}”" + f" to {values}" * bool(given)

    return _WORD.sub(word, re.sub(r"(?m)^/\S*: ", "", message))


def options_for(upload: ExportUpload, state: Rolling | None, kept: Kept) -> Options:
    """Those of last time, with what the plan needs and then what was asked for."""
    last, again = kept.options.get(upload.kind, {}), upload.file is None
    # What was said of one file's last period is not true of the next file's.
    passing = () if again else ("start", "partial_months")
    fields = {
        name: value
        for name, value in last.items()
        if value and name not in passing and (name in _MARKS or not upload.afresh)
    }
    if state and upload.kind == "orders":
        fields["start"] = state.plan.start or period_of(date.today(), state.plan.period_length)
    if upload.kind == "sales":
        fields["periods"] = _FIRST_PERIODS
    if state and upload.kind == "sales":
        plan = state.plan
        past = periods_between(kept.start, plan.start) if again and kept.fits(plan) else 0
        # Past the horizon, so that the plan can move on for a while without newer sales.
        periods = max(0, past) + state.horizon + IN_A_YEAR[plan.period_length] // 2
        fields |= {"periods": min(periods, limits.PERIODS), "period_length": plan.period_length}
        if upload.mark:
            fields |= _marked(fields, upload.mark, state, kept) | {"start": kept.start}
    fields = {name: value for name, value in (fields | upload.options).items() if value}
    if upload.kind == "sales" and (length := fields.get("period_length")):
        if length_of(str(fields.get("start"))) != length:
            fields.pop("start", None)
        for name in fields.keys() & _MARKS - upload.options.keys():
            fields[name] = [each for each in fields[name] if length_of(each[:8]) == length]
    try:
        return validate(_OPTIONS[upload.kind], fields)
    except InvalidInput as error:
        (where, detail), *_ = error.faults
        label = _SETTINGS.get(str(where[0]), (where[0],))[0]
        example = "Give a month such as 2022-04." if where[0] == "fiscal_year_start" else detail
        raise InvalidInput([((), f"“{label}”: {example}")]) from None


def _marked(fields: dict[str, Any], mark: PeriodMark, state: Rolling, kept: Kept) -> dict[str, Any]:
    """A mark for all products replaces those for single ones, which would overrule it."""
    whole = not (mark.product or mark.family)
    new = [mark.period] * whole + [
        f"{mark.period}:{kept.sold[each.id].name}"
        for each in state.plan.products
        if each.id in kept.sold
        and (each.id == mark.product or (mark.family and each.family == mark.family))
    ]
    replaced = set(new)
    marks = {
        name: [
            each
            for each in fields.get(name, [])
            if each not in replaced and not (whole and each.startswith(f"{mark.period}:"))
        ]
        for name in _MARKS
    }
    marks["keep" if mark.keep else "set_aside"] += new
    return marks


def check_of(
    kind: ExportKind, job: Job, options: dict[str, Any], result: Result | None
) -> ExportCheck:
    check = ExportCheck(id=job.id, status=job.status, progress=job.progress)
    check.settings = list(_settings(kind, options, result))
    if job.error:
        check.refusal = plainly(job.error.message)
        check.choices = [
            each.model_copy(update={"description": plainly(each.description)})
            for each in job.error.choices
        ]
    elif job.status == "canceled":
        check.refusal = "The reading was canceled. Drop the file again."
    if result is None:
        return check
    reading = result.reading
    check.warnings = [
        plainly(each.message)
        for each in result.warnings
        if each.code not in (*_ALLOWED_FOR, "not_normal")
    ]
    if reading.skipped:
        lines = (([str(each.row)], [each.reason, each.text]) for each in reading.skipped)
        check.skipped = _sheet("Skipped rows", "Row", {"Why": "string", "Text": "string"}, lines)
    if isinstance(result, ForecastResult):
        check.totals, check.summary = _sales(result)
        idle = (p for p in part_of(result).products if not any(map(mean_of, p.demand)))
        check.idle = [each.id for each in idle]
    else:
        check.totals, check.summary = _listed(result)
    check.summary += (
        f" {counted(reading.rows_used, 'row')} read, {reading.rows_skipped or 'none'} skipped."
    )
    return check


def _sales(result: ForecastResult) -> tuple[Sheet, str]:
    products, length = result.products, result.reading.period_length
    rows = (
        ([each.id], [each.total, when(each.first_period), round(mean_of(part.demand[0]), 1)])
        for each, part in zip(products, part_of(result).products, strict=True)
    )
    columns = {"Total sold": "number", "Since": "string", f"Next {length}": "number"}
    first, last = min(p.first_period for p in products), max(p.last_period for p in products)
    return _sheet("Totals by product", "Product", columns, rows), (
        f"{amount(sum(each.total for each in products))} units of "
        f"{counted(len(products), 'product')}, from {when(first)} to {when(last)}."
    )


def _listed(result: ListResult) -> tuple[Sheet, str]:
    rows: list[tuple[list[str], list[CellValue]]]
    if isinstance(result, OrdersResult):
        columns = {"Open": "number", "Of which overdue": "number"}
        rows = [
            ([each.id], [sum(each.orders) + each.late_orders, each.late_orders])
            for each in result.position.products
        ]
    else:
        columns = {"In stock": "number"}
        rows = [([each.id], [each.inventory]) for each in result.position.products]
    summary = f"{amount(result.total)} units of {counted(len(rows), 'product')}."
    return _sheet("Totals by product", "Product", columns, rows), summary


def _sheet(
    title: str, key: str, columns: dict[str, Any], rows: Iterable[tuple[list[str], Any]]
) -> Sheet:
    return Sheet(
        id=title,
        title=title,
        keys=[key],
        columns=[SheetColumn(id=n, label=n, type=t, read_only=True) for n, t in columns.items()],
        rows=[SheetRow(key=name, cells=cells) for name, cells in rows],
    )


def _settings(
    kind: ExportKind, options: dict[str, Any], result: Result | None
) -> Iterator[ReadingSetting]:
    found = result.reading.model_dump() if result else {}
    for name in ("quantity_column", "date_column"):
        found.setdefault(name, ", ".join(found.get(f"{name}s", [])[:4]))
    found["delivered_column"] = ", ".join(found.get("subtracted_columns", []))
    offered = {"sheet": {each: each for each in found.get("sheets", [])}}
    if isinstance(result, ForecastResult):
        found["start"], year = result.start, IN_A_YEAR[result.reading.period_length]
        starts = [add_periods(result.start, t) for t in range(-year, 2 * year + 1)]
        offered["start"] = {each: when(each) for each in starts}
    for name, (label, fixed) in _SETTINGS.items():
        if name not in _OPTIONS[kind].model_fields or (name, kind) == ("start", "orders"):
            continue
        values = offered.get(name, fixed)
        if name.endswith("_column"):
            counts = name != "quantity_column" or kind == "sales"
            headings = {each: each for each in found.get("columns", []) if each}
            values = headings and headings | (fixed if counts else {})
        if result and name == "sheet" and len(values) < 2:
            continue
        value = str(options.get(name) or found.get(name) or "")
        if values and value:
            values = values | {value: values.get(value, value)}
        yield ReadingSetting(
            option=name,
            label=label,
            value=value,
            values=[SettingValue(value=v, label=said) for v, said in values.items()],
            common=name in _COMMON and bool(result),
        )
