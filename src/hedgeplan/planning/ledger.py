"""One period's accounts, and the check of every limit.

This restates the model in plain arithmetic on purpose: it is the check on what solvers return.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.policy import State, Supply
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes

TOLERANCE = 1e-6


def exceeds(value: Floats | float, limit: Floats | float, size: Floats | float = 0.0) -> Mask:
    """`size` is that of the numbers behind `value`, whose rounding errors it carries."""
    return np.asarray(value - (TOLERANCE + 1e-8 * (np.abs(value) + size)) > limit)


@dataclass(frozen=True)
class Ledger:
    problem: Problem
    period: int
    state: State
    outcomes: Outcomes
    supply: Supply
    weight: Floats

    @property
    def workers(self) -> Floats:
        return self.state.staffing.workers

    @cached_property
    def fires(self) -> Floats:
        return np.maximum(0, self.state.carried_in - self.workers)

    @cached_property
    def hires(self) -> Floats:
        before = self.workers if self.problem.labour.lead else self.state.carried_in
        return np.maximum(0, self.state.staffing.carried - before)

    @cached_property
    def position(self) -> Floats:
        return self.state.position + self.supply.total - self.outcomes.demand

    @cached_property
    def stock(self) -> Floats:
        return np.maximum(self.position, self.problem.least_stock(self.period))

    @cached_property
    def backlog(self) -> Floats:
        return self.stock - self.position

    @cached_property
    def load(self) -> Floats:
        return np.asarray(self.supply.made.dot(self.problem.products.capacity_use))

    @cached_property
    def overtime(self) -> Floats:
        regular = self.outcomes.capacity * self.workers
        return np.where(exceeds(self.load, regular), self.load - regular, 0.0)

    @cached_property
    def costs(self) -> dict[str, Floats]:
        labour, products = self.problem.labour, self.problem.products
        return {
            "wages": labour.wage * self.workers,
            "hiring": labour.hire_cost * self.hires,
            "firing": labour.fire_cost * self.fires,
            "overtime": labour.overtime_cost * self.overtime,
            "production": self.supply.made.dot(products.unit_cost),
            "subcontracting": self.supply.bought.dot(products.buy_cost),
            "holding": self.stock.dot(products.holding_cost),
            "backlog": self.backlog.dot(products.backlog_cost),
            "lost_sales": self.supply.lost.dot(products.lost_cost),
        }

    @property
    def cost(self) -> Floats:
        return np.asarray(sum(self.costs.values()))

    @cached_property
    def short(self) -> Mask:
        """Per product: more backlog than is allowed."""
        demand = self.outcomes.demand
        cap = self.problem.backlog_cap(self.period, demand)
        return exceeds(self.backlog, cap, demand + self.stock)

    @cached_property
    def overstocked(self) -> Mask:
        products = self.problem.products
        too_much = exceeds(self.stock, products.max_stock, self.outcomes.demand).any(axis=1)
        return too_much | exceeds(self.stock.dot(products.storage_use), self.problem.storage)

    @property
    def broken(self) -> Mask:
        """Per row: whether any limit of the model is broken."""
        return self.short.any(axis=1) | self.overstocked | self.impossible

    @property
    def impossible(self) -> Mask:
        """Per row: whether the decisions themselves are not allowed, whatever the outcome."""
        return self._bad_staffing | self._bad_supply

    @property
    def _bad_staffing(self) -> Mask:
        labour, workers, carried = self.problem.labour, self.workers, self.state.staffing.carried
        most_at_work = self.state.carried_in if labour.lead else carried
        bad = exceeds(labour.minimum, workers) | exceeds(workers, labour.maximum)
        bad |= exceeds(self.hires, labour.max_hires) | exceeds(self.fires, labour.max_fires)
        bad |= exceeds(workers, most_at_work) | exceeds(workers, carried)
        if not labour.lead:
            bad |= exceeds(carried, workers)
        if self.problem.whole_workers:
            bad |= (workers != np.floor(workers)) | (carried != np.floor(carried))
        return bad

    @property
    def _bad_supply(self) -> Mask:
        problem, supply = self.problem, self.supply
        bad = exceeds(supply.bought, problem.products.buy_max)
        bad |= exceeds(supply.lost, problem.lost_cap(self.outcomes.demand))
        for amount in (supply.made, supply.bought, supply.lost):
            bad |= ~(amount >= 0)
            if problem.whole_units:
                bad |= amount != np.floor(amount)
        per_worker = self.outcomes.capacity + problem.labour.overtime_per_worker
        return np.asarray(bad.any(axis=1) | exceeds(self.load, per_worker * self.workers))
