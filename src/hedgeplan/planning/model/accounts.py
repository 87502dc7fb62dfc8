"""One period in plain arithmetic: its state, its decisions and what follows from them.

Arrays have a row for each of a batch of cases.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes

TOLERANCE = 1e-6

HEADCOUNT = "headcount"
"""The people on the books at the start of the next period."""
WORKERS = "workers"
HIRES = "hires"
NET_INVENTORY = "net_inventory"
"""Stock less backlog."""
SHORTAGES = ("expected_shortage", "expected_loss")
"""Between production and demand: what stock, and then also a full backlog, are expected to leave
uncovered. They only exist for cuts to put a price on."""
DEMAND_LEVEL = "demand_level"
"""Under persistence, in units of the product's usual demand, so that it is of the stock's size."""
SCENARIO = "scenario"
"""The node of the scenarios' tree. No program has it, since each belongs to one node."""
ACCRUED = "accrued"
"""Under risk: cost less revenue so far, with that of the period's staffing, less a threshold."""


def exceeds(value: Floats | float, limit: Floats | float, size: Floats | float = 0.0) -> Mask:
    """`size` is that of the numbers behind `value`, whose rounding errors it carries."""
    return np.asarray(value - (TOLERANCE + 1e-8 * (np.abs(value) + size)) > limit)


@dataclass(frozen=True)
class Staffing:
    opening: Floats
    """The people on the books at the start of the period."""
    hires: Floats
    fires: Floats
    workers: Floats
    carried: Floats
    """The people on the books at the start of the next period."""

    def take(self, rows: Indices) -> "Staffing":
        return Staffing(*(each[rows] for each in vars(self).values()))

    def named(self) -> dict[str, Floats]:
        return {WORKERS: self.workers, HIRES: self.hires, HEADCOUNT: self.carried}


@dataclass(frozen=True)
class Supply:
    made: Floats
    bought: Floats
    lost: Floats

    @property
    def total(self) -> Floats:
        return self.made + self.bought + self.lost

    def take(self, rows: Indices) -> "Supply":
        return Supply(self.made[rows], self.bought[rows], self.lost[rows])


@dataclass(frozen=True)
class State:
    """A period that has been staffed and is about to see its outcome."""

    staffing: Staffing
    held: dict[str, Floats]
    """The named states that rules carry from one period to the next."""
    memo: Indices
    """Whatever the policy wants to remember of the path."""

    @property
    def net_inventory(self) -> Floats:
        return self.held[NET_INVENTORY]

    @property
    def node(self) -> Indices:
        held = self.held.get(SCENARIO)
        return np.zeros_like(self.memo) if held is None else held[:, 0].astype(np.int64)

    def named(self) -> dict[str, Floats]:
        return self.staffing.named() | self.held

    def take(self, rows: Indices) -> "State":
        held = {name: values[rows] for name, values in self.held.items()}
        return State(self.staffing.take(rows), held, self.memo[rows])


@dataclass(frozen=True)
class Accounts:
    """The quantities that more than one rule or table reads."""

    problem: Problem
    period: int
    state: State
    outcomes: Outcomes
    supply: Supply

    @property
    def staffing(self) -> Staffing:
        return self.state.staffing

    @cached_property
    def net_inventory(self) -> Floats:
        on_hand = self.state.net_inventory + self.problem.products.receipts[self.period]
        return np.asarray(on_hand + self.supply.total - self.outcomes.demand)

    @cached_property
    def stock(self) -> Floats:
        floor: Floats = self.problem.products.min_stock[self.period]
        return np.maximum(self.net_inventory, floor)

    @cached_property
    def backlog(self) -> Floats:
        return self.stock - self.net_inventory

    @cached_property
    def setups(self) -> Mask:
        return np.asarray((self.supply.made > 0) & self.problem.products.has_setup[self.period])

    @cached_property
    def load(self) -> Floats:
        """On the workforce."""
        products, period = self.problem.products, self.period
        load = self.supply.made.dot(products.capacity_use[period])
        if products.setup_capacity_use[period].any():
            load += self.setups.dot(products.setup_capacity_use[period])
        if training := self.problem.labour.training_use[period]:
            load += training * self.staffing.hires
        return np.asarray(load)

    @cached_property
    def overtime(self) -> Floats:
        return _beyond(self.load, self.outcomes.capacity * self.staffing.workers)

    @cached_property
    def resource_load(self) -> Floats:
        products, period = self.problem.products, self.period
        setups = self.setups @ products.setup_resource_use[period]
        return np.asarray(self.supply.made @ products.resource_use[period] + setups)

    @cached_property
    def resource_overtime(self) -> Floats:
        return _beyond(self.resource_load, self.outcomes.resources)


def _beyond(load: Floats, regular: Floats) -> Floats:
    return np.where(exceeds(load, regular), load - regular, 0.0)
