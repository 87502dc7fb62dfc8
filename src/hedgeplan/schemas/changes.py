"""What changed from the previous plan of a template."""

from typing import Annotated

from hedgeplan.schemas.base import Money, Output, Units, Workers, unit


class ProductChange(Output):
    """One product in a period that both plans cover."""

    id: str
    """The product."""
    previous_demand: Units
    """Expected by the previous plan."""
    demand: Units
    """Expected now."""
    previous_production: Units
    """Expected by the previous plan."""
    production: Units
    """Expected now."""
    previous_subcontracted: Units | None = None
    """Ordered, as the previous plan expected. This and the next are null without `suppliers`."""
    subcontracted: Units | None = None
    """Expected to be ordered now."""


class CrewChange(Output):
    """One crew in a period that both plans cover."""

    id: str
    """The crew."""
    previous_workers: Workers
    """Expected at work by the previous plan."""
    workers: Workers
    """Expected at work now."""


class PeriodChange(Output):
    """A period that both plans cover."""

    label: str
    """The period, as in this plan."""
    previous_workers: Workers
    """Expected at work by the previous plan."""
    workers: Workers
    """Expected at work now."""
    products: list[ProductChange]
    """Those whose expected demand, production or orders from `suppliers` differ."""
    crews: list[CrewChange] = []
    """Those whose expected headcount differs."""


class Changes(Output):
    """This plan beside the template's previous one."""

    previous_job_id: str
    """The newest plan of the template that had succeeded when this one started."""
    periods_elapsed: Annotated[int, unit("periods")]
    """How far `start` has moved on."""
    inputs: list[str]
    """JSON Pointers to the fields of the request that differ, apart from elapsed periods."""
    previous_expected_cost: Money | None = None
    """Over the previous plan's own horizon."""
    expected_cost_change: Money | None = None
    """Null unless both plans cover the same periods."""
    previous_expected_profit: Money | None = None
    """Over the previous plan's own horizon, if it had prices."""
    expected_profit_change: Money | None = None
    """Null unless both plans have prices and cover the same periods."""
    periods: list[PeriodChange] = []
    """The periods that both plans cover."""
    message: str
    """The main changes in plain words."""
