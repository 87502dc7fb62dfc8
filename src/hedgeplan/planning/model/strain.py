"""Whether limits can break, and the scenarios that strain them most."""

import numpy as np

from hedgeplan.arrays import Floats, Indices, round_down
from hedgeplan.planning import features
from hedgeplan.planning.model.workforce import most_workers
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.paths import nearest_possible

_NEVER_OVERRUN = (
    features.BASIC | features.PRICES | features.SALVAGE | features.SETUPS | features.RESOURCES
) | {features.NO_WORKFORCE, *features.PERSISTENCE, *features.SCENARIOS, *features.RISK}
"""Under these, doing nothing keeps every limit on stock and staffing that held before."""
_DEAR = 20


def hardest_paths(problem: Problem, crew: Floats | None = None) -> Indices:
    """For each capacity, the outcomes that leave most demand uncovered. `crew` is by period the
    people at work: left out, as many as there can be."""
    use, capacities, paths = problem.unit_loads, problem.capacities, []
    crew = most_workers(problem).clip(0, 1e9) if crew is None else crew
    for t, outcomes in enumerate(problem.outcomes):
        hours = outcomes.capacities + np.where(capacities.is_crew, capacities.overtime_max[t], 0)
        hours = hours * np.where(capacities.is_crew, crew[t], 1)
        if problem.whole_units and len(use) == 1 and use[0, 0]:
            hours[:, 0] = round_down(hours[:, 0] / use[0, 0]) * use[0, 0]
        # What may be lost only breaks ties.
        uncovered = outcomes.demand - (1 - 1e-6) * problem.lost_cap(t, outcomes.demand)
        strain = uncovered @ use - hours + 1e-9 * uncovered.sum(axis=1, keepdims=True)
        paths.append(strain.argmax(axis=0))
    return nearest_possible(problem.outcomes, np.array(paths).T)


def hard_paths(problem: Problem, generator: np.random.Generator, count: int) -> Indices:
    """Runs of the outcomes that strain a capacity most, or that leave most in stock. Limits break
    there if they do at all."""
    if "hardest" not in problem.derived:
        problem.derived["hardest"] = _hardest(problem).astype(np.float64)
    hardest = generator.choice(problem.derived["hardest"].astype(np.int64), count)
    others = generator.integers([len(each) for each in problem.outcomes], size=hardest.shape)
    hard = generator.random(others.shape) < generator.random((count, 1)) * 1.2
    return nearest_possible(problem.outcomes, np.where(hard, hardest, others))


def _hardest(problem: Problem) -> Indices:
    loads = problem.mean_demand @ problem.unit_loads[:, 0]
    crew = loads / [max(each.capacity.mean(), 1e-9) for each in problem.outcomes]
    lightest = [each.demand.sum(axis=1).argmin() for each in problem.outcomes]
    return np.vstack([hardest_paths(problem, crew), *[lightest] * _may_overrun(problem)])


def may_break_limits(problem: Problem) -> bool:
    """False if every product can always be bought, owed or turned away, so that no state is a
    dead end."""
    products = problem.products
    owed = (products.may_backlog & np.isinf(products.backlog_share)).all(axis=0)
    falling = (np.diff(products.min_stock, axis=0, prepend=[products.opening]) <= 0).all(axis=0)
    lost = products.may_lose.all(axis=0) & ~products.may_backlog.any(axis=0) & falling
    bought = np.isinf(problem.most_bought()).all(axis=0)
    return _may_overrun(problem) or not (owed | lost | bought).all()


def has_dear_shortages(problem: Problem) -> bool:
    """Whether a shortage that is too rare to turn up in a trial could still spoil the mean."""
    products, labour = problem.products, problem.labour
    rate = np.mean([each.probability @ each.capacity for each in problem.outcomes])
    wages = labour.wage.mean() * problem.unit_loads[:, 0] / rate if rate else 0
    usual = problem.activities.cost[:, : len(products)] + products.holding_cost + wages
    return bool((np.maximum(products.lost_cost, products.backlog_cost) > _DEAR * usual).any())


def _may_overrun(problem: Problem) -> bool:
    """Whether a limit other than one on shortages can break."""
    if problem.within(_NEVER_OVERRUN):
        return False
    labour, products = problem.labour, problem.products
    floors = (labour.minimum, labour.training_use, products.min_production)
    capped = np.isfinite(problem.most_stock()).any()
    capped |= labour.present and np.isfinite(labour.maximum).any()
    return bool(
        capped or any(map(np.any, floors)) or not problem.within(features.FACTORY_AND_FUTURES)
    )
