"""The parts of a factory: its workforce, crews, resources and products."""

from typing import Annotated

from pydantic import Field

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import (
    WRITTEN_WHOLE,
    Amount,
    Cost,
    Flag,
    Fraction,
    Headcount,
    Input,
    Quantity,
    Text,
    unit,
    whole_number,
)
from hedgeplan.schemas.by_period import Dated, by_period
from hedgeplan.schemas.cycle import Adjustment, Like, StockTarget
from hedgeplan.schemas.distributions import Distribution, Fixed, Forecast

CapacityAmount = Annotated[Amount, unit("capacity units")]
ResourceAmount = Annotated[Amount, unit("resource units")]
Uses = Annotated[
    dict[str, Amount], Field(max_length=limits.RESOURCES + limits.CREWS), unit("resource units")
]
Components = Annotated[
    dict[str, Amount], Field(max_length=limits.COMPONENTS), unit("product units")
]
Lead = Annotated[int, whole_number(0, limits.LISTED_PERIODS), WRITTEN_WHOLE, unit("periods")]
Multiple = Annotated[float, Field(ge=1e-6, le=limits.QUANTITY, strict=True), unit("product units")]
_NO_DEMAND: tuple[Distribution, ...] = (Fixed(kind="fixed", value=0),)


class OvertimeByPeriod(Input):
    """The limit and cost of overtime, by period."""

    max_per_worker: Dated[CapacityAmount] = by_period()
    cost: Dated[Cost] = by_period()


class Overtime(Input):
    """Extra capacity from the people at work."""

    max_per_worker: CapacityAmount
    """The most overtime per worker and period."""
    cost: Cost
    """Per capacity unit of overtime."""
    by_period: OvertimeByPeriod | None = None
    """Values that differ in some periods."""


class WorkforceByPeriod(Input):
    """The workforce's costs and limits, by period."""

    wage: Dated[Cost] = by_period()
    hire_cost: Dated[Cost] = by_period()
    fire_cost: Dated[Cost] = by_period()
    minimum: Dated[Headcount] = by_period()
    maximum: Dated[Headcount] = by_period()
    max_hires: Dated[Headcount] = by_period()
    max_fires: Dated[Headcount] = by_period()
    attrition: Dated[Fraction] = by_period()
    training_use: Dated[CapacityAmount] = by_period()


class Workforce(Input):
    """The people who make all the products."""

    wage: Cost
    """Per worker and period."""
    hire_cost: Cost
    """Per worker hired."""
    fire_cost: Cost
    """Per worker let go."""
    capacity: Forecast
    """What one worker can do in a period, in the unit of `capacity_use` (pieces, hours).
    One entry for all periods, or one per period. It may reach past the horizon."""
    initial: Headcount | None = None
    """Today's headcount. Left out, the plan chooses it free of charge."""
    hire_lead_periods: Annotated[int, whole_number(0, 1), WRITTEN_WHOLE, unit("periods")] = 1
    """1 if a hire starts work in the next period, 0 if at once."""
    minimum: Headcount | None = None
    """The fewest people at work in any period."""
    maximum: Headcount | None = None
    """The most people at work in any period."""
    max_hires: Headcount | None = None
    """The most hires in one period."""
    max_fires: Headcount | None = None
    """The most people let go in one period."""
    overtime: Overtime | None = None
    """Left out, there is no overtime."""
    attrition: Fraction = 0
    """The share of the people at work that leaves, free of charge, at the end of each period.
    Headcounts may then be fractional; hires and fires stay whole."""
    training_use: CapacityAmount = 0
    """The capacity that each hire takes up in the period of hiring."""
    by_period: WorkforceByPeriod | None = None
    """Values that differ in some periods."""


class Crew(Workforce):
    """People beside the workforce, such as welders, or the shifts of a line."""

    id: Text
    """Its name in `uses`, unique among the crews and the resources."""


class ResourceOvertimeByPeriod(Input):
    """The limit and cost of a resource's overtime, by period."""

    max: Dated[ResourceAmount] = by_period()
    cost: Dated[Cost] = by_period()


class ResourceOvertime(Input):
    """More of a resource, at a price."""

    cost: Cost
    """Per resource unit beyond the capacity."""
    max: ResourceAmount | None = None
    """The most in one period. Left out, there is no limit."""
    by_period: ResourceOvertimeByPeriod | None = None
    """Values that differ in some periods."""


class Resource(Input):
    """A machine, line or material that products share."""

    id: Text
    """Your name or number for it, unique within the request."""
    capacity: Forecast
    """How much of it a period has, in the unit of the products' `uses` (hours, tonnes).
    One entry for all periods, or one per period. It may reach past the horizon."""
    overtime: ResourceOvertime | None = None
    """Left out, the capacity is all there is."""


class SubcontractByPeriod(Input):
    """The cost and limit of buying, by period."""

    cost: Dated[Cost] = by_period()
    max: Dated[Quantity] = by_period()


class Subcontract(Input):
    """Buying the product instead of making it."""

    cost: Cost
    """Per unit bought."""
    max: Quantity | None = None
    """The most that can be bought in one period. Left out, there is no limit."""
    by_period: SubcontractByPeriod | None = None
    """Values that differ in some periods."""


class SetupByPeriod(Input):
    """The cost and time of a setup, by period."""

    cost: Dated[Cost] = by_period()
    capacity_use: Dated[CapacityAmount] = by_period()


class Setup(Input):
    """What it takes to make any of a product in a period."""

    cost: Cost
    """Per period in which the product is made."""
    capacity_use: CapacityAmount = 0
    """The capacity of the workforce that it takes."""
    uses: Uses = {}
    """How much it takes of each resource or crew, by its id."""
    by_period: SetupByPeriod | None = None
    """Values that differ in some periods."""


class RouteByPeriod(Input):
    """A route's cost and limits, by period."""

    unit_cost: Dated[Cost] = by_period()
    min_batch: Dated[Quantity] = by_period()
    max_production: Dated[Quantity] = by_period()


class Route(Input):
    """One way to make a product. A field that is left out is the product's, whole."""

    id: Text
    """Your name for it, unique among the product's routes."""
    unit_cost: Cost | None = None
    """Per unit made this way, without wages and components."""
    capacity_use: CapacityAmount | None = None
    """The capacity of the workforce that making one unit takes."""
    uses: Uses | None = None
    """How much of each resource or crew making one unit takes, by its id."""
    components: Components | None = None
    """How many of each other product go into one unit, by its id."""
    lead_periods: Lead | None = None
    """What is started arrives this many periods later."""
    setup: Setup | None = None
    """Paid in each period in which this route is used."""
    min_batch: Quantity | None = None
    """In a period, either nothing is made this way or at least this."""
    batch_multiple: Multiple | None = None
    """What is made this way is a whole multiple of it."""
    max_production: Quantity | None = None
    """The most that is made this way in any period."""
    by_period: RouteByPeriod | None = None
    """Values that differ in some periods."""


class Supplier(Subcontract):
    """Someone to order a product from. An order is placed and paid when production is decided."""

    id: Text
    """Your name for it, unique among the product's suppliers."""
    lead_periods: Lead = 0
    """What is ordered arrives this many periods later, before that period's demand."""
    order_cost: Cost = 0
    """Per period in which any is ordered."""
    min_order: Quantity = 0
    """In a period, either nothing is ordered or at least this."""
    order_multiple: Multiple | None = None
    """An order is a whole multiple of it."""


class ProductByPeriod(Input):
    """A product's costs, prices and limits, by period."""

    unit_cost: Dated[Cost] = by_period()
    holding_cost: Dated[Cost] = by_period()
    backlog_cost: Dated[Cost] = by_period()
    lost_sale_cost: Dated[Cost] = by_period()
    price: Dated[Cost] = by_period()
    salvage_value: Dated[Cost] = by_period()
    min_inventory: Dated[Quantity] = by_period()
    max_inventory: Dated[Quantity] = by_period()
    final_inventory: Dated[Quantity] = by_period()
    service_level: Dated[Fraction] = by_period()
    min_batch: Dated[Quantity] = by_period()
    min_production: Dated[Quantity] = by_period()
    max_production: Dated[Quantity] = by_period()
    waste_cost: Dated[Cost] = by_period()
    late_order_cost: Dated[Cost] = by_period()
    change_cost: Dated[Cost] = by_period()


class Product(Input):
    """A product, a product family or a part."""

    id: Text
    """Your name or number for it, unique within the request."""
    demand: Forecast = Field(default_factory=lambda: list(_NO_DEMAND))
    """One entry for all periods, or one per period. It may reach past the horizon. Left out, it
    has no demand of its own."""
    unit_cost: Cost | None = None
    """Per unit made, without wages and components. Without it or `routes`, it is not made."""
    holding_cost: Cost
    """Per unit in stock at the end of a period."""
    backlog_cost: Cost | None = None
    """Per unit owed at the end of a period. Left out, no backlog is allowed."""
    lost_sale_cost: Cost | None = None
    """Per unit of demand turned away. Left out, no sale may be lost."""
    subcontract: Subcontract | None = None
    """A supplier with only a cost and a limit."""
    capacity_use: CapacityAmount = 1
    """The capacity of the workforce that making one unit takes."""
    storage_use: Annotated[Amount, unit("storage units")] = 1
    """The storage that one unit in stock takes."""
    initial_inventory: Quantity = 0
    """Stock at the start."""
    initial_backlog: Quantity = 0
    """Orders owed at the start."""
    min_inventory: Quantity = 0
    """Stock that is never touched, even when there is a backlog."""
    max_inventory: Quantity | None = None
    """The most stock at the end of any period."""
    final_inventory: Quantity = 0
    """The least stock at the end of the last period."""
    service_level: Fraction | None = None
    """Caps the backlog at (1 - service_level) times the period's demand. Left out, no cap."""
    allow_final_backlog: Flag = False
    """Whether the last period may end with a backlog."""
    uses: Uses = {}
    """How much of each resource or crew making one unit takes, by its id."""
    setup: Setup | None = None
    """Left out, starting production is free."""
    min_batch: Quantity = 0
    """In a period, either nothing is made or at least this."""
    min_production: Quantity = 0
    """The least that is made in any period."""
    max_production: Quantity | None = None
    """The most that is made in any period."""
    receipts: list[Quantity] = Field([], max_length=limits.LISTED_PERIODS)
    """Units already ordered, by period. They arrive free of charge before that period's demand."""
    price: Cost | None = None
    """Per unit sold. A lost sale then costs price + lost_sale_cost, and the result has a profit."""
    salvage_value: Cost = 0
    """Credited per unit in stock at the end of the last period, which still pays holding_cost."""
    persistence: Fraction = 0
    """The share of a surprise in demand that lasts, as the alpha of exponential smoothing. Each
    entry of `demand` is then that period's own surprise, and demand is not rounded."""
    components: Components = {}
    """How many of each other product go into one unit, by its id. They are taken from stock in
    the period in which production starts."""
    lead_periods: Lead = 0
    """What is started arrives this many periods later, before that period's demand."""
    batch_multiple: Multiple | None = None
    """Production is a whole multiple of it."""
    routes: list[Route] = Field([], max_length=limits.ROUTES)
    """The ways to make it, in place of the one. `min_production` and `max_production` limit their
    sum."""
    suppliers: list[Supplier] = Field([], max_length=limits.SUPPLIERS)
    """Those from whom it can be ordered."""
    shelf_life: (
        Annotated[int, whole_number(1, limits.LISTED_PERIODS), WRITTEN_WHOLE, unit("periods")]
        | None
    ) = None
    """For how many periods it can be used or sold, with that of its arrival. Oldest goes first."""
    waste_cost: Cost = 0
    """Per unit thrown away. Only stock with a `shelf_life` can be."""
    initial_expiries: list[Quantity] = Field([], max_length=limits.LISTED_PERIODS)
    """The units of opening stock that expire at the end of period 1, 2 and so on. The rest counts
    as arriving in period 1."""
    orders: list[Quantity] = Field([], max_length=limits.LISTED_PERIODS)
    """Confirmed, by period, and zero past the list's end. They consume the forecast: demand is at
    least the orders. An order is never turned away."""
    initial_late_orders: Quantity = 0
    """Confirmed orders that are overdue at the start. They consume no forecast."""
    late_order_cost: Cost | None = None
    """Per ordered unit that is late at the end of a period, also of the last. Left out, it is high
    enough to put orders before any forecast."""
    fill_rate: Fraction | None = None
    """Over the horizon, expected lost sales, backlog and late orders are at most (1 - fill_rate)
    times expected demand. With no cost for a shortage, sales may then be lost."""
    stock_target: StockTarget | None = None
    """Safety stock that may be used, unlike `min_inventory`."""
    previous_production: list[Quantity] = Field([], max_length=limits.LISTED_PERIODS)
    """What the last plan was to make, by period, as far as the list goes. Templates fill it in."""
    change_cost: Cost | None = None
    """Per unit more or less than `previous_production`. Left out, the plan stays as near to it as
    the gap allows, early periods first."""
    adjustments: list[Adjustment] = Field([], max_length=limits.LISTED_PERIODS)
    """Your changes to mean demand, applied in order. They need the plan's `start`."""
    like: Like | None = None
    """For a new product, while it has no `demand` of its own or only a provisional one."""
    provisional: Flag = False
    """Whether `demand` rests on under half a year of sales. A forecast fills it in."""
    family: Text | None = None
    """A label, by which reports add products up."""
    unit: Text | None = None
    """What its quantities count, such as kg."""
    by_period: ProductByPeriod | None = None
    """Values that differ in some periods."""
