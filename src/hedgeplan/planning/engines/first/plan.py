"""The plan on mean values with a safety stock, which any engine can fall back on.

It takes a few linear programs and no search. Where hard limits make it fail its checks, the plan
on the hardest values is tried.
"""

import itertools
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.dive import dive
from hedgeplan.planning.engines.first.calendar import calendar
from hedgeplan.planning.engines.first.loss_cuts import add_loss_cuts
from hedgeplan.planning.engines.following import TreePolicy
from hedgeplan.planning.engines.solution import MarginalValues, Plan, limit_places
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.accounts import STARTED
from hedgeplan.planning.model.big_m import largest_batches, one_period_needs
from hedgeplan.planning.model.strain import may_break_limits, unit_worths
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Evaluation, evaluate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed
from hedgeplan.planning.solvers.program import ABSENT, values_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream

_PRODUCT_PERIODS, _FEWEST_PATHS, _MOST_PATHS = 1_000_000, 200, 1_000
_SAFETY_PRICE = 4
"""In holding costs: the plan builds a safety stock for its batches, but not at any price."""
_STEP, _MOST_TRIALS = 0.6, 16
"""In standard deviations of demand."""


def first_plan(problem: Problem, control: Control) -> Plan | None:
    """The `grace` of the control is kept for checking the plan."""
    size = len(problem.products) * problem.periods
    count = int(np.clip(_PRODUCT_PERIODS / size, _FEWEST_PATHS, _MOST_PATHS))
    bound, patient = problem.least_cost, control.patient()
    for cautious in (False, True)[: 1 + (problem.scenarios > 1)]:
        with suppress(OutOfTime, SolverFailed):
            patient.check()
            tree = trees.build(_certain(problem, cautious))
            rows = np.full(problem.products.min_stock.shape, ABSENT)
            if not cautious and problem.scenarios > 1:
                rows = _add_safety(problem, tree)
                add_loss_cuts(problem, tree, patient)
            relaxation = Relaxation(tree.nodes[0].builder.finish())
            if not relaxation.solve(patient):
                return None
            bound = bound if cautious else max(bound, _bound(problem, tree, relaxation.objective))
            if not (policy := _tuned(problem, tree, relaxation, rows, control)):
                continue
            margins = _margins(problem, tree, relaxation)
            if (
                found := _evaluate(problem, policy, Stream.SIMULATION, count, patient)
            ).keeps_limits:
                proven = not (found.paths and may_break_limits(problem))
                plan = Plan(
                    policy, found, bound, proven, count, money_unit=problem.money_unit, first=True
                )
                return replace(plan, marginal_values=partial(lambda known, _: known, margins))
    return None


def _add_safety(problem: Problem, tree: trees.TreeModel) -> Indices:
    """A row by period and product that will ask for stock, and may be missed at a price."""
    builder, stock = (
        tree.nodes[0].builder,
        np.stack([each.variables["stock"] for each in tree.nodes], 1),
    )
    price = np.maximum(_SAFETY_PRICE * problem.products.holding_cost / problem.money_unit, 1e-3)
    own = (_cycle_safety(problem) > 0) | bool(len(problem.pipeline))
    missing = builder.variables(stock.shape, cost=price, where=own)
    return np.asarray(
        builder.rows(stock.shape, [(stock, 1.0), (missing, 1.0)], lower=0, where=own)[0]
    )


def _tuned(
    problem: Problem, tree: trees.TreeModel, relaxation: Relaxation, rows: Indices, control: Control
) -> TreePolicy | None:
    """The loss cuts count a shortage once where several parts have one, and see all of a part's
    parents as one stock. So with lead times each kind of product gets more safety stock, a step
    at a time, while that lowers the cost on trial paths."""
    products, ways = problem.products, problem.activities
    floor = products.min_stock + _cycle_safety(problem)
    relaxation.bound_rows(rows, floor, np.inf)
    if not _make_whole(problem, tree, relaxation, control.patient()):
        return None
    best = TreePolicy(problem, tree, relaxation.values)
    if not (len(problem.pipeline) and (rows != ABSENT).any()):
        return best
    lead = ways.by_product(ways.lead, np.minimum, problem.periods, ways.most.any(axis=0))
    step = _STEP * np.sqrt(
        _variances(problem) * (lead + problem.before_demand * products.has_demand)
    )
    planned = values_of(
        relaxation.values, np.vstack([each.variables["stock"] for each in tree.nodes])
    )
    floor = np.maximum(
        floor, np.minimum(planned, products.min_stock + 5 * step) * products.has_demand
    )
    made = np.diff(ways.making.indptr) > 0
    kinds = [products.has_demand, made & ~products.has_demand, ~made & ~products.has_demand]
    moves = [step * kind * sign for sign in (1,) for kind in kinds[::-1] if (step * kind).any()]
    with suppress(OutOfTime, SolverFailed):
        least, failures = _trial(problem, best, control), 0
        for move in itertools.islice(itertools.cycle(moves), _MOST_TRIALS):
            relaxation.bound_rows(rows, floor + move, np.inf)
            policy = (
                TreePolicy(problem, tree, relaxation.values) if relaxation.solve(control) else best
            )
            cost, failures = _trial(problem, policy, control), failures + 1
            if cost < least:
                best, least, floor, failures = policy, cost, floor + move, 0
            if failures == len(moves):
                break
    return best


def _trial(problem: Problem, policy: TreePolicy, control: Control) -> float:
    found = _evaluate(problem, policy, Stream.TRIALS, _FEWEST_PATHS, control)
    return found.cost if found.keeps_limits else math.inf


def _variances(problem: Problem) -> Floats:
    """By period and product, with what its parents take."""
    squares = np.array([each.probability @ each.demand**2 for each in problem.outcomes])
    return problem.exploded((squares - problem.mean_demand**2).clip(0), 2)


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


def _bound(problem: Problem, tree: trees.TreeModel, relaxed: float) -> float:
    """The expected values of any policy keep the program's rows, and cost as much as it does."""
    if problem.persistent and problem.branching:  # Then the levels depend on the scenario.
        return -math.inf
    revenue = (problem.products.price * tree.nodes[0].problem.mean_demand).sum()
    return relaxed * problem.money_unit - (float(revenue) if problem.risk else 0)


def _cycle_safety(problem: Problem) -> Floats:
    """By period and product: the newsvendor's stock for the time from one batch to the next, which
    the relaxation does not see."""
    products, activities = problem.products, problem.activities
    usual = problem.exploded(problem.mean_demand.mean(axis=0)) + 1e-9
    holding, offered = products.holding_cost + 1e-12, activities.most > 0
    least = partial(activities.by_product, pick=np.minimum, empty=np.inf, where=offered)
    batch = np.maximum(
        least(activities.min_batch), np.sqrt(2 * least(activities.setup_cost) * usual / holding)
    )
    cycle = np.clip(batch / usual, 1, np.minimum(problem.periods, products.shelf_life))
    margin = (products.lost_cost - unit_worths(problem)).clip(0)
    endless = products.may_backlog & np.isinf(products.backlog_share)
    short = np.minimum(
        np.where(products.may_lose, margin, np.inf),
        np.where(endless, products.backlog_cost, np.inf),
    )
    factor = ndtri(1 - holding * cycle / (short + holding * cycle + 1e-12)).clip(0, 3)
    variance = _variances(problem)
    exposed = (cycle - 1 + problem.before_demand) * ((cycle > 1) | problem.branching)
    return np.asarray(
        np.where(products.has_demand, factor, 1)
        * np.sqrt(variance * exposed)
        * (problem.scenarios > 1)
    )


def _make_whole(
    problem: Problem, tree: trees.TreeModel, relaxation: Relaxation, control: Control
) -> bool:
    """Fix the setups and then the staffing."""
    relaxation.solve(control)
    activities, levels = problem.activities, problem.products.level[problem.activities.product]
    for level in np.unique(levels[activities.batched.any(axis=0)]):  # Parents first.
        started, setups = (
            np.vstack([each.variables[name] for each in tree.supply]) for name in (STARTED, "setup")
        )
        opened = calendar(problem, values_of(relaxation.values, started))
        setups = np.where(levels == level, setups, ABSENT)
        relaxation.bound(setups, opened, opened)
        if not relaxation.solve(control):
            relaxation.bound(setups, 0, 1)
            relaxation.solve(control)
    return dive(problem, tree, relaxation, control)


def _margins(problem: Problem, tree: trees.TreeModel, relaxation: Relaxation) -> MarginalValues:
    width, duals = len(relaxation.values), np.append(relaxation.reduced_costs, relaxation.duals)
    places = np.vstack([limit_places(problem, b.variables, b.rows, width) for b in tree.supply])
    saved = (-duals[places] * problem.money_unit).clip(0)
    return MarginalValues("estimated", saved, saved.sum(axis=0))


def _evaluate(
    problem: Problem, policy: TreePolicy, stream: Stream, count: int, control: Control
) -> Evaluation:
    worth, exact = unit_worths(problem), not (problem.branching and problem.persistent)
    means = _certain(problem, cautious=False).mean_demand if exact else problem.mean_demand

    def surprises(ledgers: list[Ledger], paths: Indices) -> Floats:
        came = np.array([each.outcomes.demand if exact else each.outcomes.base for each in ledgers])
        return np.asarray((came - means[:, None]).sum(axis=0) @ worth)

    policy.control = control
    try:
        return evaluate(problem, policy, problem.generator(stream), count, surprises, control)
    finally:
        policy.control = Control()
