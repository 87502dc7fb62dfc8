"""Backtests: the last periods of real history, planned again by several methods."""

import base64
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import (
    WRITTEN_WHOLE,
    Count,
    Input,
    Money,
    Output,
    Seconds,
    Share,
    Text,
    Units,
    Url,
    Workers,
    refuse,
    unit,
    whole_number,
)
from hedgeplan.schemas.forecasts import ForecastOptions, Reading
from hedgeplan.schemas.jobs import Job
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.resources import CrewStaff
from hedgeplan.schemas.result import CostBreakdown, Notice

MethodKind = Literal["hedgeplan", "averages", "safety_stock", "hindsight"]
Placement = Literal["finished_goods", "every_level"]
BandKind = Literal["demand", "total_demand", "cost"]
SafetyFactor = Annotated[float, Field(gt=0, le=10, strict=True), unit("standard deviations")]
_Replayed = Annotated[int, whole_number(1, limits.PERIODS), WRITTEN_WHOLE, unit("periods")]


class BacktestRequest(Input):
    """A factory, and how much of its history to replay."""

    request: PlanRequest
    """The factory as it stands in the first period replayed. Its `periods` is the horizon of every
    plan. Demand, persistence and correlation are forecast from the history instead."""
    periods: _Replayed | None = None
    """How many of the history's last periods to replay. Left out, 12, or as many as it allows."""
    safety_factors: list[SafetyFactor] = Field([0.5, 1, 1.5, 2, 2.5, 3], max_length=12)
    """The safety stocks to compare with, in standard deviations of one period's forecast. With lead
    times, that is multiplied by the square root of the periods that the stock has to cover."""
    reading: ForecastOptions = Field(default_factory=ForecastOptions)
    """How to read the history, as for a forecast. The horizon and the length of a period are
    those of `request`."""
    names: dict[Text, Text] = Field({}, max_length=limits.PRODUCTS)
    """By a product's id, what the history calls it. One that is not found there goes by its id."""
    name: Text | None = None
    """A label for lists and reports. Left out, that of `request`."""
    callback_url: Url | None = None
    """Gets a signed event when the backtest ends. Left out, that of `request` does."""

    @field_validator("request", mode="before")
    @classmethod
    def _with_demand(cls, given: object) -> object:
        """Idempotency keys were stored with a digest of the request in this form."""
        if not (isinstance(given, dict) and isinstance(given.get("products"), list)):
            return given
        products = [{"demand": [0]} | p if isinstance(p, dict) else p for p in given["products"]]
        return given | {"products": products}


class BacktestUpload(BacktestRequest):
    """A backtest with its history. Give `history` or `history_base64`."""

    history: str | None = None
    """The text of a CSV file."""
    history_base64: str | None = None
    """The bytes of a CSV, XLSX, XLS or ODS file, in base64."""

    @property
    def file(self) -> bytes:
        if self.history is not None:
            return self.history.encode()
        return base64.b64decode("".join((self.history_base64 or "").split()), validate=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.history is None) == (self.history_base64 is None):
            refuse([(("history",), "Give either history, a CSV file's text, or history_base64.")])
        try:
            self.file  # noqa: B018
        except ValueError:
            if self.history is not None:
                refuse([(("history",), "This is not valid text. Send the file as history_base64.")])
            refuse([(("history_base64",), "This is not base64. Give plain text as history.")])
        return self


class ReplayedProduct(Output):
    """One product in one replayed period."""

    id: str
    """The product."""
    demand: Units
    """What was really demanded."""
    production: Units
    """Started, on all routes."""
    subcontracted: Units
    """Ordered, from all suppliers."""
    lost_sales: Units
    """Demand turned away."""
    inventory: Units
    """Stock at the end of the period."""
    backlog: Units
    """Owed at the end of the period."""
    in_transit: Units | None = None
    """On order or in production at the end of the period, with the request's `receipts`. This and
    the next two are null if the request has no components, lead time or shelf life."""
    used: Units | None = None
    """Taken from stock for other products."""
    waste: Units | None = None
    """Thrown away at the end of the period."""
    late_orders: Units = 0
    """Confirmed orders still owed at the end of the period. They are no part of `backlog`."""


class ReplayedPeriod(Output):
    """What a method did in one period, and what came of it."""

    label: str
    """The period of the history."""
    cost: Money
    """Paid in this period."""
    cost_to_date: Money
    """The method's `cost` if the replay ended here."""
    workers: Workers
    """People at work in the workforce."""
    hires: Workers
    """People hired."""
    fires: Workers
    """People let go."""
    products: list[ReplayedProduct]
    """In the order of the request."""
    crews: list[CrewStaff] = []
    """In the order of the request."""
    missed_limit: bool = False
    """Whether the period broke a limit of the request."""
    fallback: Literal["loosened", "averages", "idle"] | None = None
    """What was done if the method found no plan: one with `loosened` limits, one on `averages`,
    or nothing made."""
    gap: Share | None = None
    """Of Hedgeplan's plan."""


class Method(Output):
    """One way of planning, over the whole replay."""

    name: str
    """`hedgeplan`, `averages`, `hindsight`, or `safety_stock_` or `safety_stock_every_level_` and
    the factor."""
    kind: MethodKind
    """The name without a level or a factor."""
    label: str
    """The name for people."""
    safety_factor: SafetyFactor | None = None
    """Of a safety stock."""
    safety_stock_at: Placement | None = None
    """Where MRP keeps it. Null if the request has no components, lead time or shelf life."""
    picked_afterwards: bool = False
    """True for the cheapest safety stock. Nobody could have known that factor at the start."""
    cost: Money
    """`running_cost`, plus the result's `opening_value`, less `closing_value`."""
    fill_rate: Share
    """The share of all units demanded that was served in its own period."""
    above_hindsight: Money = 0
    """`cost` less that of hindsight."""
    above_hindsight_share: Share | None = None
    """The same over the cost of hindsight. Null unless that is positive."""
    profit: Money | None = None
    """Where there are prices: price times demand, less `cost`."""
    average_stock: Units
    """At the end of a period, all products together."""
    hires: Workers
    """In all periods, with the crews."""
    fires: Workers
    """In all periods, with the crews."""
    running_cost: Money
    """Paid in all periods."""
    closing_value: Money
    """The last stock and `in_transit` less backlog at `unit_values`, and the cost of hires who have
    not started."""
    cost_breakdown: CostBreakdown
    """`running_cost` by kind."""
    periods: list[ReplayedPeriod]
    """In order of time."""


class BandCheck(Output):
    """A band from the 5th to the 95th percentile, and what came."""

    label: str
    """The period at whose start the band was stated."""
    product: str | None = None
    """Null for all products together."""
    low: Annotated[float, unit("product units or currency")]
    """The 5th percentile."""
    high: Annotated[float, unit("product units or currency")]
    """The 95th percentile."""
    actual: Annotated[float, unit("product units or currency")]
    """What came."""
    held: bool
    """Whether it lies in the band."""


class Band(Output):
    """How often one kind of 90% band held."""

    name: BandKind
    """`demand`: one product in the coming period. `total_demand`: all products up to the end of the
    horizon or the replay. `cost`: that of Hedgeplan's plan over the same periods."""
    label: str
    """The name for people."""
    held: Count
    """Checks that held."""
    total: Count
    """All checks. Those of `total_demand` and `cost` overlap, so they tend to fail together."""
    coverage: Share
    """`held` over `total`. It should be near 0.9."""
    checks: list[BandCheck]
    """In order of time."""


class UnitValue(Output):
    """What a unit in stock counts for, and a unit owed against."""

    id: str
    """The product."""
    value: Money
    """Per unit."""


class BacktestResult(Output):
    """How each method would have done."""

    verdict: Literal["won", "tied", "lost"]
    """Hedgeplan against the cheapest method that is not hindsight. Within 0.05% is a tie."""
    message: str
    """The same in plain words, with the figures."""
    first_period: str
    """The first period replayed."""
    last_period: str
    """The last."""
    methods: list[Method]
    """Hedgeplan, averages, each safety stock, and hindsight."""
    bands: list[Band]
    """How often the 90% bands held."""
    unit_values: list[UnitValue]
    """The same for all methods."""
    opening_value: Money
    """The first stock less backlog, at those values. With `receipts` if `in_transit` is set."""
    hindsight_lower_bound: Money | None = None
    """No plan costs less. It is below the cost of hindsight by what its solve left open."""
    reading: Reading
    """How the file was understood."""
    total_seconds: Seconds
    """The whole backtest."""
    warnings: list[Notice] = []
    """What to know before relying on the answer."""


class BacktestJob(Job):
    """A backtest job with its result."""

    result: BacktestResult | None = None
    """Set once the job has succeeded."""
