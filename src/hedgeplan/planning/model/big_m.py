"""How much an optimal plan starts at most, by period and activity.

Each bound either follows from a limit, or marks where making less would cost no more.
"""

import numpy as np

from hedgeplan.arrays import Floats, Mask, in_steps, round_down, round_up
from hedgeplan.planning.model.salvage import on_arrival, surplus_gains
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
    hard, (gain, on_overtime) = _hard_limits(problem), surplus_gains(problem)
    if problem.feasibility_only:  # Then only a part that cannot be kept makes a surplus useful.
        hard, gain, on_overtime = hard + np.inf, gain - 1e15, 0 * gain
    most, totals = _useful(problem, hard, np.zeros(hard.shape))
    if (gain > 0).any():
        spare = _spare(problem, hard, most, totals, on_overtime > 0)
        most, _ = _useful(problem, hard, np.where(gain > 0, spare, 0))
    if problem.feasibility_only:
        return np.clip(round_up(most), 1, _HUGE)
    return np.clip(round_down(most) if problem.whole_units else most, 0, _HUGE)


def _hard_limits(problem: Problem) -> Floats:
    """What fits its own limit, the capacities and the store, and what there are parts for."""
    products, activities = problem.products, problem.activities
    people = np.column_stack([most_workers(problem, k) for k in range(len(problem.crews))])
    most = np.minimum(activities.most, _units(problem, _hours(problem, people)).min(axis=2))
    fits = np.where(products.physical, np.inf, _to_reach(problem, problem.most_stock(), np.minimum))
    most = np.minimum(most, on_arrival(problem, fits[:, activities.product], np.inf)).clip(0)
    given = (products.opening + products.opening_backlog) + products.receipts.cumsum(axis=0)
    for i in np.argsort(-products.level)[: np.count_nonzero(products.level)]:
        there, parents = given[:, i].copy(), activities.inputs[i]
        for a in np.flatnonzero((activities.product == i) & (activities.lead < problem.periods)):
            there[activities.lead[a] :] += most[: problem.periods - activities.lead[a], a].cumsum()
        most[:, parents.indices] = np.minimum(
            most[:, parents.indices], there[:, None] / parents.data
        )
    return np.asarray(most)


def _useful(problem: Problem, hard: Floats, surplus: Floats) -> tuple[Floats, Floats]:
    """The most that is started in each period, and from each period on. Parents come first."""
    products, activities, product = problem.products, problem.activities, problem.activities.product
    forced = products.min_production[:, product] * ~activities.bought
    forced[0] = np.maximum(forced[0], problem.supply_limits(0)[0])
    kept = np.where(products.change_cost > 0, products.previous, 0)
    forced = np.maximum(forced, kept[:, product] * ~activities.bought)
    step = np.maximum(activities.multiple, problem.whole_units)
    wanted = _to_reach(
        problem, np.maximum(products.min_stock, products.target_low), np.maximum
    ).clip(0)
    most, totals = np.zeros((2, *hard.shape))
    for level in range(1 + products.level.max()):
        need = on_arrival(problem, (wanted + totals @ activities.inputs.T)[:, product], 0) + surplus
        batch = np.maximum(need, np.maximum(activities.min_batch, forced))
        batch = in_steps(round_up, batch, step)
        batch = np.minimum(batch, hard)
        # Only the last batch can overshoot what is needed, unless others expire or are forced.
        lot = activities.min_batch.max(axis=0) + step
        total = (
            np.maximum.accumulate(need[::-1])[::-1]
            + lot
            + _onward((forced + lot) * (forced > 0) + surplus)
        )
        total = np.minimum(np.where(products.perishes[product], np.inf, total), _onward(batch))
        own = products.level[product] == level
        most[:, own], totals[:, own] = batch[:, own], total[:, own].clip(0, _HUGE)
    return most, totals


def _spare(problem: Problem, hard: Floats, most: Floats, totals: Floats, dear: Mask) -> Floats:
    """The largest surplus that can pay. `salvage` has refused one that pays at the cost of sources
    without end, so each unit needs some that are limited or there anyway. Parts come first."""
    products, activities, crews = problem.products, problem.activities, problem.capacities.is_crew
    people = [
        np.minimum(most_workers(problem, k), _largest_crew(problem, k, most))
        for k in range(len(problem.crews))
    ]
    regular = np.array([each.capacities.max(axis=0) for each in problem.outcomes])
    units = _units(problem, np.where(crews, _hours(problem, np.column_stack(people)), regular))
    spare = np.where(np.isfinite(units), units, 0).clip(0).sum(axis=2)
    limited, per_unit = (
        np.isfinite(hard) & (dear | (products.level > 0)[activities.product]),
        activities.inputs.power(-1),
    )
    given, found = (
        products.opening + products.opening_backlog + products.receipts.sum(axis=0),
        0 * spare,
    )
    for _ in range(1 + products.level.max()):
        there = given + activities.outputs @ (totals[0] + found.sum(axis=0))
        found = np.where(limited, hard, np.minimum(hard, spare + there @ per_unit)).clip(0, _HUGE)
    return np.asarray(found)


def _onward(table: Floats) -> Floats:
    return np.asarray(table[::-1].cumsum(axis=0)[::-1])


def _hours(problem: Problem, people: Floats) -> Floats:
    """By period and capacity, the most that there can be with all overtime."""
    hours = np.array([each.capacities.max(axis=0) for each in problem.outcomes])
    hours, own = hours + problem.capacities.overtime_max, problem.capacities.crews
    hours[:, own] = np.where(hours[:, own] > 0, people, 0) * hours[:, own]
    return np.asarray(hours)


def _units(problem: Problem, capacity: Floats) -> Floats:
    """By period, activity and capacity: how many fit after the setup."""
    use, left = problem.activities.use, capacity[:, None, :] - problem.activities.setup_use
    return np.where(use > 0, left / np.where(use > 0, use, 1), np.inf)


def _drain(problem: Problem) -> Floats:
    """Receipts do not count where parents or expiry may take them."""
    return np.asarray(
        problem.demand_range[:, 1] - problem.products.receipts * ~problem.products.physical
    )


def _lowest_openings(problem: Problem) -> Floats:
    products, drain = problem.products, _drain(problem)
    lowest = [np.where(products.physical, -products.opening_backlog, products.opening)]
    for t, demands in enumerate(problem.demand_range[:-1]):
        allowed = problem.least_net_inventory(t, demands).min(axis=0)
        allowed = allowed - products.opening_late - products.orders[: t + 1].sum(axis=0)
        lowest.append(np.maximum(allowed, lowest[-1] - drain[t]))
    return np.array(lowest)


def _to_reach(problem: Problem, levels: Floats, pick: np.ufunc) -> Floats:
    """What one batch must be for later periods to end at their level: the largest or least."""
    drain = _drain(problem)
    so_far = np.cumsum(drain, axis=0)
    ahead = pick.accumulate((so_far + levels)[::-1], axis=0)[::-1]
    return np.asarray(ahead - (so_far - drain) - _lowest_openings(problem))


def _largest_crew(problem: Problem, crew: int, batches: Floats) -> float:
    """Further people could only make a surplus, which `salvage` has checked not to pay for them.

    Every finite limit on staffing is added, since so many may escape that check.
    """
    labour, activities, c = problem.crews[crew], problem.activities, problem.capacities.crews[crew]
    work = (batches * activities.use[:, c] + activities.setup_use[..., c]).sum(axis=1).max()
    rates = np.concatenate(
        [labour.overtime_per_worker, *(o.capacities[:, c] for o in problem.outcomes)]
    )
    slowest = rates[rates > 0].min(initial=np.inf)
    limits = np.concatenate([labour.max_hires, labour.max_fires, labour.maximum])
    given = max(labour.initial or 0, problem.first.of(crew).carried if problem.first else 0)
    size = given + labour.minimum.max() + limits[np.isfinite(limits)].sum() + work / slowest + 1
    trainers = labour.training_use / slowest
    growth = (1 + trainers.max()) * np.maximum(1, trainers).prod()
    return float(size * growth / (1 - labour.attrition[labour.attrition < 1]).prod())
