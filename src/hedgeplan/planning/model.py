"""The variables, limits and costs of one period, for every engine that uses a solver.

Each function adds a batch of copies, one for each entry of `weight`, the factor on its costs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import ABSENT, Builder, Program, Term
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class StaffingBlock:
    workers: Indices
    carried: Indices
    """The people on the books at the start of the next period."""
    flow_rows: Indices


@dataclass(frozen=True)
class ProductionBlock:
    made: Indices
    bought: Indices
    lost: Indices
    stock: Indices
    backlog: Indices
    overtime: Indices
    balance_rows: Indices
    capacity_rows: Indices
    overtime_rows: Indices

    def position(self, copies: Indices) -> list[Term]:
        return [(self.stock[copies], 1.0), (self.backlog[copies], -1.0)]


def add_opening(builder: Builder, problem: Problem) -> Indices:
    """The headcount carried into the first period."""
    initial = problem.labour.initial
    if initial is None:
        return builder.variables((1,))
    return builder.variables((1,), lower=initial, upper=initial)


def add_staffing(
    builder: Builder, problem: Problem, period: int, carried_in: Indices, weight: Floats
) -> StaffingBlock:
    labour, shape = problem.labour, weight.shape
    scale = weight / problem.money_unit
    workers = builder.variables(
        shape,
        lower=labour.minimum,
        upper=labour.maximum,
        cost=labour.wage * scale,
        integer=problem.whole_workers,
    )
    # Hires and fires are differences of whole headcounts, so they need not be integer themselves.
    fires = builder.variables(shape, upper=labour.max_fires, cost=labour.fire_cost * scale)
    hires = builder.variables(
        shape,
        upper=labour.max_hires,
        cost=labour.hire_cost * scale,
        where=period + labour.lead < problem.periods,
    )
    flow: list[Term] = [(workers, 1.0), (fires, 1.0), (carried_in, -1.0)]
    carried = workers
    if labour.lead == 0:
        flow.append((hires, -1.0))
    elif period < problem.periods - 1:
        carried = builder.variables(shape, upper=labour.maximum, integer=problem.whole_workers)
        builder.rows(shape, [(carried, 1.0), (workers, -1.0), (hires, -1.0)], lower=0, upper=0)
    flow_rows = builder.rows(shape, flow, lower=0, upper=0)
    if period == 0 and (first := problem.first):
        for variables, count in ((workers, first.workers), (carried, first.carried)):
            builder.rows(shape, [(variables, 1.0)], lower=count, upper=count)
    return StaffingBlock(workers, carried, flow_rows)


def add_production(
    builder: Builder,
    problem: Problem,
    period: int,
    workers: Indices,
    position: Sequence[Term],
    outcomes: Outcomes,
    weight: Floats,
) -> ProductionBlock:
    """`position` sums to the opening stock less backlog; period 0 adds the request's own."""
    labour, products = problem.labour, problem.products
    demand = outcomes.demand
    scale = weight / problem.money_unit

    def per_product(cost: Floats, upper: Floats | float, where: np.ndarray | bool) -> Indices:
        return builder.variables(
            demand.shape,
            upper=upper,
            cost=cost * scale[:, None],
            where=where,
            integer=problem.whole_units,
        )

    made = per_product(products.unit_cost, np.inf, True)
    bought = per_product(products.buy_cost, products.buy_max, products.buy_max > 0)
    lost = per_product(products.lost_cost, problem.lost_cap(demand), products.may_lose)
    stock = builder.variables(
        demand.shape,
        lower=problem.least_stock(period),
        upper=products.max_stock,
        cost=products.holding_cost * scale[:, None],
    )
    backlog = builder.variables(
        demand.shape,
        upper=problem.backlog_cap(period, demand),
        cost=products.backlog_cost * scale[:, None],
        where=problem.backlog_allowed(period),
    )
    overtime = builder.variables(
        weight.shape, cost=labour.overtime_cost * scale, where=labour.overtime_per_worker > 0
    )

    needed = demand - products.opening if period == 0 else demand
    supply: list[Term] = [(made, 1.0), (bought, 1.0), (lost, 1.0), *position]
    balance_rows = builder.rows(
        demand.shape, [*supply, (stock, -1.0), (backlog, 1.0)], lower=needed, upper=needed
    )
    load: list[Term] = [(made, products.capacity_use), (overtime, -1.0)]
    capacity_rows = builder.rows(weight.shape, [*load, (workers, -outcomes.capacity)], upper=0)
    overtime_rows = np.full(weight.shape, ABSENT)
    if labour.overtime_per_worker > 0:
        overtime_rows = builder.rows(
            weight.shape, [(overtime, 1.0), (workers, -labour.overtime_per_worker)], upper=0
        )
    if np.isfinite(problem.storage):
        builder.rows(weight.shape, [(stock, products.storage_use)], upper=problem.storage)
    return ProductionBlock(
        made, bought, lost, stock, backlog, overtime, balance_rows, capacity_rows, overtime_rows
    )


def set_demand_limits(
    solver: Relaxation | Program,
    problem: Problem,
    period: int,
    block: ProductionBlock,
    demand: Floats,
) -> None:
    """Change the limits that depend on demand, in a block that is already built."""
    solver.bound(block.lost, 0.0, problem.lost_cap(demand))
    solver.bound(block.backlog, 0.0, problem.backlog_cap(period, demand))
