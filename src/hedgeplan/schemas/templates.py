"""Saved plans, their schedules, and the position that a trigger may bring."""

from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import Field, model_validator

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import (
    WRITTEN_WHOLE,
    Flag,
    Fraction,
    Headcount,
    Input,
    Output,
    Quantity,
    Text,
    refuse,
    unit,
    whole_number,
)
from hedgeplan.schemas.calendar import PeriodLabel, PeriodLength
from hedgeplan.schemas.cycle import Adjustment
from hedgeplan.schemas.distributions import Forecast
from hedgeplan.schemas.jobs import PageWarnings
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.uncertainty import Correlation, OutcomeCount, Scenario, ScenarioDemand

NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
_zones = cache(available_timezones)
FrozenPeriods = Annotated[int, whole_number(0, limits.PERIODS), WRITTEN_WHOLE, unit("periods")]


class Schedule(Input):
    """When to replan without a trigger."""

    cron: Text
    """Minute, hour, day, month and weekday, such as `30 2 * * *` for 02:30 every night."""
    timezone: Text = "UTC"
    """An IANA name, such as `Europe/Berlin`."""

    def next_after(self, moment: datetime) -> datetime | None:
        """A time that daylight saving skips comes when the gap ends; one it repeats comes once."""
        times = CronSim(self.cron, moment.astimezone(ZoneInfo(self.timezone)))
        return next((t.astimezone(UTC) for t in times if t.timestamp() > moment.timestamp()), None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.timezone not in _zones():
            refuse([(("timezone",), "Unknown time zone. Give an IANA name such as Europe/Berlin.")])
        try:
            fault = "Wrong number of fields" if len(self.cron.split()) != 5 else None
            fault = fault or (None if self.next_after(datetime.now(UTC)) else "It never comes")
        except (CronSimError, ValueError) as error:
            fault = str(error)
        if fault:
            advice = "Give minute, hour, day, month and weekday, such as '30 2 * * *'."
            refuse([(("cron",), f"{fault}. {advice}")])
        return self


class Remainder(Input):
    """What a template that has rolled holds beyond its `plan`. Where they differ, `plan` counts."""

    last_capacity: Flag = False
    """Whether the workforce's one entry of `capacity` is the last of a forecast by period, and so
    holds for the first period only."""
    last_demand: list[Text] = Field([], max_length=limits.PRODUCTS)
    """The products whose `demand` is likewise down to its last entry."""
    last_resource_capacity: list[Text] = Field([], max_length=limits.RESOURCES + limits.CREWS)
    """The resources and crews whose `capacity` is likewise down to its last entry."""
    scenarios: dict[Text, ScenarioDemand] = Field({}, max_length=limits.SCENARIOS)
    """By name, the `demand` of scenarios that reach past the plan's periods, from `start`."""


def _ignored() -> Any:
    return Field(
        default=None, description="Ignored, so that a template can be saved as it was read."
    )


class TemplateRequest(Input):
    """A plan to save, so that it can be solved again from later positions."""

    plan: PlanRequest
    """Its `periods` is the horizon that replanning keeps. Set `start` to let it roll."""
    schedule: Schedule | None = None
    """Left out, it is only solved when triggered."""
    horizon: (
        Annotated[int, whole_number(1, limits.PERIODS), WRITTEN_WHOLE, unit("periods")] | None
    ) = None
    """The periods to plan whenever the forecasts reach that far. Left out, the plan's `periods`."""
    remainder: Remainder | None = None
    """As it was read. Left out, a saved template keeps it for the forecasts and scenarios that are
    unchanged."""
    stable: Flag | None = None
    """Whether each plan gets the last one's `schedule` as its `previous_production`. Left out, as
    it was, and true for a new template."""
    frozen_periods: FrozenPeriods | None = None
    """As in a position. Left out, as it was."""
    sync_memory: str | None = None
    """Text that a sync keeps with the template, stored in the same step. Left out, as it was."""
    name: str | None = _ignored()
    next_run_at: str | None = _ignored()
    updated_at: str | None = _ignored()
    token: str | None = _ignored()
    trigger_url: str | None = _ignored()
    signing_secret: str | None = _ignored()
    warnings: list[dict[str, str]] | None = _ignored()


class Template(Output):
    """A saved plan."""

    name: str
    """Its name."""
    plan: PlanRequest
    """The plan at the latest position: what an empty trigger would solve."""
    horizon: Annotated[int, unit("periods")]
    """The periods to plan whenever the forecasts reach that far."""
    remainder: Remainder | None = None
    """Send it back along with `plan` and `horizon`, to save or copy the template whole."""
    stable: bool = True
    """Whether each plan stays near the last one. Only there if it is false."""
    frozen_periods: Annotated[int, unit("periods")] = 0
    """How many periods keep the last plan's production. Only there if some do."""
    schedule: Schedule | None = None
    """When it is solved without a trigger."""
    next_run_at: datetime | None = None
    """When the schedule comes next."""
    updated_at: datetime
    """When it was saved or its position last changed."""
    token: str
    """Lets a caller trigger this template, and nothing else. Keep it secret."""
    trigger_url: str
    """The trigger with that token, for an ERP that can only call a URL."""
    signing_secret: str
    """For signing triggers of this template, as Standard Webhooks or ERPNext do."""
    warnings: list[Notice] = []
    """Only in the answer to a save: what to look at in a workbook, and the figures that a planner
    had typed and that it replaced."""


class SyncMemory(Output):
    """What a sync keeps with a template, to tell the planner's changes from the ERP's."""

    text: str
    """As it was saved. Empty if none was."""


class TemplateLinks(Output):
    """Links to the newest plan of a template. Whoever has one can open all three."""

    report_url: str
    """Its report."""
    xlsx_url: str
    """Its tables as a workbook."""
    csv_url: str
    """Its first table as CSV."""


class TemplatePage(Output):
    """The names of templates, in order."""

    items: list[str]
    """The names on this page."""
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Null on the last page."""
    warnings: PageWarnings = []
    """Only there if query parameters were ignored."""


class ProductPosition(Input):
    """Where one product stands. What is left out stays as it was."""

    id: Text
    """A product of the template."""
    inventory: Quantity | None = None
    """Stock at the start of the first period."""
    backlog: Quantity | None = None
    """Orders owed then."""
    demand: Forecast | None = None
    """Replaces the forecast: one entry for all periods, or one per period from `start`."""
    receipts: list[Quantity] | None = Field(None, max_length=limits.LISTED_PERIODS)
    """Replaces all that is under way, ordered or in production, by period of arrival from `start`.
    An empty list clears it."""
    persistence: Fraction | None = None
    """Replaces the share of a surprise in demand that lasts."""
    expiries: list[Quantity] | None = Field(None, max_length=limits.LISTED_PERIODS)
    """With a `shelf_life`, the units of `inventory` that expire at the end of each period from
    `start`. The rest counts as fresh, so an empty list says that all of it is."""
    orders: list[Quantity] | None = Field(None, max_length=limits.LISTED_PERIODS)
    """Replaces the confirmed orders, by period from `start`. An empty list clears them."""
    late_orders: Quantity | None = None
    """Confirmed orders that are overdue at the start. They are no part of `backlog`."""
    provisional: Flag | None = None
    """Whether `demand` rests on too few sales to take the place of a `like`. Left out, a new
    `demand` does take it."""
    adjustments: list[Adjustment] | None = Field(None, max_length=limits.LISTED_PERIODS)
    """Replaces them all. Left out, they stay on their dates, also under a new `demand`."""
    family: Text | None = None
    """Taken only if the product has none, so that a forecast never replaces what was typed."""
    unit: Text | None = None
    """Likewise."""


class CrewPosition(Input):
    """Where one crew stands. What is left out stays as it was."""

    id: Text
    """A crew of the template."""
    workers: Headcount | None = None
    """People on the books, including hires who start in the first period."""
    capacity: Forecast | None = None
    """Replaces the forecast of what one of them can do, in the same way as `demand`."""


class ResourcePosition(Input):
    """What there will be of one resource."""

    id: Text
    """A resource of the template."""
    capacity: Forecast
    """Replaces the forecast: one entry for all periods, or one per period from `start`."""


class UncertaintyPosition(Input):
    """How the products now move together. What is left out stays as it was."""

    correlation: Correlation | None = None
    """Replaces the template's correlation, or its matrix."""
    correlation_matrix: list[list[Correlation]] | None = Field(None, max_length=limits.PRODUCTS)
    """Likewise. It is in the order of this position's `products` if they are all there, and
    otherwise in the template's. It may leave out all the parts that have no demand."""
    first_period_outcomes: OutcomeCount | None = None
    """Replaces the template's."""


class Position(Input):
    """Where the factory stands at a period boundary. What is left out stays as it was. A forecast's
    `request_part` is a position too."""

    start: PeriodLabel | None = None
    """The first period to plan, of the template's `period_length`. The periods before it drop out
    of the forecasts, `scenarios`, `orders` and every other list by period."""
    workers: Headcount | None = None
    """People on the books then, including hires who start in that period."""
    capacity: Forecast | None = None
    """Replaces the forecast of what one worker can do, in the same way as `demand`."""
    products: list[ProductPosition] = Field([], max_length=limits.PRODUCTS)
    """The products that have news."""
    resources: list[ResourcePosition] = Field([], max_length=limits.RESOURCES)
    """The resources that have news."""
    crews: list[CrewPosition] = Field([], max_length=limits.CREWS)
    """The crews that have news."""
    period_length: PeriodLength | None = None
    """That of the forecasts sent. It must be the template's."""
    uncertainty: UncertaintyPosition | None = None
    """How the products now move together."""
    scenarios: list[Scenario] | None = Field(None, max_length=limits.SCENARIOS)
    """Replaces the scenarios, by period from `start`. An empty list clears them."""
    add_products: list[Product] = Field([], max_length=limits.PRODUCTS)
    """New products, as in a plan. Their lists count from `start`."""
    retire_products: list[Text] = Field([], max_length=limits.PRODUCTS)
    """The ids of products that leave the template."""
    frozen_periods: FrozenPeriods | None = None
    """In so many periods from `start`, production stays as the last plan had it. That holds for
    later plans too, each from its own start, until 0 is sent."""
