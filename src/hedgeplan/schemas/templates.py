"""Saved plans, their schedules, and the position that a trigger may bring."""

from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Self
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import Field, model_validator

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Fraction, Headcount, Input, Output, Quantity, Text, refuse, unit
from hedgeplan.schemas.calendar import PeriodLabel, PeriodLength
from hedgeplan.schemas.distributions import Forecast
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.uncertainty import Correlation, OutcomeCount, Scenario

NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
_zones = cache(available_timezones)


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


class TemplateRequest(Input):
    """A plan to save, so that it can be solved again from later positions."""

    plan: PlanRequest
    """Its `periods` is the horizon that replanning keeps. Set `start` to let it roll."""
    schedule: Schedule | None = None
    """Left out, it is only solved when triggered."""


class Template(Output):
    """A saved plan."""

    name: str
    """Its name."""
    plan: PlanRequest
    """The plan at the latest position: what an empty trigger would solve."""
    horizon: Annotated[int, unit("periods")]
    """The periods to plan whenever the forecasts reach that far."""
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


class TemplatePage(Output):
    """The names of templates, in order."""

    items: list[str]
    """The names on this page."""
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Null on the last page."""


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
    """Replaces the units already ordered, by period from `start`. An empty list clears them."""
    persistence: Fraction | None = None
    """Replaces the share of a surprise in demand that lasts."""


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
    otherwise in the template's."""
    first_period_outcomes: OutcomeCount | None = None
    """Replaces the template's."""


class Position(Input):
    """Where the factory stands at a period boundary. What is left out stays as it was. A forecast's
    `request_part` is a position too."""

    start: PeriodLabel | None = None
    """The first period to plan, of the template's `period_length`. The periods before it drop out
    of the forecasts, `scenarios`, `receipts` and every `by_period`."""
    workers: Headcount | None = None
    """People on the books then, including hires who start in that period."""
    capacity: Forecast | None = None
    """Replaces the forecast of what one worker can do, in the same way as `demand`."""
    products: list[ProductPosition] = Field([], max_length=limits.PRODUCTS)
    """The products that have news."""
    resources: list[ResourcePosition] = Field([], max_length=limits.RESOURCES)
    """The resources that have news."""
    period_length: PeriodLength | None = None
    """That of the forecasts sent. It must be the template's."""
    uncertainty: UncertaintyPosition | None = None
    """How the products now move together."""
    scenarios: list[Scenario] | None = Field(None, max_length=limits.SCENARIOS)
    """Replaces the scenarios, by period from `start`. An empty list clears them."""
