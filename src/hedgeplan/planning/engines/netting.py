"""A first try at following a plan from another state, in plain arithmetic, as MRP would.

It may break a limit, above all that of a rule which it does not know. The caller checks.
"""

from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, Mask, in_steps, round_down, round_nearest, round_up
from hedgeplan.planning.model.accounts import (
    LATE,
    LOST,
    OWED,
    PIPELINE,
    STARTED,
    TOLERANCE,
    WASTE,
    Accounts,
    exceeds,
)
from hedgeplan.planning.model.rules import decisions_of
from hedgeplan.planning.network import totals
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.rationing import share_out


@dataclass(frozen=True)
class Aim:
    """Where the plan ends a period, and the overtime that it works for that."""

    net_inventory: Floats
    pipeline: Floats
    overtime: Floats


def supply(planned: Accounts, aim: Aim) -> Floats:
    """What to start so as to reach the aim, by the planned means and as far as they go."""
    problem, t, activities = planned.problem, planned.period, planned.problem.activities
    products, product, use = problem.products, activities.product, activities.use
    need, wish = _requirements(planned, aim)
    idle = replace(planned, decided=planned.decided | {STARTED: 0 * wish})
    # Where overtime was planned, a little more of it pays for rounding up.
    more = use.max(axis=0, initial=0) * (aim.overtime > TOLERANCE) * problem.whole_units
    with_all, as_planned = (
        idle.most_load - idle.load,
        idle.regular + aim.overtime + more - idle.load,
    )
    rooms, started = np.array([with_all, np.minimum(with_all, as_planned)]), np.zeros(wish.shape)
    wanted, batched = totals(activities.outputs, need), activities.batched[t]
    if batched.any():
        opened = _fitting(problem, t, (wish > 0) & batched, planned.started > TOLERANCE, rooms[0])
        need, wish = (each * (opened | ~batched) for each in (need, wish))
        started, rooms = opened * activities.min_batch[t], rooms - opened @ activities.setup_use[t]

    def start(total: Floats, room: Floats) -> None:
        started[:] = share_out(idle, started, total, room, rounds=3 if activities.inputs.nnz else 1)

    start(need, rooms[0])
    # What demand still lacks goes to the other sources that can deliver in time and are worth it.
    worth = ~products.may_lose[t, product] | (activities.cost[t] <= products.lost_cost[t, product])
    worth &= ~batched & (activities.lead == 0) & (np.diff(activities.outputs.indptr) > 1)[product]
    for column in activities.of_product.T if worth.any() else ():
        short = (wanted - totals(activities.outputs, started)).clip(0)[:, product]
        own = np.isin(np.arange(len(product)), column) & worth
        start(np.minimum(started + short * own, problem.supply_limits(t)[1]), rooms[0])
    # The first half of a safety stock is worth far more than the second.
    start(
        in_steps(round_down, (need + wish) / 2, np.full(len(product), problem.whole_units)),
        rooms[0],
    )
    start(wish, rooms[1])
    if activities.multiple.any() or (activities.inputs.nnz and activities.min_batch[t].any()):
        return _in_lots(idle, started)
    return started


def _in_lots(idle: Accounts, started: Floats) -> Floats:
    """Rounding a part down to its lots may leave its parents short, so it goes level by level."""
    activities, room = idle.problem.activities, np.full(idle.load.shape, np.inf)
    for _ in range(1 + idle.problem.products.level.max()):
        started = share_out(idle, 0 * started, started, room)
        started = in_steps(lambda lots: np.floor(lots + 1e-6), started, activities.multiple)
        started = started * ~exceeds(activities.min_batch[idle.period], started)
    return started


def _requirements(planned: Accounts, aim: Aim) -> tuple[Floats, Floats]:
    """By activity: what it takes not to run short, and what it takes to reach the aim."""
    problem, t, activities = planned.problem, planned.period, planned.problem.activities
    products, product, (least, most) = (
        problem.products,
        activities.product,
        problem.supply_limits(t),
    )
    missing = aim.net_inventory - planned.net_inventory
    if PIPELINE in planned.state.held:
        missing = missing + totals(problem.pipeline.total, aim.pipeline - planned.pipeline)
    missing = (
        missing + (-missing).clip(0, planned.lost) - missing.clip(0, planned.decided.get(WASTE, 0))
    )
    cushion = (aim.net_inventory - products.min_stock[t]).clip(0)
    on_plan = planned.started > TOLERANCE
    # More goes to one source: the largest route, or else the largest order. Others give way first.
    rank = planned.started + 1e13 * (~activities.bought & (most > 0)) - 1e-9 * activities.lead
    rank = np.where((most > 0) & (t + activities.lead < problem.periods), rank, -1)
    ways = activities.of_product
    best = ways[np.arange(len(ways)), np.where(ways >= 0, rank[:, ways], -np.inf).argmax(axis=2)]
    main = (best[:, product] == np.arange(len(product))) & (rank > -1)
    others = totals(activities.outputs, planned.started * ~main)
    penalty = np.maximum(products.lost_cost[t], products.backlog_cost[t])
    penalty = np.where(products.level > 0, np.inf, penalty)[product]
    step, wish = np.maximum(activities.multiple, problem.whole_units), planned.started
    need = wish
    for _ in range(1 + products.level.max()):  # Each round settles one more level.
        lacking = missing + totals(activities.inputs, wish - planned.started)
        spare = cushion + totals(activities.inputs, wish - need)
        kept = 1 - (-lacking).clip(0, others) / np.where(others > 0, others, 1)
        wish = in_steps(round_nearest, planned.started * kept[:, product] * ~main, step)
        rest = lacking + others - totals(activities.outputs, wish)
        own = (planned.started + rest[:, product]) * main
        need = in_steps(round_up, (own - spare[:, product] - TOLERANCE).clip(0), step) * main
        forced = products.min_production[t] - totals(activities.making, wish)
        need = np.maximum(need, forced[:, product] * (main & ~activities.bought))
        wish = np.maximum(need, wish + in_steps(round_nearest, own, step)).clip(least, most)
        if (batched := activities.batched[t]).any():
            worth = (
                np.where(need > 0, penalty, 0) * need
                > activities.setup_cost[t] + wish * activities.cost[t]
            )
            opened = (wish > 1e-4 * problem.small_amount[product]) & (on_plan | worth)
            smallest = in_steps(round_up, activities.min_batch[t], step)
            wish = np.where(
                batched, np.maximum(wish, smallest) * (opened & (smallest <= most)), wish
            )
        need = np.where(main, need.clip(least, wish), wish)
        need = np.where(batched & (wish > 0), np.maximum(need, activities.min_batch[t]), need)
    return need, wish


def _fitting(problem: Problem, period: int, opened: Mask, first: Mask, room: Floats) -> Mask:
    """Those setups that fit with their smallest batches."""
    activities = problem.activities
    takes = activities.setup_use[period] + activities.min_batch[period][:, None] * activities.use
    if len(tight := np.flatnonzero(exceeds(opened @ takes, room).any(axis=1))):
        wanted, left, opened[tight] = opened[tight], room[tight], False
        for candidates in (wanted & first[tight], wanted & ~first[tight]):
            for a in np.flatnonzero(candidates.any(axis=0)):
                fits = candidates[:, a] & ~exceeds(takes[a], left).any(axis=1)
                opened[tight[fits], a] = True
                left[fits] -= takes[a]
    return opened


def settle(ledger: Ledger, aim: Floats) -> Ledger:
    """Turning away what must be. Of what was planned to be lost, thrown away or held back from
    customers, no more than it takes to end at `aim`."""
    problem, t, demand = ledger.problem, ledger.period, ledger.outcomes.demand
    products, decided = problem.products, dict(ledger.decided)
    left = ledger.on_hand + products.receipts[t] - demand
    waste = decided.get(WASTE, 0)
    wish = products.rounded(round_nearest, np.minimum(ledger.lost, aim + waste - left))
    late = np.zeros(left.shape)
    late[:, products.ordered] = decided.get(LATE, 0)
    late = np.minimum(late, ledger.late_before + products.orders[t])
    lost = np.maximum(wish, problem.least_net_inventory(t, demand) - late - left)
    decided[LOST] = lost.clip(0, problem.lost_cap(t, demand))
    if WASTE in decided:
        decided[WASTE] = (left + decided[LOST] - aim).clip(0, waste)
    if OWED in decided:
        own, ends = products.owing, left + decided[LOST] - decided.get(WASTE, 0)
        most = np.minimum(decided[OWED], (problem.backlog_cap(t, demand) + late)[:, own])
        decided[OWED] = (decided[OWED] + (aim - ends)[:, own]).clip(0, most)
    for name, whole in decisions_of(problem).items():
        decided[name] = np.where(whole, round_nearest(decided[name]), decided[name])
    return replace(ledger, decided=decided)
