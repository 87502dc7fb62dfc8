"""Scenarios to train and to test on."""

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning import features
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.paths import nearest_possible

_NEVER_OVERRUN = (
    features.BASIC | features.PRICES | features.SALVAGE | features.SETUPS | features.RESOURCES
) | {features.NO_WORKFORCE, *features.PERSISTENCE, *features.SCENARIOS, *features.RISK}
"""Under these, doing nothing keeps every limit on stock and staffing that held before."""
_DEAR = 20


def training_draws(outcomes: Outcomes, levels: Floats) -> Indices:
    """No outcome is drawn at under a quarter of an even share: a rare one may be what matters."""
    return marginals.pick(np.maximum(outcomes.probability, 0.25 / len(outcomes)), levels)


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
    products, paths = problem.products, []
    for t, each in enumerate(problem.outcomes):
        load = each.demand @ np.column_stack([products.capacity_use[t], products.resource_use[t]])
        capacity = np.column_stack([each.capacity, each.resources])
        capacity[:, 0] *= load[:, 0].mean() / max(each.capacity.mean(), 1e-9)
        total = each.demand.sum(axis=1, keepdims=True)
        worst = (load - capacity + 1e-9 * total).argmax(axis=0)
        paths.append([*worst, *([total.argmin()] if _may_overrun(problem) else [])])
    return np.array(paths).T


def may_break_limits(problem: Problem) -> bool:
    """False if every product can always be bought, owed or turned away, so that no state is a
    dead end."""
    products = problem.products
    owed = (products.may_backlog & np.isinf(products.backlog_share)).all(axis=0)
    falling = (np.diff(products.min_stock, axis=0, prepend=[products.opening]) <= 0).all(axis=0)
    lost = products.may_lose.all(axis=0) & ~products.may_backlog.any(axis=0) & falling
    return _may_overrun(problem) or not (owed | lost | np.isinf(products.buy_max).all(axis=0)).all()


def has_dear_shortages(problem: Problem) -> bool:
    """Whether a shortage that is too rare to turn up in a trial could still spoil the mean."""
    products, labour = problem.products, problem.labour
    rate = np.mean([each.probability @ each.capacity for each in problem.outcomes])
    wages = labour.wage.mean() * products.capacity_use / rate if rate else 0
    usual = products.unit_cost + products.holding_cost + wages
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
