"""A quick plan that any engine can fall back on: the plan on mean values, with a safety stock.

It takes a few linear programs and no search. Where hard limits make it fail its checks, the plan
on the hardest values is tried.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.dive import dive
from hedgeplan.planning.engines.following import TreePolicy
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.accounts import STARTED
from hedgeplan.planning.model.big_m import largest_batches, one_period_needs
from hedgeplan.planning.model.strain import may_break_limits, unit_worths
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import evaluate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed
from hedgeplan.planning.solvers.program import ABSENT, Program, sparse_rows, values_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream

_PRODUCT_PERIODS, _FEWEST_PATHS, _MOST_PATHS = 200_000, 40, 1_000
_SAFETY_PRICE = 4
"""In holding costs: the plan builds a safety stock, but not at any price."""
_PRICINGS = 30


def first_plan(problem: Problem, control: Control) -> Plan | None:
    bound = problem.least_cost
    for cautious in (False, True)[: 1 + (problem.scenarios > 1)]:
        with suppress(OutOfTime, SolverFailed):
            control.check()
            tree = trees.build(_certain(problem, cautious))
            program, safety = _with_safety(problem, tree)
            relaxation = Relaxation(program)
            if not relaxation.solve(control):
                return None
            if not cautious:
                bound = max(bound, _bound(problem, relaxation.objective))
                if problem.products.has_demand.any() and (stock := _safety_stock(problem)).any():
                    relaxation.bound_rows(safety, problem.products.min_stock + stock, np.inf)
                    relaxation.solve(control)
            if _make_whole(problem, tree, relaxation, control) and (
                plan := _checked(problem, TreePolicy(problem, tree, relaxation.values), control)
            ):
                return replace(plan, lower_bound=bound)
    return None


def _certain(problem: Problem, cautious: bool) -> Problem:
    """In fractions, and with the big-M values of the problem itself."""
    level, outcomes = np.ones(len(problem.products)), list[Outcomes]()
    for each, (_, highest) in zip(problem.outcomes, problem.demand_range, strict=True):
        outcomes.append(each.mean().at(level).plain())
        if cautious:
            least = each.capacities.min(axis=0, keepdims=True)
            outcomes[-1] = Outcomes(np.ones(1), least[:, 0], highest[None], least[:, 1:])
        level = level if each.growth is None else level * (each.probability @ each.growth)
    products = replace(problem.products, whole_stock=np.zeros(len(level), dtype=bool))
    certain = replace(
        problem, outcomes=tuple(outcomes), products=products, whole_units=False, risk=None
    )
    if problem.activities.batched.any():
        certain.derived["largest_batches"] = largest_batches(problem)
        certain.derived["one_period_needs"] = one_period_needs(problem)
    return certain


def _bound(problem: Problem, relaxed: float) -> float:
    """The relaxed optimum is convex in the outcomes, so by Jensen their means give a bound."""
    if problem.persistent and problem.branching:  # Then the levels depend on the scenario.
        return -np.inf
    revenue = (problem.products.price * problem.demand_range[:, 1]).sum()
    if not problem.persistent:
        revenue = (problem.products.price * problem.mean_demand).sum()
    return relaxed * problem.money_unit - (float(revenue) if problem.risk else 0)


def _with_safety(problem: Problem, tree: trees.TreeModel) -> tuple[Program, Indices]:
    """With a row by period and product that will ask for stock, and may be missed at a price."""
    program, stock = tree.program, np.vstack([each.variables["stock"] for each in tree.nodes])
    if problem.scenarios == 1:
        return program, 0 * stock + ABSENT
    rows, ones = len(program.row_lower) + np.arange(stock.size), np.ones(stock.size)
    own = sparse_rows(stock.reshape(-1, 1), ones[:, None], len(program.cost))
    price = np.maximum(_SAFETY_PRICE * problem.products.holding_cost / problem.money_unit, 1e-3)
    program = program.stacked(own, 0, np.inf).with_slack(rows, ones, price.ravel())
    return program, rows.reshape(stock.shape)


def _safety_stock(problem: Problem) -> Floats:
    """By period and product: the newsvendor's, for the time from one batch to the next."""
    products, activities = problem.products, problem.activities
    usual = problem.exploded(problem.mean_demand.mean(axis=0)) + 1e-9
    holding, offered = products.holding_cost + 1e-12, activities.most > 0
    least = partial(activities.by_product, pick=np.minimum, empty=np.inf, where=offered)
    batch = np.maximum(
        least(activities.min_batch), np.sqrt(2 * least(activities.setup_cost) * usual / holding)
    )
    cycle = np.clip(batch / usual, 1, np.minimum(problem.periods, products.shelf_life))
    margin = np.where(
        products.may_lose, (products.lost_cost - unit_worths(problem)).clip(0), np.inf
    )
    endless = products.may_backlog & np.isinf(products.backlog_share)
    short = np.minimum(margin, np.where(endless, products.backlog_cost, np.inf)) + 1e-12
    # A missing part costs what its parents do, but their own stock covers it for a while.
    short = np.where(
        products.has_demand,
        short,
        np.median(short[:, products.has_demand], axis=1, keepdims=True) / 4,
    )
    factor = ndtri(1 - holding * cycle / (short + holding * cycle)).clip(0, 3)
    squares = np.array([each.probability @ each.demand**2 for each in problem.outcomes])
    variance = problem.exploded((squares - problem.mean_demand**2).clip(0), 2)
    lead = least(activities.lead * np.ones(offered.shape)).clip(0, problem.periods)
    exposed = cycle - 1 + lead + problem.before_demand * products.has_demand
    return np.asarray(factor * np.sqrt(variance * exposed))


def _make_whole(
    problem: Problem, tree: trees.TreeModel, relaxation: Relaxation, control: Control
) -> bool:
    """Fix the setups and then the staffing."""
    activities, levels = problem.activities, problem.products.level[problem.activities.product]
    for level in np.unique(levels[activities.batched.any(axis=0)]):  # Parents first.
        started, setups = (
            np.vstack([each.variables[name] for each in tree.supply]) for name in (STARTED, "setup")
        )
        opened = _calendar(problem, values_of(relaxation.values, started))
        setups = np.where(levels == level, setups, ABSENT)
        relaxation.bound(setups, opened, opened)
        if not relaxation.solve(control):
            relaxation.bound(setups, 0, 1)
            relaxation.solve(control)
    return dive(problem, tree, relaxation, control)


def _calendar(problem: Problem, flows: Floats) -> Mask:
    """By period and activity, when to set up so as to supply these flows in time.

    Each activity is lot-sized alone (Wagner and Whitin 1958), at prices on the capacities that rise
    where the batches overload them (Trigeiro, Thomas and McClain 1989).
    """
    activities, capacities, use = problem.activities, problem.capacities, problem.activities.use
    holding = problem.products.holding_cost[:, activities.product]
    flows = np.where(flows > 1e-7 * flows.max(axis=0), flows, 0)
    relaxed = flows @ use + np.einsum("ta,tac->tc", flows > 0, activities.setup_use) / 2
    regular = np.array([each.mean().capacities[0] for each in problem.outcomes])
    room = np.where(capacities.is_crew, 1.1 * relaxed, np.maximum(regular, flows @ use)) + 1e-9
    # Moving a unit of work by a period costs about this.
    scale = ((holding * flows + activities.setup_cost * (flows > 0) / 2) @ (use > 0)).sum(axis=0)
    scale = scale / (relaxed.sum(axis=0) + 1e-9)
    prices, best, least = np.zeros(room.shape), flows > 0, np.inf
    for step in range(_PRICINGS):
        setup = activities.setup_cost + np.einsum("tac,tc->ta", activities.setup_use, prices)
        batches = _lot_sizes(problem, flows, setup, activities.cost + prices @ use.T)
        over = batches @ use + np.einsum("ta,tac->tc", batches > 0, activities.setup_use) - room
        cost = (
            activities.setup_cost * (batches > 0) + holding * (batches - flows).cumsum(axis=0)
        ).sum()
        cost += (10 * scale * (over.cumsum(axis=0).clip(0) + over.clip(0) / 5)).sum()
        if cost < least:
            best, least = batches > 0, cost
        if (over <= 0).all():
            break
        prices = (prices + scale * (over / room).clip(-1, 1) * 4 / (step + 4)).clip(0)
    return np.asarray(
        best | ((problem.products.min_production > 0)[:, activities.product] & (flows > 0))
    )


def _lot_sizes(problem: Problem, flows: Floats, setup: Floats, unit: Floats) -> Floats:
    """Each batch covers the flows up to the next."""
    activities, (periods, count) = problem.activities, flows.shape
    held = problem.products.holding_cost[:, activities.product].cumsum(axis=0)
    to_go, until = np.zeros((periods + 1, count)), np.zeros(flows.shape, dtype=np.int64)
    for t in reversed(range(periods)):
        size = flows[t:].cumsum(axis=0)
        cost = setup[t] + unit[t] * size + ((held[t:] - held[t]) * flows[t:]).cumsum(axis=0)
        # What a smallest batch makes too much is as good as wasted.
        cost += (activities.min_batch[t] - size).clip(0) * (unit[t] / 2 + held[-1] / periods)
        cost[size > activities.most[t] * (1 + 1e-9)] = np.inf
        cost[np.arange(len(size))[:, None] >= problem.products.shelf_life[activities.product]] = (
            np.inf
        )
        cost = np.where(size > 0, cost, 0) + to_go[t + 1 :]
        to_go[t], until[t] = cost.min(axis=0), t + 1 + cost.argmin(axis=0)
    batches, at, each = np.zeros(flows.shape), np.zeros(count, dtype=np.int64), np.arange(count)
    so_far = np.vstack([np.zeros(count), flows.cumsum(axis=0)])
    for t in range(periods):
        batches[t] = (so_far[until[t], each] - so_far[t]) * (at == t)
        at = np.where(at == t, until[t], at)
    return np.where(batches > 0, np.maximum(batches, activities.min_batch), 0)


def _checked(problem: Problem, policy: TreePolicy, control: Control) -> Plan | None:
    size = len(problem.products) * problem.periods
    count = int(np.clip(_PRODUCT_PERIODS / size, _FEWEST_PATHS, _MOST_PATHS))
    worth = unit_worths(problem)

    def surprises(ledgers: list[Ledger], paths: Indices) -> Floats:
        above = (each.outcomes.base - problem.mean_demand[each.period] for each in ledgers)
        return np.asarray(sum(each @ worth for each in above))

    policy.control = control
    found = evaluate(
        problem, policy, problem.generator(Stream.SIMULATION), count, surprises, control
    )
    policy.control = Control()
    proven = not (found.paths and may_break_limits(problem))
    return (
        Plan(policy, found, -np.inf, proven, max(count, 200), first=True)
        if found.keeps_limits
        else None
    )
