"""The plan that stays as near to `previous_production` as the gap allows, early periods first.

The plain solve gives the bound, and so a ceiling on the cost. The problem is then solved again with
a charge on each change, which is raised while the true cost stays under the ceiling.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning import dispatch
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.lots import search as lots
from hedgeplan.planning.engines.solution import Plan, Solution
from hedgeplan.planning.model.fill_rates import allowed_shortages
from hedgeplan.planning.model.tree import SMALL_VARIABLES, tree_variables
from hedgeplan.planning.parameters import table
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.results.schedule import on_means
from hedgeplan.planning.simulation.evaluation import shortages_of
from hedgeplan.planning.sizing import soonest_engine
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.steering import recost
from hedgeplan.planning.uncertainty.process import mean_path
from hedgeplan.schemas.plan import Engine

GAP = 1e-3
_DECAY = 0.7
"""What a change counts for, beside one that comes a period sooner."""
_TRIES, _STEP = 5, 3
_CLOSE = 0.08
"""Once a charge has cost too much, changes of this share of production end the search."""
_FIRST, _OUTRIGHT = 8, 1_000
"""Charges, as multiples of the one that breaks even."""
_TIE = 1e-7
_PLAIN_SHARE = 0.6
"""Of the time that the engine would have had."""
_SHARE, _PATIENCE, _MOMENT = 0.7, 3, 1.5
"""The tries have this share of the time left. Each has at most that many times the seconds of the
plain solve, and this many more."""
_FILL_RATE_NOISE = 5e-3
"""A simulated fill rate is only searched for to about this."""


def solve(engine: Engine, problem: Problem, control: Control) -> Solution:
    """The bound and the value of more capacity stay those of the plain solve."""
    unsearched = engine == "sddp" and dispatch.is_beyond_cuts(problem)
    if unsearched or not (weights := _weights(problem)).any():
        return dispatch.solve(engine, problem, control)
    first, small = problem, tree_variables(problem) <= SMALL_VARIABLES
    if problem.request.solver.relative_gap is None and small and lots.applies(problem):
        first = _to_gap(problem, GAP / 2)  # Its usual gap can take all the time there is.
    solution = dispatch.solve(engine, first, control, _PLAIN_SHARE)
    if (plain := solution.plan) is None or plain.contradicted:
        return solution
    started, gap = time.perf_counter(), _gap(problem, plain)
    plan = _Search(problem, solution, plain, weights).run(control.share(_SHARE).silent())
    stats = solution.stats.model_copy()
    stats.solve_seconds += time.perf_counter() - started
    if plan.within(gap):
        stats.stop_reason = "gap_reached"
    exact = not (plan.evaluation.sample or plan.bound_margin)
    optimal = (
        exact and plan.within(gap) and (solution.status == "optimal" or stats.engine == "extensive")
    )
    return replace(solution, status="optimal" if optimal else "feasible", stats=stats, plan=plan)


def _to_gap(problem: Problem, gap: float) -> Problem:
    options = problem.request.solver.model_copy(update={"relative_gap": gap})
    return replace(problem, request=problem.request.model_copy(update={"solver": options}))


def _weights(problem: Problem) -> Floats:
    """By period and product, what a unit of change counts for. 0 where the request prices it."""
    products = problem.products
    free = np.isfinite(products.previous) & (np.diff(problem.activities.making.indptr) > 0)
    if free.any():
        free &= np.isnan(table(problem.request.products, "change_cost", problem.periods, np.nan))
    return np.asarray(free * np.maximum(_DECAY ** np.arange(problem.periods), 1e-3)[:, None])


def _gap(problem: Problem, plain: Plan) -> float:
    asked = problem.request.solver.relative_gap
    return problem.target_gap if plain.evaluation.sample or asked is not None else GAP


def _ceiling(problem: Problem, plain: Plan) -> float:
    """A plan that has reached the gap stays within it. Only a wider gap that was asked for, on a
    cost that is not simulated, lets stability cost more than `GAP`."""
    gap, size = _gap(problem, plain), abs(plain.cost)
    usual = plain.cost + min(gap, GAP) * size
    if not plain.within(gap):
        return usual
    gap, lower = min(gap, 0.5), plain.lower
    edge = (lower / (1 - gap) if lower > 0 else lower * (1 - gap)) - plain.evaluation.margin
    edge = max(edge, plain.cost)
    return min(edge, usual) if plain.evaluation.sample else edge


class _Search:
    def __init__(self, problem: Problem, solution: Solution, plain: Plan, weights: Floats) -> None:
        self._problem, self._plain, self._weights = problem, plain, weights
        self._stats, self._ceiling = solution.stats, _ceiling(problem, plain)
        self._path = mean_path(problem.request, problem.outcomes)

    def run(self, control: Control) -> Plan:
        plain, problem = self._plain, self._problem
        best, distance = plain, self._distance(plain)
        volume = float(np.nansum(self._weights * problem.products.previous))
        noise = _TIE * volume + 1e-6
        if distance <= noise:
            return plain
        gap, size = min(_gap(problem, plain), GAP), abs(plain.cost) + problem.money_unit
        # At this charge, even a plan without any change would cost about as much as is allowed.
        even = max(self._ceiling - plain.cost, max(gap, _TIE) * size) / distance
        if not plain.evaluation.sample:  # The last plan may still do, and that is soon found out.
            kept = self._steered(_OUTRIGHT * even, 5 * gap, control.share(0.25))
            if kept and self._is_allowed(kept) and self._distance(kept) <= noise:
                return kept
        # Under uncertainty a charge also holds back the response to surprises, so it starts lower.
        low, high, charge = 0.0, math.inf, (1 if plain.evaluation.sample else _FIRST) * even
        for _ in range(_TRIES - 2 * bool(plain.evaluation.sample)):
            before = control.remaining
            if (found := self._steered(charge, gap / 3, control)) is None:
                break
            if not self._is_allowed(found):
                high = charge
            else:
                low = charge
                if (nearer := self._distance(found)) < distance:
                    best, distance = found, nearer
            # A simulated plan that has to be hurried is poor, and may outlast the deadline.
            if distance <= noise or (plain.evaluation.sample and control.remaining < before / 2):
                break
            if math.isinf(high):
                charge *= _STEP
            elif not low:
                over = (found.cost - plain.cost) / max(self._ceiling - plain.cost, _TIE * size)
                charge /= min(max(over, _STEP), _STEP**2)
            elif distance > _CLOSE * volume and high > 1.4 * low:
                charge = math.sqrt(low * high)
            else:
                break
        return best

    def _distance(self, plan: Plan) -> float:
        made = np.vstack([each.made for each in on_means(self._problem, plan.policy, self._path)])
        return float(np.nansum(self._weights * np.abs(made - self._problem.products.previous)))

    def _steered(self, charge: float, gap: float, control: Control) -> Plan | None:
        """With its true cost. `gap` is for the whole tree; other engines keep their own."""
        problem, plain, stats = self._problem, self._plain, self._stats
        costs = problem.products.change_cost + charge * self._weights
        steered = replace(
            problem,
            products=replace(problem.products, change_cost=costs),
            features=problem.features | {"products.change_cost"},
        )
        on_grid = stats.engine == "dynamic" and stats.backend != "prices"  # It knows no charges.
        engine = soonest_engine(steered) if on_grid else stats.engine
        if engine == "extensive":
            steered = _to_gap(steered, gap)
        again, found = plain.solve_again or dispatch.ENGINES[engine], None
        if stats.backend != "prices":  # Those bound their own work, and do badly in a hurry.
            control = control.within(_MOMENT + _PATIENCE * stats.solve_seconds)
        with suppress(OutOfTime, SolverFailed):
            control.check()
            found = again(steered, control).plan
        if found is None:
            return None
        return replace(
            plain,
            policy=found.policy,
            evaluation=recost(problem, found).evaluation,
            limits_proven=found.limits_proven,
            first=found.first,
        )

    def _is_allowed(self, plan: Plan) -> bool:
        problem, plain, gap = self._problem, self._plain, _gap(self._problem, self._plain)
        # On other futures than the plain plan's, luck could hide a cost.
        paired = plan.evaluation.paths == plain.evaluation.paths
        cost = plan.cost if paired else plan.upper
        if cost > self._ceiling + 1e-9 * abs(cost) or plan.contradicted:
            return False
        if not plan.evaluation.keeps_limits or (plain.within(gap) and not plan.within(gap)):
            return False
        if not problem.products.fill_rate.any():
            return True
        allowed = np.maximum(allowed_shortages(problem), shortages_of(plain.evaluation)[0])
        noise = (_FILL_RATE_NOISE if plan.evaluation.sample else 1e-6) * problem.mean_demand.sum(0)
        short, margin = shortages_of(plan.evaluation)
        return bool((short <= allowed + noise + margin).all())
