"""The plan on mean values with a safety stock, which any engine can fall back on.

It takes a few linear programs and no search. Where hard limits make it fail its checks, the plan
on the hardest values is tried.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.dive import dive
from hedgeplan.planning.engines.first.calendar import calendar
from hedgeplan.planning.engines.first.loss_cuts import add_loss_cuts
from hedgeplan.planning.engines.first.safety_stock import SafetyStock
from hedgeplan.planning.engines.following import TreePolicy
from hedgeplan.planning.engines.solution import MarginalValues, Plan, limit_places
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.accounts import STARTED
from hedgeplan.planning.model.big_m import largest_batches, one_period_needs
from hedgeplan.planning.model.strain import may_break_limits, unit_worths
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Evaluation, evaluate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.solvers.large import LargeRelaxation
from hedgeplan.planning.solvers.lp import Relaxation, Resolvable, SolverFailed
from hedgeplan.planning.solvers.program import ABSENT, values_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream

_PRODUCT_PERIODS, _FEWEST_PATHS, _MOST_PATHS = 1_000_000, 200, 1_000
_HURRIED_PATHS = 40
_SOLVES = 10
"""The unhurried way takes about as long as this many solves of the plain program."""
_LARGE_PRODUCT_PERIODS = 2_000
_Relaxed = tuple[trees.TreeModel, SafetyStock, Resolvable | None]


def is_large_network(problem: Problem) -> bool:
    return bool(problem.activities.inputs.nnz) and problem.mean_demand.size > _LARGE_PRODUCT_PERIODS


def first_plan(problem: Problem, control: Control) -> Plan | None:
    """The `grace` of the control is kept for what no plan can do without."""
    bound, patient = problem.least_cost, control.patient()
    for cautious in (False, True) if problem.scenarios > 1 else (False,):
        try:
            (tree, safety, relaxation), hurried = _relaxed_in_time(problem, cautious, control)
            if relaxation is None:
                return None
            if not cautious:
                bound = max(bound, _bound(problem, tree, relaxation.objective))
                safety.ask(relaxation)
            relaxation.solve(patient)
            relaxation.afresh = hurried
            if not _make_whole(problem, tree, relaxation, patient):
                continue
            worth, values = _marginal_values(problem, tree, relaxation), relaxation.values
            if not cautious:
                values = safety.tuned(relaxation, partial(_trial, problem, tree, control), control)
            policy = TreePolicy(problem, tree, values)
            if plan := _checked(problem, policy, worth, hurried, patient):
                return replace(plan, lower_bound=bound)
        except SolverFailed:
            continue
        except OutOfTime:
            break
    return None


def _relaxed_in_time(problem: Problem, cautious: bool, control: Control) -> tuple[_Relaxed, bool]:
    """With loss cuts if they apply and fit the time, and whether what follows must hurry."""
    solved, hurried, patient = None, False, control.patient()
    if problem.activities.batched.any() and math.isfinite(control.deadline):
        start = time.monotonic()
        solved = _relaxed(problem, cautious, False, patient)
        hurried = _SOLVES * (time.monotonic() - start) > patient.remaining
    if problem.scenarios > 1 and not (cautious or hurried or problem.branching):
        with suppress(OutOfTime):
            solved = _relaxed(problem, cautious, True, control.share(0.5))
    return solved or _relaxed(problem, cautious, False, patient), hurried


def _relaxed(problem: Problem, cautious: bool, cut: bool, control: Control) -> _Relaxed:
    control.check()
    tree = trees.build(_certain(problem, cautious))
    safety = SafetyStock(problem, tree, cut)
    if cut:
        add_loss_cuts(problem, tree, control)
    kind = LargeRelaxation if is_large_network(problem) else Relaxation
    relaxation = kind(tree.nodes[0].builder.finish())
    return tree, safety, relaxation if relaxation.solve(control) else None


def _trial(problem: Problem, tree: trees.TreeModel, control: Control, values: Floats) -> float:
    policy = TreePolicy(problem, tree, values)
    count = _HURRIED_PATHS if is_large_network(problem) else _FEWEST_PATHS
    found = _evaluate(problem, policy, Stream.TRIALS, count, control)
    return found.cost if found.keeps_limits else math.inf


def _checked(
    problem: Problem, policy: TreePolicy, worth: MarginalValues, hurried: bool, control: Control
) -> Plan | None:
    fewest = _HURRIED_PATHS if is_large_network(problem) else _FEWEST_PATHS
    count = int(np.clip(_PRODUCT_PERIODS / problem.mean_demand.size, fewest, _MOST_PATHS))
    count = _HURRIED_PATHS if hurried else count
    found = _evaluate(problem, policy, Stream.SIMULATION, count, control)
    proven = not (found.paths and may_break_limits(problem))
    plan = Plan(
        policy,
        found,
        -math.inf,
        proven,
        count,
        marginal_values=lambda _: worth,
        money_unit=problem.money_unit,
        first=True,
    )
    return plan if found.keeps_limits else None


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


def _make_whole(
    problem: Problem, tree: trees.TreeModel, relaxation: Resolvable, control: Control
) -> bool:
    """Fix the setups and then the staffing."""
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
    # Many lots seldom round all at once. The policy rounds each as it acts.
    return dive(problem, tree, relaxation, control, with_lots=not is_large_network(problem))


def _marginal_values(
    problem: Problem, tree: trees.TreeModel, relaxation: Resolvable
) -> MarginalValues:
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
