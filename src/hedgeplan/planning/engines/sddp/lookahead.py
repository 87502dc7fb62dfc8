"""Feasibility cuts in closed form, for runs of hard outcomes.

Over any run of periods, what must be made cannot take more than there is of a resource, or than the
largest workforce can do. Each product's need is cut off at zero, so with n products that is up to
2^n linear limits for each run. Training would meet only a few of them, but the one that a state
breaks most can be read off directly.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning import features
from hedgeplan.planning.model.accounts import HEADCOUNT, NET_INVENTORY, WORKERS
from hedgeplan.planning.model.stages import Layout
from hedgeplan.planning.problem import Problem

PROVEN = features.FACTORY | features.RISK
"""Setups, training and attrition only take capacity away, so the limits hold without them."""
_HARD_OUTCOMES = 8
_PLANES_AT_ONCE = 8
_HUGE = 1e15


@dataclass(frozen=True)
class Lookahead:
    """For the state in which one period opens. A row for each run."""

    layout: Layout
    use: Floats
    """Per product, in units of the lightest."""
    need: Floats
    """Per product, what must be made, before the opening net inventory is taken off."""
    fixed: Floats
    """The capacity of a resource."""
    rates: Floats
    """For each period of the run, what one worker can do."""
    hires: Floats
    """For each period after the first, the most people that can have been added by then."""
    maximum: Floats

    def excess(self, states: Floats) -> Floats:
        return np.asarray(self._by_run(states).max(axis=1))

    def planes(self, states: Floats) -> Floats:
        """The limits broken most, each positive at one of the states."""
        excess = self._by_run(states)
        worst = np.argsort(-excess.max(axis=1))
        worst = worst[:: max(1, len(worst) // _PLANES_AT_ONCE)]
        states, run, stock = states[worst], excess[worst].argmax(axis=1), self._stock
        use = self.use[run] * (self.need[run] > states[:, stock])
        planes = np.zeros((len(run), states.shape[1] + 1))
        planes[:, stock], planes[:, -1] = -use, (use * self.need[run]).sum(axis=1) - self.fixed[run]
        if WORKERS in self.layout:
            growing = states[:, self.layout[HEADCOUNT]] + self.hires < self.maximum
            later = self.rates[run, 1:]
            planes[:, self.layout[WORKERS][0]] = -self.rates[run, 0]
            planes[:, self.layout[HEADCOUNT][0]] = -(later * growing).sum(axis=1)
            planes[:, -1] -= (later * np.where(growing, self.hires, self.maximum)).sum(axis=1)
        return np.unique(planes, axis=0)

    @property
    def _stock(self) -> np.ndarray:
        return np.asarray(self.layout[NET_INVENTORY][0])

    def _by_run(self, states: Floats) -> Floats:
        stock = states[:, self._stock]
        step, load = 1 + 200_000 // self.need.size, np.empty((len(stock), len(self.need)))
        for first in range(0, len(stock), step):
            missing = self.need - stock[first : first + step, None]
            np.maximum(missing, 0, out=missing)
            load[first : first + step] = np.einsum("srp,rp->sr", missing, self.use)
        excess = load * (1 - 1e-9) - self.fixed
        if WORKERS in self.layout:
            later = np.minimum(self.maximum, states[:, self.layout[HEADCOUNT]] + self.hires)
            excess -= np.column_stack([states[:, self.layout[WORKERS]], later]) @ self.rates.T
        return np.asarray(excess)


def lookahead(problem: Problem, start: int, layout: Layout) -> Lookahead | None:
    """None if no state within the limits of the period before could break one."""
    if not problem.within(PROVEN):
        return None
    labour, span = problem.labour, problem.periods - start
    hires = np.cumsum(np.append(0, labour.max_hires[start + 1 :].clip(0, _HUGE)))
    hires = hires[:-1] if labour.lead else hires[1:]
    maximum = labour.maximum[start + 1 :].clip(0, _HUGE)
    endless = np.append(False, np.minimum(hires, maximum) >= _HUGE)
    runs = [
        run
        for column in range(1 - labour.present, 1 + len(problem.resources))
        for run in _runs(problem, start, column, endless)
    ]
    if not runs:
        return None
    use, need, capacity, is_labour = (np.concatenate(each) for each in zip(*runs, strict=True))
    lowest = problem.products.opening
    if start:
        before = problem.outcomes[start - 1].demand
        lowest = problem.least_net_inventory(start - 1, before).min(axis=0).clip(-_HUGE)
    fixed = capacity.sum(axis=1) * ~is_labour
    if not (kept := ((need - lowest).clip(0) * use).sum(axis=1) > fixed).any():
        return None
    rates = (capacity * is_labour[:, None]).reshape(-1, span)
    return Lookahead(layout, use[kept], need[kept], fixed[kept], rates[kept], hires, maximum)


def _runs(
    problem: Problem, start: int, column: int, endless: np.ndarray
) -> Iterator[tuple[Floats, Floats, Floats, np.ndarray]]:
    """The hardest outcomes throughout, with another at the start or at the end.

    `column` is 0 for the workforce, and counts the resources from 1.
    """
    products, span = problem.products, problem.periods - start
    use = np.column_stack([products.capacity_use[start], products.resource_use[start]])[:, column]
    if not use.any():
        return
    lightest = use[use > 0].min()
    so_far, worked = np.zeros((1, len(use))), np.zeros((1, span))
    for step, t in enumerate(range(start, problem.periods)):
        outcomes = problem.outcomes[t]
        demand = outcomes.demand
        overtime = np.append(
            problem.labour.overtime_per_worker[t], problem.resources.overtime_max[t]
        )
        rate = np.column_stack([outcomes.capacity, outcomes.resources])[:, column]
        rate = (rate + overtime[column]) / lightest
        if np.isinf(rate).any() or (column == 0 and endless[step] and rate.min() > 0):
            return  # From here on there is no limit.
        drain = demand - problem.lost_cap(t, demand) - products.receipts[t] - products.buy_max[t]
        ending = (drain + problem.least_net_inventory(t, demand)).clip(-_HUGE)
        if problem.before_demand:
            ending = np.broadcast_to(ending.max(axis=0), ending.shape)
        load = (drain.clip(0) + 1e-6 * demand) @ use / lightest
        crew = 1 if column else load.mean() / max(rate.mean(), 1e-9)
        hardest = np.argsort(crew * rate - load)
        others = hardest[:_HARD_OUTCOMES] if step or len(hardest) > 100 else hardest
        heads = np.append(np.arange(len(so_far)), np.zeros(len(others) - 1, dtype=np.int64))
        tails = np.append(np.full(len(so_far), hardest[0]), others[1:])
        capacity = worked[heads]
        capacity[:, step] = rate[tails]
        count = len(heads)
        need = so_far[heads] + ending[tails]
        yield np.tile(use / lightest, (count, 1)), need, capacity, np.full(count, column == 0)
        kept = len(so_far) if step else min(count, _HARD_OUTCOMES)
        so_far = (so_far[heads] + drain[tails].clip(-_HUGE))[:kept]
        worked = capacity[:kept]
