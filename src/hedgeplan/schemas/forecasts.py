"""Forecasts from a file of history."""

import re
from statistics import fmean
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, TypeAdapter, ValidationError
from pydantic_core import PydanticCustomError

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Count, Input, Output, Share, Text, Units, unit
from hedgeplan.schemas.calendar import PeriodLabel, PeriodLength, length_of
from hedgeplan.schemas.distributions import Distribution, Normal
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.result import Notice

Layout = Literal["long", "wide", "order_lines"]
Probability = Annotated[float, unit("probability")]
_Correlation = Annotated[float, unit("correlation")]
_LABEL = TypeAdapter[str](PeriodLabel)


def parse_mark(text: str) -> tuple[str, str, str | None]:
    """The first and last period, both empty for `all`, and the product if one is named."""
    periods, _, product = text.partition(":")
    labels = re.split(r"\s*\.\.\s*", periods.strip(), maxsplit=1)
    first, last = ("", "") if labels == ["all"] else (labels[0], labels[-1])
    return first, last, product.strip() or None


def _mark(text: str) -> str:
    first, last, _ = parse_mark(text)
    try:
        if text.partition(":")[0].strip() == "all" or (
            length_of(_LABEL.validate_python(first)) == length_of(_LABEL.validate_python(last))
            and first <= last
        ):
            return text
    except ValidationError:
        pass
    detail = (
        f"{text[:60]!r} names no periods. Write 2026-03, 2026-03..2026-05 or all, and for one "
        "product add a colon and its name, as in 2026-03:chair."
    )
    raise PydanticCustomError("rule", "{detail}", {"detail": detail})


_Marks = Annotated[
    list[Annotated[str, Field(max_length=250), AfterValidator(_mark)]], Field(max_length=10_000)
]


class ForecastOptions(Input):
    """How far to forecast. The other options settle what a file leaves unclear."""

    periods: Annotated[int, Field(ge=1, le=limits.PERIODS), unit("periods")] = 12
    """Periods to forecast."""
    start: PeriodLabel | None = None
    """The first period to forecast, such as 2027-01. Figures from then on are not used. Left out,
    it follows the last whole period of the history."""
    set_aside: _Marks | None = None
    """Periods to leave out of the fit: 2026-03, 2026-03..2026-05, or 2026-03:chair for one
    product. Repeat the option for more."""
    keep: _Marks | None = None
    """Periods to fit on however odd they look, written alike. `all` keeps every period."""
    period_length: PeriodLength | None = None
    """What to sum the history by, and forecast. Left out: month, unless the file names weeks or
    has one figure a quarter."""
    sheet: Text | None = None
    """The name of the sheet to read, in a workbook."""
    encoding: Text | None = None
    """Of a text file, such as cp1252."""
    separator: Literal["comma", "semicolon", "tab", "pipe"] | None = None
    """Between the cells of a text file."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    date_column: Text | None = None
    """By its heading or its letter."""
    product_column: Text | None = None
    """By its heading or its letter; `none` sums all rows."""
    quantity_column: Text | None = None
    """By its heading or its letter; `none` counts each line as one."""
    family_column: Text | None = None
    """That of each product's family, by its heading or its letter; `none` reads no family."""
    unit_column: Text | None = None
    """That of each product's unit, by its heading or its letter; `none` reads no unit."""
    duplicates: Literal["sum", "last"] | None = None
    """What to do with several rows for one product and period."""
    gaps: Literal["zero", "interpolate"] | None = None
    """What a period without a figure means."""
    partial_months: Literal["keep", "drop"] | None = None
    """`keep` fits on every period; `drop` leaves out the last even if it looks complete."""
    only_rows: Text | None = None
    """Which rows to read, such as `Scenario=Actual` or `Region=North|South;Type=Sale`; `all` reads
    every row. Left out, rows of budgets, forecasts, stock or money beside sales are skipped."""
    subtotals: Literal["keep"] | None = None
    """`keep` reads a product even if it is the sum of its neighbours in every period."""
    fiscal_year_start: (
        Annotated[str, Field(pattern=r"^(19|20)[0-9]{2}-(0[1-9]|1[0-2])$")] | None
    ) = None
    """The month in which the file's earliest fiscal year begins, such as 2022-04."""


class SkippedRow(Output):
    """A row that was not read as data."""

    row: Annotated[int, unit("rows, counted from 1")]
    """Its number in the sheet, or the line on which it starts."""
    reason: str
    """Why."""
    text: str
    """How it begins."""


class Reading(Output):
    """How the file was understood."""

    layout: Layout
    """`long` has a row for each period, `wide` a column; `order_lines` are summed by period."""
    period_length: PeriodLength = "month"
    """Of the series read, and of the forecast."""
    sheet: str | None = None
    """Of a workbook."""
    sheets: list[str] = []
    """All the workbook's sheets: the choices for the option `sheet`."""
    columns: list[str] = []
    """All the headings, from column A on: the choices for the options that name a column."""
    encoding: str | None = None
    """Of a text file."""
    separator: str | None = None
    """Of a text file."""
    decimal: Literal["point", "comma"]
    """The decimal mark."""
    date_order: str | None = None
    """Where dates could be read in more than one way."""
    date_column: str | None = None
    """Null if the periods are headings."""
    product_column: str | None = None
    """Null if no column names the products."""
    family_column: str | None = None
    """Null if no column gives the products' families."""
    unit_column: str | None = None
    """Null if no column gives their units."""
    quantity_columns: list[str]
    """Those that were read. Empty if each line was counted as one."""
    unused_columns: list[str]
    """All the others."""
    rows_used: Count
    """Rows read as data."""
    rows_skipped: Count
    """Other rows, not counting blank ones and the headings."""
    skipped: list[SkippedRow]
    """The first 200 of them."""


class Check(Output):
    """A statistical test on the model's one-period errors."""

    test: str
    """Its name."""
    p_value: Probability
    """Small values speak against the assumption."""
    passed: bool
    """Whether the p-value is at least 0.05."""


class Backtest(Output):
    """The model fitted again on less history, and compared with what came next."""

    origins: Count
    """Periods from which a forecast was made."""
    forecasts: Count
    """Forecast periods compared."""
    mean_absolute_error: Units
    """Of the model."""
    naive_mean_absolute_error: Units
    """Of repeating the last year, or the last period where there is no full year."""
    coverage_80: Share
    """How often the model's 80% interval held."""


class SetAside(Output):
    """A period that was left out of the fit."""

    period: str
    """As 2027-01, 2027-W05 or 2027-Q1."""
    quantity: Units
    """What the history has."""
    usual: Units
    """What the other periods suggest for it."""
    kind: str
    """`large_order`, `recurring_order`, `stock_out`, `closure`, `partial` or `planner`. Later
    releases may add others."""
    reason: str
    """The same, for people."""


class LargeOrders(Output):
    """Orders that recur at no fixed time."""

    chance: Probability
    """Of one in any period."""
    size: Units
    """What one adds, on average."""


class ProductForecast(Output):
    """One series and its forecast."""

    id: str
    """The product, or the heading of its column."""
    observations: Count
    """Periods from its first to its last."""
    first_period: str
    """As 2027-01, 2027-W05 or 2027-Q1."""
    last_period: str
    """As 2027-01, 2027-W05 or 2027-Q1."""
    total: Units
    """The sum of the figures read."""
    demand: list[Normal]
    """One for each period from `start`, with the whole spread at that distance. It suits a
    request's `capacity`, or its `demand` without `persistence`."""
    model: str
    """`normal`, or what the history clearly shows: `level`, `trend` and `season`."""
    large_orders: LargeOrders | None = None
    """They come on top of `demand`. `request_part` includes them."""
    history: list[Units] = []
    """What was read for each period from `first_period` on."""
    set_aside: list[SetAside] = []
    """The one-offs, which the forecast does not follow. The option `keep` takes one back."""
    calendar_effects: list[str] = []
    """What is placed by the calendar, such as `Easter`, `Lunar New Year` or `week 51`."""
    normality: Check | None = None
    """Null if there is too little history or no variation."""
    independence: Check | None = None
    """Null in the same cases."""
    backtest: Backtest | None = None
    """Null if there is too little history."""


class ProductPart(Output):
    """The fields of a request's product that a forecast fills."""

    id: str
    """The product."""
    demand: list[Distribution]
    """For each period from `start`, its own surprise. `persistence` adds those of earlier ones."""
    persistence: Share
    """The share of a surprise that lasts."""
    provisional: bool = False
    """Whether it has sold for under half a year. A product's `like` then stays in force."""
    family: str | None = None
    """Where the file gives it."""
    unit: str | None = None
    """Where the file gives it, and only one."""


class UncertaintyPart(Output):
    """The fields of a request's `uncertainty` that a forecast fills."""

    correlation: _Correlation
    """Between the surprises of any two products. Zero where there is a matrix."""
    correlation_matrix: list[list[_Correlation]] | None = None
    """Only where pairs clearly differ, among up to 500 products. Its rows and columns follow the
    forecast's products."""
    first_period_outcomes: Count = 300
    """Enough to see the tail that sets safety stock. It acts only under `before_demand`."""


def mean_correlation(part: UncertaintyPart) -> float:
    """Over all pairs of products."""
    if not (matrix := part.correlation_matrix):
        return part.correlation
    return fmean(each for i, row in enumerate(matrix) for each in row[:i])


class RequestPart(Output):
    """The forecast as fields of a request. Merge `products` by id, and `uncertainty` by field."""

    start: str
    """The first period forecast."""
    period_length: PeriodLength
    """Of each period."""
    products: list[ProductPart]
    """In the order of the file."""
    uncertainty: UncertaintyPart
    """How the products move together."""


class ForecastResult(Output):
    """Distributions for a request, and how they came about."""

    start: str
    """The first period forecast, as 2027-01, 2027-W05 or 2027-Q1: the request's `start`."""
    products: list[ProductForecast]
    """In the order of the file."""
    request_part: RequestPart | None = None
    """What to plan with. Null only in a result stored by a release that lacked it."""
    reading: Reading
    """How the file was understood."""
    whole_units: bool = False
    """Whether every quantity in the history is a whole number."""
    warnings: list[Notice] = []
    """What to know before relying on the forecast."""


class ForecastJob(Job):
    """A forecast job with its result."""

    result: ForecastResult | None = None
    """Set once the job has succeeded."""
