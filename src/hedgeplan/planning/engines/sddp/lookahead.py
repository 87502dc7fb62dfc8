"""Feasibility cuts in closed form, for runs of hard outcomes.

Over any run of periods, what must be made cannot take more than the capacity of the largest
workforce. Each product's need is cut off at zero, so with n products that is up to 2^n linear
limits for each run. Training would meet only a few of them, but the one that a state breaks most
can be read off directly.
"""

from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.problem import Problem

_HARD_OUTCOMES = 8
_HUGE = 1e15


@dataclass(frozen=True)
class Lookahead:
    """For the state in which one period opens. Capacity is in units of the lightest product."""

    use: Floats
    need: Floats
    """For each run and product, what must be made, before the opening position is taken off."""
    rates: Floats
    """For each run and period of it, what one worker can do."""
    hires: Floats
    """For each period after the first, the most people that can have been added by then."""
    maximum: float

    def load(self, positions: Floats) -> Floats:
        """A row for each state, and a column for each run."""
        return np.array([np.maximum(0, self.need - each) @ self.use for each in positions])

    def capacity(self, workers: Floats, carried: Floats) -> Floats:
        later = np.minimum(self.maximum, carried[:, None] + self.hires)
        return np.asarray(np.column_stack([workers, later]) @ self.rates.T)

    def broken_limit(self, state: Floats, tolerance: float) -> Floats | None:
        """As a plane that is positive at the state."""
        load = np.maximum(0, self.need - state[2:]) @ self.use
        excess = load * (1 - 1e-9) - self.capacity(state[:1], state[1:2])[0]
        if excess[run := excess.argmax()] <= tolerance:
            return None
        short, first, later = self.need[run] > state[2:], self.rates[run, 0], self.rates[run, 1:]
        growing = state[1] + self.hires < self.maximum
        level = self.use[short] @ self.need[run, short]
        level -= later @ np.where(growing, self.hires, self.maximum)
        return np.concatenate([[-first, -later @ growing], -self.use * short, [level]])


def lookaheads(problem: Problem) -> list[Lookahead]:
    """The runs are the hardest outcomes throughout, with another at the start or at the end."""
    products, labour = problem.products, problem.labour
    use = products.capacity_use / products.capacity_use.min()
    drain, floor, rate, hardest = [], [], [], list[Indices]()
    for period, outcomes in enumerate(problem.outcomes):
        demand = outcomes.demand
        drain.append(np.maximum(-_HUGE, demand - problem.lost_cap(demand) - products.buy_max))
        floor.append(np.maximum(-_HUGE, problem.least_position(period, demand)))
        rate.append((outcomes.capacity + labour.overtime_per_worker) / products.capacity_use.min())
        load = np.maximum(0, drain[-1]) @ use + 1e-6 * demand @ use
        crew = load.mean() / max(rate[-1].mean(), 1e-9)
        hardest.append(np.argsort(crew * rate[-1] - load))

    found = []
    for start in range(problem.periods):
        span = problem.periods - start
        hires = (np.arange(1, span, dtype=np.float64) - labour.lead) * min(labour.max_hires, _HUGE)
        needs, rates = [drain[start] + floor[start]], [np.zeros((len(rate[start]), span))]
        rates[0][:, 0] = rate[start]
        first = hardest[start][:_HARD_OUTCOMES]
        so_far, worked = drain[start][first], rates[0][first]
        for step, period in enumerate(range(start + 1, problem.periods), 1):
            if min(hires[step - 1], labour.maximum) >= _HUGE and rate[period].min() > 0:
                break  # From here on any number of people can be at work.
            last = hardest[period][:_HARD_OUTCOMES]
            heads = np.concatenate([np.arange(len(first)), np.zeros(len(last) - 1, dtype=np.int64)])
            tails = np.concatenate([np.full(len(first), last[0]), last[1:]])
            needs.append(so_far[heads] + drain[period][tails] + floor[period][tails])
            rates.append(worked[heads])
            rates[-1][:, step] = rate[period][tails]
            so_far, worked = so_far + drain[period][last[0]], rates[-1][: len(first)]
        maximum = min(labour.maximum, _HUGE)
        found.append(Lookahead(use, np.vstack(needs), np.vstack(rates), hires, maximum))
    return found
