"""When to set up, by lot sizing each activity alone."""

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.problem import Problem

_PRICINGS, _GROUPS = 50, 5


def calendar(problem: Problem, flows: Floats) -> Mask:
    """By period and activity, when to set up so as to supply these flows in time.

    Each activity is lot-sized alone (Wagner and Whitin 1958), at prices on the capacities that rise
    where the batches overload them (Trigeiro, Thomas and McClain 1989).
    """
    activities, capacities, use = problem.activities, problem.capacities, problem.activities.use
    holding = problem.products.holding_cost[:, activities.product]
    flows = np.where(flows > 1e-7 * flows.max(axis=0), flows, 0)
    relaxed = flows @ use + np.einsum("ta,tac->tc", flows > 0, activities.setup_use) / 2
    regular = np.array([each.mean().capacities[0] for each in problem.outcomes])
    room = np.where(capacities.is_crew, 1.1 * relaxed, np.maximum(regular, flows @ use)) + 1e-9
    # Moving a unit of work by a period costs about this.
    scale = ((holding * flows + activities.setup_cost * (flows > 0) / 2) @ (use > 0)).sum(axis=0)
    scale = scale / (relaxed.sum(axis=0) + 1e-9)
    prices, best, least = np.zeros(room.shape), flows > 0, np.inf
    batches = flows
    for step in range(_PRICINGS):
        setup = activities.setup_cost + np.einsum("tac,tc->ta", activities.setup_use, prices)
        # Were all to move at once, like activities would only move their peak to another period.
        moving = (np.arange(len(activities)) % _GROUPS == step % _GROUPS) | (step == 0)
        sized = _lot_sizes(problem, flows, setup, activities.cost + prices @ use.T)
        batches = np.where(moving, sized, batches)
        over = batches @ use + np.einsum("ta,tac->tc", batches > 0, activities.setup_use) - room
        cost = (
            activities.setup_cost * (batches > 0) + holding * (batches - flows).cumsum(axis=0)
        ).sum()
        cost += (10 * scale * (over.cumsum(axis=0).clip(0) + over.clip(0) / 5)).sum()
        if cost < least:
            best, least = batches > 0, cost
        if (over <= 0).all():
            break
        prices = (prices + scale * (over / room).clip(-1, 1) * 5 / (step + 10)).clip(0)
    return np.asarray(
        best | ((problem.products.min_production > 0)[:, activities.product] & (flows > 0))
    )


def _lot_sizes(problem: Problem, flows: Floats, setup: Floats, unit: Floats) -> Floats:
    """Each batch covers the flows up to the next."""
    activities, (periods, count) = problem.activities, flows.shape
    held = problem.products.holding_cost[:, activities.product].cumsum(axis=0)
    to_go, until = np.zeros((periods + 1, count)), np.zeros(flows.shape, dtype=np.int64)
    for t in reversed(range(periods)):
        size = flows[t:].cumsum(axis=0)
        cost = setup[t] + unit[t] * size + ((held[t:] - held[t]) * flows[t:]).cumsum(axis=0)
        # What a smallest batch makes too much is as good as wasted.
        cost += (activities.min_batch[t] - size).clip(0) * (unit[t] / 2 + held[-1] / periods)
        cost[size > activities.most[t] * (1 + 1e-9)] = np.inf
        cost[np.arange(len(size))[:, None] >= problem.products.shelf_life[activities.product]] = (
            np.inf
        )
        cost = np.where(size > 0, cost, 0) + to_go[t + 1 :]
        to_go[t], until[t] = cost.min(axis=0), t + 1 + cost.argmin(axis=0)
    batches, at, each = np.zeros(flows.shape), np.zeros(count, dtype=np.int64), np.arange(count)
    so_far = np.vstack([np.zeros(count), flows.cumsum(axis=0)])
    for t in range(periods):
        batches[t] = (so_far[until[t], each] - so_far[t]) * (at == t)
        at = np.where(at == t, until[t], at)
    return np.where(batches > 0, np.maximum(batches, activities.min_batch), 0)
