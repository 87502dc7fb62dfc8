"""The result of a plan."""

from typing import Annotated, Literal

from hedgeplan.schemas.analyses import (
    AveragePlan,
    Estimate,
    Period,
    PeriodRule,
    Rate,
    Simulation,
    Staff,
    StressTest,
)
from hedgeplan.schemas.analyses import Level as Level
from hedgeplan.schemas.analyses import Spread as Spread
from hedgeplan.schemas.base import (
    Capacity,
    Count,
    Money,
    Output,
    PeriodNumber,
    Seconds,
    Share,
    Units,
    unit,
)
from hedgeplan.schemas.causes import Remedy, RootCause
from hedgeplan.schemas.changes import Changes
from hedgeplan.schemas.notices import Notice as Notice
from hedgeplan.schemas.own_plan import OwnPlanResult
from hedgeplan.schemas.plan import Engine
from hedgeplan.schemas.resources import (
    Bottleneck,
    CrewSpread,
    CrewStaff,
    CrewUse,
    ResourceCapacity,
    ResourceSpread,
    ResourceSummary,
    ResourceUse,
    SupplierSummary,
)
from hedgeplan.schemas.risk import RiskResult

PlanStatus = Literal["optimal", "feasible", "infeasible", "unsolved"]
StopReason = Literal[
    "gap_reached", "time_limit", "canceled", "infeasible", "solver_stopped", "size_limit", "stalled"
]
Limit = Literal[
    "demand",
    "service_level",
    "min_inventory",
    "final_inventory",
    "final_backlog",
    "max_inventory",
    "storage_capacity",
    "minimum",
    "maximum",
    "resource_capacity",
    "workforce_capacity",
    "min_production",
    "min_batch",
]


class SourceAction(Output):
    """What is started on one route, or ordered from one supplier, in one period."""

    id: str
    """The route or supplier."""
    quantity: Units
    """Started or ordered."""
    arrives: PeriodNumber
    """When it can be used. That may lie past the horizon."""
    setup: bool = False
    """Whether a `setup` or an `order_cost` is paid."""


class SourceSpread(Output):
    """One route or supplier in one period, over all scenarios, in product units."""

    id: str
    """The route or supplier."""
    quantity: Spread
    """Started or ordered."""
    arrives: PeriodNumber
    """When it can be used. That may lie past the horizon."""
    setup_probability: Share = 0
    """The chance that a `setup` or an `order_cost` is paid."""


class ProductAction(Output):
    """What happens to one product in one period."""

    id: str
    """The product."""
    demand: Units
    """The period's demand."""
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
    receipts: Units = 0
    """Arriving from earlier orders."""
    setup: bool = False
    """Whether the product has a `setup` and is made in this period."""
    routes: list[SourceAction] = []
    """The parts of `production`, in the order of the request. Empty without `routes`."""
    suppliers: list[SourceAction] = []
    """The parts of `subcontracted` that are not under `subcontract`."""
    arrivals: Units | None = None
    """What this plan made or ordered that arrives now, beside `receipts`. This and the next two are
    null if the request has no components, lead time or shelf life."""
    used: Units | None = None
    """Taken from stock for other products."""
    waste: Units | None = None
    """Thrown away at the end of the period."""
    orders: Units = 0
    """The part of `demand` that is confirmed."""
    late_orders: Units = 0
    """Confirmed orders still owed at the end of the period. They are no part of `backlog`."""


class OutcomeAction(Output):
    """What to make once a period's capacity and demand are known."""

    probability: Share
    """Of this outcome, within its period."""
    capacity: Capacity
    """What one worker can do in this outcome."""
    overtime: Capacity
    """Overtime of the whole workforce."""
    products: list[ProductAction]
    """In the order of the request."""
    resources: list[ResourceUse] = []
    """In the order of the request."""
    crews: list[CrewUse] = []
    """In the order of the request."""


class Decision(Staff):
    """What to do now."""

    outcomes: list[OutcomeAction]
    """What to make for each outcome of the first period. Where they are too many to list, an even
    sample of them, with the warning `outcomes_thinned`."""
    crews: list[CrewStaff] = []
    """In the order of the request."""


class PathPeriod(OutcomeAction, Staff, Period):
    """One period of a single path: the schedule, or that of the most likely outcomes."""

    cost: Money | None = None
    """Of the period, before any credit for salvage. Null in results of earlier releases."""
    revenue: Money | None = None
    """Where there are prices: price times demand. That of lost sales is part of `cost`."""


class ProductSpread(Output):
    """One product in one period, over all scenarios, in product units."""

    id: str
    """The product."""
    demand: Spread
    """The period's demand."""
    production: Spread
    """Started, on all routes."""
    subcontracted: Spread
    """Ordered, from all suppliers."""
    lost_sales: Spread
    """Demand turned away."""
    inventory: Spread
    """Stock at the end of the period."""
    backlog: Spread
    """Owed at the end of the period."""
    receipts: Units = 0
    """Arriving from earlier orders."""
    setup_probability: Share = 0
    """The chance that its `setup` is paid in this period."""
    routes: list[SourceSpread] = []
    """The parts of `production`, in the order of the request. Empty without `routes`."""
    suppliers: list[SourceSpread] = []
    """The parts of `subcontracted` that are not under `subcontract`."""
    arrivals: Spread | None = None
    """What this plan made or ordered that arrives now, beside `receipts`. This and the next two are
    null if the request has no components, lead time or shelf life."""
    used: Spread | None = None
    """Taken from stock for other products."""
    waste: Spread | None = None
    """Thrown away at the end of the period."""
    orders: Units = 0
    """The part of `demand` that is confirmed."""
    late_orders: Spread | None = None
    """Confirmed orders still owed at the end of the period. Null if the request has no orders."""


class PeriodSpread(Period):
    """One period, over all scenarios."""

    workers: Spread
    """People at work."""
    hires: Spread
    """People hired."""
    fires: Spread
    """People let go."""
    capacity: Spread
    """What one worker can do, in capacity units."""
    overtime: Spread
    """Overtime of the whole workforce, in capacity units."""
    products: list[ProductSpread]
    """In the order of the request."""
    utilisation: Share | None = None
    """Of the workforce: expected use over expected regular capacity. Null where it has none."""
    resources: list[ResourceSpread] = []
    """In the order of the request."""
    crews: list[CrewSpread] = []
    """In the order of the request."""


class CostBreakdown(Output):
    """The expected cost by kind. The fields sum to `expected_cost`."""

    wages: Money
    """Of the people at work, in the workforce and all crews. So are the next three."""
    hiring: Money
    """Of taking people on."""
    firing: Money
    """Of letting people go."""
    overtime: Money
    """Of extra capacity."""
    production: Money
    """Of the units made, without wages."""
    subcontracting: Money
    """Of the units bought."""
    holding: Money
    """Of stock."""
    backlog: Money
    """Of demand that waits, apart from confirmed orders."""
    lost_sales: Money
    """Of demand turned away, with the price that it would have fetched."""
    setups: Money = 0
    """Of starting production."""
    resource_overtime: Money = 0
    """Of resources beyond their capacity."""
    salvage: Money = 0
    """The credit for the last period's stock, so zero or negative."""
    ordering: Money = 0
    """The suppliers' `order_cost`."""
    waste: Money = 0
    """Of stock thrown away."""
    late_orders: Money = 0
    """Of confirmed orders that are late."""
    stock_target: Money = 0
    """Of stock outside its target."""
    changes: Money = 0
    """Of production that differs from `previous_production`, where there is a `change_cost`."""


class ProductService(Output):
    """How well one product's demand is served over the horizon."""

    id: str
    """The product."""
    fill_rate: Rate
    """1 less expected lost sales, backlog and late orders over expected demand, or 0."""
    promised: Share | None = None
    """The request's `fill_rate`."""
    met: bool = True
    """False if the plan falls short of that by more than sampling explains."""
    last_point_cost: Money | None = None
    """About what promising one percentage point less would save."""


class ProductDemand(Output):
    """The demand for one product."""

    id: str
    """The product."""
    demand: Units
    """Its demand."""


class Outcome(Output):
    """The capacity and demand of one period."""

    period: PeriodNumber
    """The period."""
    capacity: Capacity
    """What one worker can do."""
    products: list[ProductDemand]
    """In the order of the request."""
    resources: list[ResourceCapacity] = []
    """In the order of the request."""
    crews: list[ResourceCapacity] = []
    """What one person in each can do, in the order of the request."""


class Infeasibility(Output):
    """Why no plan keeps every limit in every scenario."""

    period: PeriodNumber
    """The first period in which a limit was found to break."""
    product: str | None
    """The product concerned; null for a limit on people, a resource or shared storage."""
    resource: str | None = None
    """The resource that is short, if one is."""
    crew: str | None = None
    """Whose `minimum`, `maximum` or `workforce_capacity` breaks. Null for the workforce."""
    limit: Limit
    """The limit that breaks. `demand` means that no backlog is allowed."""
    outcome: Outcome | None
    """That period's capacity and demand; null if the limit breaks whatever they are."""
    path: list[Outcome]
    """The outcomes of the earlier periods that lead there."""
    shortfall: Annotated[float, unit("that of the limit")]
    """By how much the limit is missed at best."""
    root_cause: RootCause | None = None
    """Why supply falls short, where the request has parts, routes, suppliers, crews, lead times or
    a shelf life."""
    message: str
    """The cause and what would fix it, for a planner."""
    remedies: list[Remedy] = []
    """The fixes that `message` names. Any one of them is enough."""


class Stats(Output):
    """How the plan was solved."""

    engine: Engine
    """The engine that ran."""
    backend: str
    """The solver under it."""
    scenarios: Annotated[float, unit("count")]
    """Paths through the outcomes of all periods. A float, since it outgrows 64 bits."""
    variables: Count = 0
    """Of the model."""
    integer_variables: Count = 0
    """Those that the solver had to keep whole."""
    constraints: Count = 0
    """Of the model."""
    iterations: Count = 0
    """Simplex iterations, where the solver reports them. For `dynamic` the grids or sets of prices
    solved, and for `sddp` the training passes."""
    states: Count = 0
    """Cells in the last grid of the `dynamic` engine, over all periods."""
    nodes: Count = 0
    """Branch-and-bound nodes."""
    build_seconds: Seconds = 0
    """Building the model."""
    solve_seconds: Seconds = 0
    """Solving the main problem."""
    total_seconds: Seconds = 0
    """The whole job, analyses included."""
    stop_reason: StopReason
    """Why the engine stopped."""


class PlanResult(Output):
    """A plan, what it costs and how sure that is."""

    status: PlanStatus
    """`optimal`: proven within the gap asked for. `feasible`: a plan without that proof.
    `infeasible`: no plan exists. `unsolved`: none was found, and one may exist."""
    decision: Decision | None = None
    """What to do now."""
    expected_cost: Money | None = None
    """Of the plan returned. With `salvage_value` it may be negative."""
    expected_profit: Money | None = None
    """Where there are prices: price times expected demand, less `expected_cost`."""
    lower_bound: Money | None = None
    """No plan costs less. It is proven, unless `bound_estimate` is set."""
    bound_estimate: Estimate | None = None
    """Set where the bound is only estimated. `lower_bound` is then the low end of this."""
    upper_bound: Money | None = None
    """The plan's expected cost, or the top of its 95% interval where that is simulated."""
    gap: Share | None = None
    """upper_bound - lower_bound, over the larger of the two in size."""
    unavoidable_cost: Money | None = None
    """The part of `expected_cost` that every plan pays: supplying demand in the cheapest way, the
    wages that this or the fewest people allowed take, and holding the least stock allowed."""
    simulation: Simulation | None = None
    """Set where the cost, the breakdown and `periods` come from sampled scenarios."""
    risk: RiskResult | None = None
    """Set where the request has `risk`. The bounds, the gap, EVPI and VSS are then about its
    `objective`."""
    wait_and_see: Estimate | None = None
    """The expected cost if the whole future were known at the start."""
    evpi: Estimate | None = None
    """The expected value of perfect information: the optimum less `wait_and_see`."""
    vss: Estimate | None = None
    """The value of the stochastic solution: what starting with the staffing of a plan made on
    averages would add to the optimum."""
    average_plan: AveragePlan | None = None
    """What happens to a plan made on averages."""
    policy: list[PeriodRule] = []
    """For each period, the headcount to keep and the stock to produce up to. Empty for several
    products, and with persistence, scenarios or risk, where more than the stock decides."""
    periods: list[PeriodSpread] = []
    """Every quantity in every period, over all scenarios."""
    schedule: list[PathPeriod] = []
    """The one plan to sign: the policy run on mean demand and capacity. It is empty in a result
    that was stored before there was one."""
    service: list[ProductService] = []
    """For each product that has demand, in the order of the request."""
    most_likely_path: list[PathPeriod] = []
    """The plan when every period has its most likely outcome."""
    cost_breakdown: CostBreakdown | None = None
    """The expected cost by kind."""
    resources: list[ResourceSummary] = []
    """Each resource over the whole horizon, in the order of the request."""
    crews: list[ResourceSummary] = []
    """Each crew likewise."""
    suppliers: list[SupplierSummary] = []
    """Likewise each supplier that has a `max`."""
    bottleneck: Bottleneck | None = None
    """Which of those holds the plan back. Null if there are none."""
    stress_test: StressTest | None = None
    """The plan on fresh draws from the stated distributions."""
    own_plan: OwnPlanResult | None = None
    """Where the request has `own_plan`: that plan beside this one."""
    infeasibility: Infeasibility | None = None
    """Why there is no plan, when the status is `infeasible`."""
    changes: Changes | None = None
    """For a template's plan, what changed from the previous one."""
    deterministic: bool = False
    """True if nothing in the request is uncertain."""
    sampled: bool = False
    """True if outcomes were drawn at random. Costs and bounds are then about that sample."""
    stats: Stats
    """How the plan was solved."""
    warnings: list[Notice] = []
    """What to know before relying on the answer."""


class Validation(Output):
    """What solving a request would involve."""

    engine: Engine
    """The engine that would run."""
    scenarios: Annotated[float, unit("count")]
    """Paths through the outcomes of all periods."""
    tree_nodes: Annotated[float, unit("count")]
    """Nodes of the scenario tree."""
    outcomes_per_period: list[Count]
    """Combinations of capacity and demand in each period."""
    warnings: list[Notice]
    """What to know before relying on the answer."""
