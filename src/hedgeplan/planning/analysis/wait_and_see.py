"""What the plan would cost with the future known, and so what that knowledge is worth."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.analysis import scenarios
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.dispatch import solve_soonest
from hedgeplan.planning.engines.dynamic.grid import space
from hedgeplan.planning.engines.dynamic.grid import wait_and_see as on_a_grid
from hedgeplan.planning.engines.solution import Futures, Plan
from hedgeplan.planning.model.fill_rates import shortage_at
from hedgeplan.planning.model.risk import revenue
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import along_paths
from hedgeplan.planning.simulation.sampling import (
    NoEstimate,
    estimate,
    margin,
    regressed,
    sample_paths,
    saving,
)
from hedgeplan.planning.simulation.tails import objective_values
from hedgeplan.planning.steering import recost
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.planning.uncertainty.paths import all_paths
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.jobs import Progress

# Effort is counted in work and not in seconds, so that the same request gives the same answer.
_GRID_WORK = 6e8
_ENUMERATED_PRODUCT_PERIODS = 6_000
_RELAXED_PRODUCT_PERIODS, _MOST_RELAXED = 15_000, 1_000
_WHOLE_PRODUCT_PERIODS, _MOST_WHOLE = 400, 40
_FEWEST_RELAXED, _FEWEST_WHOLE = 40, 5
_IN_THE_TAIL = 20
_FRESH_PRODUCT_PERIODS, _A_SOLVE, _FEWEST_FRESH = 2_000, 100, 4
_SMALL, _SMALL_BATCHED = 240, 12

Item = TypeVar("Item")


def wait_and_see(problem: Problem, plan: Plan, control: Control) -> tuple[Estimate, Estimate]:
    """The wait-and-see cost and the EVPI. Under risk, the EVPI is in terms of the objective."""
    if problem.scenarios == 1:
        cost, spread = plan.evaluation.expected_cost, plan.upper - plan.lower
        known = estimate(cost, cost - spread, cost, sampled=False, size=cost)
        return known, Estimate(value=0, low=0, high=0, exact=True)
    if plan.futures:
        known = _on_fresh_draws(problem, plan, plan.futures, control)
        return known, _evpi(plan, known)
    found: list[Estimate] = []
    with suppress(OutOfTime):
        found = _over_all_scenarios(problem, plan, control.share(0.7))
    found = found or sampled(problem, plan, control)
    return found[0], _evpi(plan, found[-1])


def with_fill_rates(problem: Problem, plan: Plan, control: Control) -> tuple[Estimate, Estimate]:
    """No single future has a fill rate, so in each a unit short costs what it does in the plan."""
    if plan.shortage_prices is None:
        raise NoEstimate("The price of a shortage is not known.")
    priced = shortage_at(problem, plan.shortage_prices(control))
    dearer = recost(priced, plan)
    more = dearer.cost - plan.cost
    known, _ = wait_and_see(priced, replace(dearer, lower_bound=plan.lower + more), control)
    value, low, high = (each - more for each in (known.value, known.low, known.high))
    known = estimate(value, low, high, sampled=not known.exact, size=plan.cost)
    return known, _evpi(plan, known)


def _evpi(plan: Plan, known: Estimate) -> Estimate:
    """The optimum lies between the plan's bounds, so a gap widens the interval."""
    low, high = plan.lower - known.high, plan.upper - known.low
    return saving(plan.cost - known.value, low, high, sampled=not known.exact, size=plan.cost)


def _over_all_scenarios(problem: Problem, plan: Plan, control: Control) -> list[Estimate]:
    """The expected cost and, under risk, the objective. Nothing if the scenarios are too many."""
    if space.fits_a_grid(problem):
        grid = space.complete_grid(problem)
        if on_a_grid.work_for_all(problem, grid) <= _GRID_WORK:
            value = on_a_grid.over_all_scenarios(problem, grid, control)
            return [estimate(value, value, value, sampled=False, size=plan.cost)]
    # Beside a sampled plan an exact figure gains little, and fractions of demand slow each solve.
    effort = 10 if plan.evaluation.sample or problem.persistent else 1
    if effort * problem.scenarios * scenarios.size(problem) > _ENUMERATED_PRODUCT_PERIODS:
        return []
    paths, weights = all_paths(problem.outcomes)
    bounds = _collect(scenarios.bounded_optima(problem, paths, control), paths, len(paths), control)
    costs, earned = _policy_totals(problem, plan, paths, control)
    measures = [np.minimum(bounds.T, costs)]
    if risk := problem.risk:
        measures.append(
            np.array([objective_values(each - earned, weights, risk) for each in measures[0]])
        )
    pairs = (each @ weights for each in measures)
    return [estimate(high, low, high, sampled=False, size=plan.cost) for low, high in pairs]


def sampled(problem: Problem, plan: Plan, control: Control) -> list[Estimate]:
    """Many scenarios give the mean of the relaxed optimum, and a few others what whole numbers add.

    Two control variates take out most of the noise: the policy's own figure on the same scenario,
    and the outcomes valued at the duals of the few.
    """
    generator, size = problem.generator(Stream.WAIT_AND_SEE), scenarios.size(problem)
    few = int(np.clip(_WHOLE_PRODUCT_PERIODS / size, _FEWEST_WHOLE, _MOST_WHOLE))
    many = int(np.clip(_RELAXED_PRODUCT_PERIODS / size, _FEWEST_RELAXED, _MOST_RELAXED))
    if problem.risk:
        many = min(_MOST_RELAXED, max(many, math.ceil(_IN_THE_TAIL / (1 - problem.risk.level))))
    paths, weights = sample_paths(problem, generator, many)
    paths = np.vstack([problem.draw_paths(generator, few), paths])
    costs, earned = _policy_totals(problem, plan, paths, control)
    program, linear = scenarios.RelaxedScenarios(problem, control), np.zeros(many)
    pilots = [(value, program.effects()) for value in program.optima(paths[:few], control)]
    for t, outcomes in enumerate(problem.outcomes):
        effect = np.mean([effects[t] for _, effects in pilots], axis=0)
        linear += effect[paths[few:, t]] - outcomes.probability @ effect
    optima = program.optima(paths[few:], control.share(0.6))
    relaxed = _collect(optima, paths[few:], _FEWEST_RELAXED, control)
    bounds = _collect(
        scenarios.bounded_optima(problem, paths[:few], control), paths[:few], 3, control
    )
    their_own = np.array([value for value, _ in pilots])[: len(bounds)]
    least, most = np.minimum(bounds.T, costs[: len(bounds)]) - their_own
    solved = slice(few, few + len(relaxed))
    costs, earned, weights = costs[solved], earned[solved], weights[: len(relaxed)]

    def mean(known: Floats, own: Floats, planned: float, its_margin: float) -> Estimate:
        controls = np.column_stack([own - planned, linear[: len(known)]])
        base, spread, slopes = regressed(known, weights, controls)
        margins = spread, slopes[0] * its_margin
        return estimate(
            min(planned, base + most.mean()),
            base + least.mean() - math.hypot(*margins, margin(least)),
            min(planned + its_margin, base + most.mean() + math.hypot(*margins, margin(most))),
            sampled=True,
            size=planned,
        )

    found = [mean(relaxed, costs, plan.evaluation.expected_cost, plan.evaluation.cost_margin)]
    if risk := problem.risk:
        known, own = (objective_values(each - earned, weights, risk) for each in (relaxed, costs))
        found.append(mean(known, own, plan.cost, plan.evaluation.margin))
    return found


def _on_fresh_draws(problem: Problem, plan: Plan, futures: Futures, control: Control) -> Estimate:
    """Each future is bounded from both sides, by the plan's own engine unless it is small."""
    size = scenarios.size(problem)
    count = int(np.clip(_FRESH_PRODUCT_PERIODS / (size + _A_SOLVE), _FEWEST_FRESH, _MOST_WHOLE))
    draws = tuple(futures.draw(problem.generator(Stream.WAIT_AND_SEE), count))
    drawn, paths = replace(problem, outcomes=draws), np.indices((count, problem.periods))[0]

    def priced() -> Iterator[tuple[float, float]]:
        for path in paths:
            found = (plan.solve_again or solve_soonest)(drawn.along(path), control.silent())
            control.check()
            yield (found.plan.lower, found.plan.cost) if found.plan else (found.bound, math.inf)

    small = size <= (_SMALL_BATCHED if problem.activities.batched.any() else _SMALL)
    optima = scenarios.bounded_optima(drawn, paths, control) if small else priced()
    bounds = _collect(optima, paths, _FEWEST_FRESH, control)
    if not np.isfinite(bounds[:, 0]).all():
        raise NoEstimate("A future has no plan, even if it is known.")
    least, most = bounds.T - futures.surprise(draws)[: len(bounds)]
    high = most.mean() + margin(most) if np.isfinite(most).all() else math.inf
    low = min(least.mean() - margin(least), plan.upper)
    # A quick plan for one future is further from its optimum than the bound is.
    value = min(most.mean() if small else least.mean(), plan.cost)
    return estimate(value, low, min(high, plan.upper), sampled=True, size=plan.cost)


def _collect(results: Iterable[Item], paths: Indices, fewest: int, control: Control) -> Floats:
    """As many results as there is time for."""
    found: list[Item] = []
    with suppress(OutOfTime):
        for result in results:
            found.append(result)
            control.report(Progress(stage="wait_and_see", done=len(found), total=len(paths)))
    if len(found) < fewest:
        raise OutOfTime
    return np.array(found, dtype=np.float64)


def _policy_totals(problem: Problem, plan: Plan, paths: Indices, control: Control) -> Floats:
    """A row of costs and a row of revenues."""
    ledgers = along_paths(problem, plan.policy, paths, control)
    return np.asarray(sum(np.array([each.cost, revenue(each)]) for each in ledgers))
