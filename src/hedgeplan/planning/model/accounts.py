"""One period in plain arithmetic: its state, its decisions and what follows from them.

Arrays have a row for each of a batch of cases.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.network import totals
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes

TOLERANCE = 1e-6

Named = dict[str, Floats]
"""Decisions or states, by the names that their rules give them."""

STARTED = "started"
"""What is made or ordered, by activity."""
LOST = "lost"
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

    def put(self, rows: Indices, other: "Staffing") -> None:
        for own, new in zip(vars(self).values(), vars(other).values(), strict=True):
            own[rows] = new

    def named(self) -> dict[str, Floats]:
        return {WORKERS: self.workers, HIRES: self.hires, HEADCOUNT: self.carried}


def taken(named: Named, rows: Indices) -> Named:
    return {name: values[rows] for name, values in named.items()}


@dataclass(frozen=True)
class State:
    """A period that has been staffed and is about to see its outcome."""

    staffing: Staffing
    held: Named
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
        return State(self.staffing.take(rows), taken(self.held, rows), self.memo[rows])


@dataclass(frozen=True)
class Accounts:
    """The quantities that more than one rule or table reads."""

    problem: Problem
    period: int
    state: State
    outcomes: Outcomes
    decided: Named

    @property
    def staffing(self) -> Staffing:
        return self.state.staffing

    @property
    def started(self) -> Floats:
        return self.decided[STARTED]

    @property
    def lost(self) -> Floats:
        return self.decided[LOST]

    @cached_property
    def made(self) -> Floats:
        return totals(self.problem.activities.making, self.started)

    @cached_property
    def bought(self) -> Floats:
        activities = self.problem.activities
        return totals(activities.outputs, self.started * activities.bought)

    @cached_property
    def on_hand(self) -> Floats:
        """The net inventory with what was supplied, before receipts and demand."""
        return self.state.net_inventory + totals(self.problem.activities.outputs, self.started)

    @cached_property
    def net_inventory(self) -> Floats:
        on_hand = self.on_hand + self.problem.products.receipts[self.period]
        return np.asarray(on_hand + self.lost - self.outcomes.demand)

    @cached_property
    def stock(self) -> Floats:
        floor: Floats = self.problem.products.min_stock[self.period]
        return np.maximum(self.net_inventory, floor)

    @cached_property
    def backlog(self) -> Floats:
        return self.stock - self.net_inventory

    @cached_property
    def setups(self) -> Mask:
        """By activity."""
        return np.asarray((self.started > 0) & self.problem.activities.has_setup[self.period])

    @cached_property
    def load(self) -> Floats:
        """By capacity, as are the next three."""
        activities = self.problem.activities
        load = self.started.dot(activities.use)
        if activities.has_setup[self.period].any():
            load += self.setups @ activities.setup_use[self.period]
        if training := self.problem.labour.training_use[self.period]:
            load[:, 0] += training * self.staffing.hires
        return np.asarray(load)

    @cached_property
    def regular(self) -> Floats:
        return self.outcomes.capacities * self._units

    @cached_property
    def most_load(self) -> Floats:
        overtime = self.problem.capacities.overtime_max[self.period]
        return np.asarray(self.regular + overtime * self._units)

    @cached_property
    def overtime(self) -> Floats:
        return np.where(exceeds(self.load, self.regular), self.load - self.regular, 0.0)

    @cached_property
    def _units(self) -> Floats:
        return np.where(self.problem.capacities.is_crew, self.staffing.workers[:, None], 1.0)
