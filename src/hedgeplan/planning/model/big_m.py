"""How much an optimal plan starts at most, by period and activity.

Each bound either follows from a limit, or marks where making less would cost no more.
"""

import numpy as np

from hedgeplan.arrays import Floats, round_down, round_up
from hedgeplan.planning.model.salvage import surplus_gains
from hedgeplan.planning.model.workforce import most_workers
from hedgeplan.planning.problem import Problem

_HUGE = 1e12
"""Beyond the quantities that a request can state."""


def largest_batches(problem: Problem) -> Floats:
    if "largest_batches" not in problem.derived:
        problem.derived["largest_batches"] = _largest_batches(problem)
    return problem.derived["largest_batches"]


def one_period_needs(problem: Problem) -> Floats:
    """The most that a period can take without ending above its least stock."""
    if "one_period_needs" not in problem.derived:
        need = _drain(problem) + problem.products.min_stock - _lowest_openings(problem)
        problem.derived["one_period_needs"] = np.maximum(0, need)
    return problem.derived["one_period_needs"]


def _largest_batches(problem: Problem) -> Floats:
    products, activities, product = problem.products, problem.activities, problem.activities.product
    least = np.maximum(activities.min_batch, products.min_production[:, product])
    least[0] = np.maximum(least[0], problem.supply_limits(0)[0])
    useful = np.maximum(_to_reach(problem, products.min_stock, np.maximum)[:, product], least)
    if problem.feasibility_only:
        return np.clip(round_up(useful), 1, _HUGE)

    capacity = np.array([each.capacities.max(axis=0) for each in problem.outcomes])
    overtime, crews = problem.capacities.overtime_max, problem.capacities.is_crew
    fits = _to_reach(problem, problem.most_stock(), np.minimum)[:, product]
    on_resources = _units(problem, np.where(crews, np.inf, capacity + overtime)).min(axis=2)
    most = np.minimum(np.minimum(activities.most, fits), on_resources)

    # A surplus is only made for its salvage value, and on overtime only if that pays for it.
    gain, on_overtime = surplus_gains(problem)
    regular = _units(problem, np.where(crews, np.inf, capacity))
    regular = np.where(np.isfinite(regular), regular, 0).max(axis=2)
    worthwhile = np.where(gain > 0, np.maximum(useful, regular), useful)
    worthwhile = round_up(worthwhile) if problem.whole_units else worthwhile
    most = np.minimum(most, np.where(on_overtime > 0, np.inf, worthwhile))

    if problem.labour.present:
        crew = most_workers(problem)
        if np.isinf(most).any():
            crew = np.minimum(crew, _largest_crew(problem, np.where(np.isinf(most), useful, most)))
        hours = (capacity + overtime)[:, :1] * np.minimum(crew, _HUGE * _HUGE)[:, None]
        most = np.minimum(most, _units(problem, np.where(crews, hours, np.inf)).min(axis=2))
    return np.clip(round_down(most) if problem.whole_units else most, 0, _HUGE)


def _units(problem: Problem, capacity: Floats) -> Floats:
    """By period, activity and capacity: how many fit after the setup."""
    use, left = problem.activities.use, capacity[:, None, :] - problem.activities.setup_use
    return np.where(use > 0, left / np.where(use > 0, use, 1), np.inf)


def _drain(problem: Problem) -> Floats:
    return np.asarray(problem.demand_range[:, 1] - problem.products.receipts)


def _lowest_openings(problem: Problem) -> Floats:
    lowest, drain = [problem.products.opening], _drain(problem)
    for t, demands in enumerate(problem.demand_range[:-1]):
        allowed = problem.least_net_inventory(t, demands).min(axis=0)
        lowest.append(np.maximum(allowed, lowest[-1] - drain[t]))
    return np.array(lowest)


def _to_reach(problem: Problem, levels: Floats, pick: np.ufunc) -> Floats:
    """What one batch must be for later periods to end at their level: the largest or least."""
    drain = _drain(problem)
    so_far = np.cumsum(drain, axis=0)
    ahead = pick.accumulate((so_far + levels)[::-1], axis=0)[::-1]
    return np.asarray(ahead - (so_far - drain) - _lowest_openings(problem))


def _largest_crew(problem: Problem, batches: Floats) -> float:
    """Further people could only make a surplus, which `salvage` has checked not to pay for them.

    Every finite limit on staffing is added, since so many may escape that check.
    """
    labour, activities = problem.labour, problem.activities
    work = (batches * activities.use[:, 0] + activities.setup_use[..., 0]).sum(axis=1).max()
    rates = np.concatenate([labour.overtime_per_worker, *(o.capacity for o in problem.outcomes)])
    slowest = rates[rates > 0].min(initial=np.inf)
    limits = np.concatenate([labour.max_hires, labour.max_fires, labour.maximum])
    given = max(labour.initial or 0, problem.first.carried if problem.first else 0)
    crew = given + labour.minimum.max() + limits[np.isfinite(limits)].sum() + work / slowest + 1
    trainers = labour.training_use / slowest
    growth = (1 + trainers.max()) * np.maximum(1, trainers).prod()
    return float(crew * growth / (1 - labour.attrition[labour.attrition < 1]).prod())
