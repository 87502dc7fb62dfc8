"""Open orders and stock, read from their exports."""

from typing import Any, Literal

from pydantic import Field

from hedgeplan.schemas.base import Count, Input, Output, Text, Units
from hedgeplan.schemas.calendar import PeriodLabel
from hedgeplan.schemas.forecasts import ForecastOptions, SkippedRow
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import Position

Unlisted = Literal["zero", "keep"]


def _as_for_sales(name: str) -> Any:
    return Field(None, description=ForecastOptions.model_fields[name].description)


class StockOptions(Input):
    """What a stock list leaves unclear."""

    sheet: Text | None = _as_for_sales("sheet")
    encoding: Text | None = _as_for_sales("encoding")
    separator: Literal["comma", "semicolon", "tab", "pipe"] | None = _as_for_sales("separator")
    decimal: Literal["point", "comma"] | None = _as_for_sales("decimal")
    date_order: Literal["dmy", "mdy", "ymd"] | None = _as_for_sales("date_order")
    product_column: Text | None = _as_for_sales("product_column")
    quantity_column: Text | None = None
    """By its heading or its letter. Several, such as `North|South`, are added up."""
    unit_column: Text | None = _as_for_sales("unit_column")
    only_rows: Text | None = None
    """Which rows to read, such as `Warehouse=North|South;Type=Free`; `all` also reads
    orders that are closed or not confirmed."""


class OrdersOptions(StockOptions):
    """From when to count open orders. The other options settle what a file leaves unclear."""

    start: PeriodLabel
    """The plan's first period: a month such as 2027-01, a week such as 2027-W05 or a quarter such
    as 2027-Q1. Orders are summed by periods of that length, and those due before it are late."""
    date_column: Text | None = None
    """That of the due dates, by its heading or its letter."""
    delivered_column: Text | None = None
    """What to take off the quantity, by its heading or its letter; `none` takes nothing off."""


class Matching(Input):
    """How to match a list with a plan."""

    unlisted: Unlisted | None = None
    """What becomes of a product that the file lacks. Left out, it has no orders and keeps its
    stock."""


class ListReading(Output):
    """How a list of orders or stock was understood."""

    sheet: str | None = None
    """Of a workbook."""
    sheets: list[str] = []
    """All the workbook's sheets: the choices for the option `sheet`."""
    columns: list[str]
    """All the headings, from column A on: the choices for the options that name a column."""
    encoding: str | None = None
    """Of a text file."""
    separator: str | None = None
    """Of a text file."""
    decimal: Literal["point", "comma"]
    """The decimal mark."""
    date_order: str | None = None
    """Where dates could be read in more than one way."""
    date_columns: list[str] = []
    """Those of an order's due date. The first that is filled counts."""
    product_column: str | None = None
    """Null if all rows were summed."""
    unit_column: str | None = None
    """Null if no column gives the units."""
    quantity_columns: list[str]
    """Those that were added up."""
    subtracted_columns: list[str] = []
    """Those that were taken off, such as what has been delivered."""
    unused_columns: list[str]
    """All the others."""
    rows_used: Count
    """Rows read as data."""
    rows_skipped: Count
    """Other rows, not counting blank ones and the headings."""
    skipped: list[SkippedRow]
    """The first 200 of them."""


class ProductOrders(Output):
    """The open orders of one product."""

    id: str
    """Its name in the file."""
    orders: list[Units]
    """By the period in which they are due, from `start`."""
    late_orders: Units
    """Due before `start`."""
    unit: str | None = None
    """Where the file gives it, and only one."""


class ProductStock(Output):
    """The stock of one product."""

    id: str
    """Its name in the file."""
    inventory: Units
    """On hand, over all warehouses and lots. Never negative."""
    unit: str | None = None
    """Where the file gives it, and only one."""


class OrdersPart(Output):
    """Open orders as a template's position."""

    start: str
    """The period from which `orders` count."""
    products: list[ProductOrders]
    """In the order of the file."""


class StockPart(Output):
    """Stock as a template's position."""

    products: list[ProductStock]
    """In the order of the file."""


class OrdersResult(Output):
    """What an export of open orders holds."""

    total: Units
    """All that is open, late or not."""
    late: Units
    """The part of it that was due before `start`."""
    position: OrdersPart
    """Each product's orders, ready to send to a template that has these products."""
    reading: ListReading
    """How the file was understood."""
    warnings: list[Notice] = []
    """What to know before relying on it."""


class StockResult(Output):
    """What a stock list holds."""

    total: Units
    """Of all products."""
    position: StockPart
    """Each product's stock, ready to send to a template that has these products."""
    reading: ListReading
    """How the file was understood."""
    warnings: list[Notice] = []
    """What to know before relying on it."""


ListResult = OrdersResult | StockResult


class MatchedPosition(Output):
    """A list of orders or stock in the terms of one plan."""

    position: Position
    """With the plan's products only, under its names."""
    not_in_plan: list[str] = []
    """All the names in the file that the plan lacks."""
    not_in_file: list[str] = []
    """All the plan's products that the file lacks."""
    warnings: list[Notice] = []
    """What those two mean for the plan."""


class OrderbookJob(Job):
    """The reading of open orders, with its result."""

    result: OrdersResult | None = None
    """Set once the job has succeeded."""


class InventoryJob(Job):
    """The reading of a stock list, with its result."""

    result: StockResult | None = None
    """Set once the job has succeeded."""
