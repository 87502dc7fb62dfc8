"""Whether limits can break, and the scenarios that strain them most."""

import numpy as np

from hedgeplan.arrays import Floats, Indices, round_down
from hedgeplan.planning import features
from hedgeplan.planning.model.flows import may_run_short
from hedgeplan.planning.model.workforce import most_workers
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.paths import nearest_possible

_NEVER_OVERRUN = (
    features.BASIC | features.PRICES | features.SALVAGE | features.SETUPS | features.RESOURCES
) | {features.NO_WORKFORCE, *features.PERSISTENCE, *features.SCENARIOS, *features.RISK}
"""Under these, doing nothing keeps every limit on stock and staffing that held before."""
_DEAR = 20


def hardest_paths(problem: Problem, crew: Floats | None = None) -> Indices:
    """For each capacity, the outcomes that leave most demand uncovered. `crew` is by period and
    crew the people at work: left out, as many as there can be."""
    use, capacities, paths = problem.unit_loads, problem.capacities, []
    flows = not problem.features.isdisjoint(features.NETWORK)
    if crew is None:
        crew = np.column_stack([most_workers(problem, k) for k in range(len(problem.crews))]).clip(
            0, 1e9
        )
    for t, outcomes in enumerate(problem.outcomes):
        hours = outcomes.capacities + np.where(capacities.is_crew, capacities.overtime_max[t], 0)
        hours[:, capacities.crews] *= crew[t]
        if problem.whole_units and len(use) == 1 and use[0, 0]:
            hours[:, 0] = round_down(hours[:, 0] / use[0, 0]) * use[0, 0]
        # What may be lost only breaks ties.
        uncovered = outcomes.demand - (1 - 1e-6) * problem.lost_cap(t, outcomes.demand)
        strain = uncovered @ use - hours + 1e-9 * uncovered.sum(axis=1, keepdims=True)
        # Parts and lead times are strained by demand alone.
        paths.append([*strain.argmax(axis=0), *[uncovered.sum(axis=1).argmax()] * flows])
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
    rates = np.array([each.capacities.mean(axis=0) for each in problem.outcomes]).clip(1e-9)
    crew = (problem.mean_demand @ problem.unit_loads / rates)[:, problem.capacities.crews]
    lightest = [each.demand.sum(axis=1).argmin() for each in problem.outcomes]
    return np.vstack([hardest_paths(problem, crew), *[lightest] * _may_overrun(problem)])


def may_break_limits(problem: Problem) -> bool:
    """False if every product can always be bought, owed or turned away, so that no state is a
    dead end."""
    products = problem.products
    owed = products.may_owe_any.all(axis=0)
    falling = (np.diff(products.min_stock, axis=0, prepend=[products.opening]) <= 0).all(axis=0)
    lost = products.may_lose.all(axis=0) & ~products.may_backlog.any(axis=0) & falling
    bought = np.isinf(problem.most_bought()).all(axis=0)
    return _may_overrun(problem) or not (owed | lost | bought | ~may_run_short(problem)).all()


def unit_worths(problem: Problem) -> Floats:
    """By product: what a unit usually costs with its parts, on its cheapest source."""
    ways, worth = problem.activities, np.zeros(len(problem.products))
    for _ in range(1 + problem.products.level.max()):
        full = ways.cost.mean(axis=0) + worth @ ways.inputs
        worth = np.nan_to_num(
            ways.by_product(full, np.minimum, np.inf, ways.most.any(axis=0)), posinf=0
        )
    return worth


def has_dear_shortages(problem: Problem) -> bool:
    """Whether a shortage that is too rare to turn up in a trial could still spoil the mean."""
    products, labour = problem.products, problem.labour
    rate = np.mean([each.mean_capacity for each in problem.outcomes])
    wages = labour.wage.mean() * problem.unit_loads[:, 0] / rate if rate else 0
    usual = unit_worths(problem) + products.holding_cost + wages
    return bool((np.maximum(products.lost_cost, products.backlog_cost) > _DEAR * usual).any())


def _may_overrun(problem: Problem) -> bool:
    """Whether a limit other than one on shortages can break."""
    if problem.within(_NEVER_OVERRUN):
        return False
    products, crews = problem.products, [each for each in problem.crews if each.present]
    floors = [floor for each in crews for floor in (each.minimum, each.training_use)]
    floors += [products.min_production, products.min_stock * products.physical]
    capped = np.isfinite(problem.most_stock()).any()
    capped |= any(np.isfinite(each.maximum).any() for each in crews)
    return bool(
        capped
        or any(map(np.any, floors))
        or not problem.within(features.FACTORY_AND_FUTURES | features.NETWORK | features.CYCLE)
    )
