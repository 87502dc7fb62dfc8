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


class Move(Output):
    """One figure in both plans."""

    previous: Annotated[float, unit("that of the figure")]
    """As the previous plan had it."""
    now: Annotated[float, unit("that of the figure")]
    """As it is now."""


class Mover(Output):
    """A product whose supply moved. Its figures are totals over the periods of both plans."""

    id: str
    """The product."""
    units_moved: Units
    """The differences in production and purchases, up or down, added over the periods."""
    first_label: str
    """The first period that differs."""
    reason: str
    """Which of its own figures moved, in plain words."""
    production: Move
    """Started."""
    subcontracted: Move
    """Ordered from suppliers."""
    demand: Move
    """The forecast's mean, with adjustments and confirmed orders."""
    orders: Move
    """The part of `demand` that is confirmed."""
    used: Move
    """Taken for other products."""
    receipts: Move
    """Arriving from earlier orders."""
    opening_stock: Move
    """Less what is owed, as the first of those periods begins."""


class CapacityMove(Output):
    """A capacity that differs."""

    id: str | None
    """The resource or crew. Null for the workforce."""
    capacity: Move
    """Without overtime, over the periods of both plans."""


class SharedPeriods(Output):
    """The two schedules over the periods that both cover."""

    first_label: str
    """The first of those."""
    last_label: str
    """The last."""
    cost: Move
    """Without any credit for the stock that is left."""
    profit: Move | None = None
    """Where both plans have prices."""


class ProductOutturn(Output):
    """How a period ended for one product: `previous` is the plan, and `now` what happened."""

    id: str
    """The product."""
    planned_demand: Units
    """In that period."""
    planned_production: Units
    """In that period."""
    inventory: Move
    """At its end."""
    backlog: Move
    """At its end."""
    late_orders: Move
    """At its end."""


class LastPeriod(Output):
    """The period that has just ended, as planned and as this plan's position tells."""

    label: str
    """The period."""
    products: list[ProductOutturn]
    """The furthest from its plan first."""


class Changes(Output):
    """This plan's `schedule` beside that of the template's previous one."""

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
    movers: list[Mover] = []
    """The products whose production or purchases differ in those periods, the largest first."""
    capacities: list[CapacityMove] = []
    """Those that differ in those periods."""
    shared: SharedPeriods | None = None
    """Cost and profit over those periods. Null if either plan has no `schedule` for them."""
    last_period: LastPeriod | None = None
    """Set where `start` has moved on."""
    added_products: list[str] = []
    """Those that the previous plan lacked."""
    retired_products: list[str] = []
    """Those that only the previous plan had."""
    message: str
    """The main changes in plain words."""
