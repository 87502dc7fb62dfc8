"""Fill rates. They limit an expectation over the horizon, which no single period's rule can state.

A whole tree takes them as rows. An engine that goes period by period gets a price on each
product's shortage instead, which is searched for.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.fill_rates import NEAR, allowed_shortages, shortage_at, usual_prices
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import shortages_of
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.steering import recost

Solver = Callable[[Problem, Control], Solution]
_TRIES = 5
_REACH_GAP = 1e-3


def as_limits(engine: Solver, problem: Problem, control: Control) -> Solution:
    """Where they cannot all be kept, the nearest that can take their place."""
    allowed = allowed_shortages(problem)
    found = engine(replace(problem, most_short=allowed), control)
    if found.status != "infeasible":
        return found
    nearest = _within_reach(replace(problem, most_short=allowed), control.share(0.4))
    if nearest is None:  # Out of time, or there is no plan at all. Prices still steer towards them.
        return by_prices(engine, problem, control)
    return engine(replace(problem, most_short=nearest), control)


def _within_reach(problem: Problem, control: Control) -> Floats | None:
    """The shortages that miss the fewest points of fill rate in all."""
    tree, allowed = trees.build(problem), problem.most_short
    assert tree.promises is not None and allowed is not None
    own, program = np.isfinite(allowed), replace(tree.program, cost=0 * tree.program.cost)
    demand = problem.mean_demand.sum(axis=0)[own].clip(1e-9)
    program = program.with_slack(tree.promises[own], -np.ones(own.sum()), demand.max() / demand)
    if (values := mip.solve(program, mip.Options(gap=_REACH_GAP), control).values) is None:
        return None
    nearest = allowed.copy()
    nearest[own] += values[len(tree.program.cost) :] * (1 + 1e-6)
    return nearest


def by_prices(engine: Solver, problem: Problem, control: Control) -> Solution:
    """Any prices give a bound: that of the priced problem, less the worth of what is allowed."""
    allowed, (base, margin) = allowed_shortages(problem), usual_prices(problem)
    own, demand = np.isfinite(allowed), problem.mean_demand.sum(axis=0).clip(1e-9)
    best: tuple[tuple[float, float], Solution, Plan, Floats] | None = None
    bounds, power, last = list[tuple[float, Floats]](), np.ones(len(own)), np.zeros(len(own))
    for left in range(_TRIES, 0, -1):
        prices = np.where(own, base + margin, 0).clip(0)
        found = engine(
            shortage_at(problem, prices),
            control.share(1 / min(left, 3)) if best else control.share(0.4),
        )
        if found.plan is None:
            if best is None:
                return found
            break
        plan = recost(problem, found.plan)
        short = shortages_of(plan.evaluation)[0]
        bounds.append((found.plan.lower_bound, prices))
        over = np.where(own, short - np.where(own, allowed, 0), 0) / demand
        rank = float((over - NEAR / 2).clip(0).sum()), plan.cost
        if best is None or rank < best[0]:
            best = rank, found, plan, prices
        if (not rank[0] and (over[prices > 0] > -NEAR).all()) or control.expired:
            break
        power, last = power * np.where(over * last < 0, 0.5, 1.2), over
        ratio = (short + 1e-4 * demand) / (np.where(own, allowed, short) + 1e-4 * demand)
        margin = np.maximum(margin * ratio.clip(0.2, 5) ** power, -base / 2)
    assert best is not None
    _, found, plan, prices = best
    served = np.where(own, np.maximum(allowed, shortages_of(plan.evaluation)[0]), 0)
    bound = max(value - float(at @ served) for value, at in bounds)
    plan = replace(plan, lower_bound=bound, solve_again=None, shortage_prices=lambda _: prices)
    reason = "gap_reached" if plan.within(problem.target_gap) else "stalled"
    return Solution("feasible", found.stats.model_copy(update={"stop_reason": reason}), plan)
