"""One period in plain arithmetic: its state, its decisions and what follows from them.

Arrays have a row for each of a batch of cases.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.network import totals
from hedgeplan.planning.problem import FirstStaffing, Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes

TOLERANCE = 1e-6

Named = dict[str, Floats]
"""Decisions or states, by the names that their rules give them."""

STARTED = "started"
"""What is made or ordered, by activity."""
LOST = "lost"
WASTE = "waste"
OWED = "owed"
"""The backlog of the products that are `owing`, as a decision and as a state."""
LATE = "late"
"""Of the products that are `ordered`, the part of that which is confirmed orders. Likewise both."""
PIPELINE = "pipeline"
AGES = "ages"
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
"""For the products with persistence, in units of their usual demand: of the stock's size."""
SCENARIO = "scenario"
"""The node of the scenarios' tree. No program has it, since each belongs to one node."""
ACCRUED = "accrued"
"""Under risk: cost less revenue so far, with that of the period's staffing, less a threshold."""


def exceeds(value: Floats | float, limit: Floats | float, size: Floats | float = 0.0) -> Mask:
    """`size` is that of the numbers behind `value`, whose rounding errors it carries."""
    return np.asarray(value - (TOLERANCE + 1e-8 * (np.abs(value) + size)) > limit)


@dataclass(frozen=True)
class Staffing:
    """A column for each crew, the workforce first; or one crew without that axis."""

    opening: Floats
    """The people on the books at the start of the period."""
    hires: Floats
    fires: Floats
    workers: Floats
    carried: Floats
    """The people on the books at the start of the next period."""

    def take(self, rows: Indices) -> "Staffing":
        return Staffing(*(each[rows] for each in vars(self).values()))

    @classmethod
    def of(cls, crews: Iterable["Staffing"]) -> "Staffing":
        return cls(
            *map(np.column_stack, zip(*(vars(each).values() for each in crews), strict=True))
        )

    def crew(self, index: int) -> "Staffing":
        return Staffing(*(each[:, index] for each in vars(self).values()))

    def as_first(self) -> FirstStaffing:
        """Its first case, as the given start of a problem."""
        own, *others = map(FirstStaffing, self.workers[0].tolist(), self.carried[0].tolist())
        return replace(own, others=tuple(others))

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

    @cached_property
    def lost(self) -> Floats:
        products, t, lost = self.problem.products, self.period, self.decided[LOST]
        if not products.serves_first.any():
            return lost
        short = products.min_stock[t] + self.outcomes.demand - self.on_hand - products.receipts[t]
        return np.where(products.serves_first, np.minimum(lost, short.clip(0)), lost)

    @cached_property
    def made(self) -> Floats:
        return totals(self.problem.activities.making, self.started)

    @cached_property
    def bought(self) -> Floats:
        activities = self.problem.activities
        return totals(activities.outputs, self.started * activities.bought)

    @cached_property
    def arrivals(self) -> Floats:
        """Of what the plan started, now or earlier."""
        found = totals(self.problem.activities.at_once, self.started)
        if PIPELINE in self.state.held:
            found = found + totals(self.problem.pipeline.first, self.state.held[PIPELINE])
        return found

    @cached_property
    def used(self) -> Floats:
        """By other products."""
        return totals(self.problem.activities.inputs, self.started)

    @cached_property
    def on_hand(self) -> Floats:
        """The net inventory once supply has come and parts have gone, without the receipts."""
        found = self.state.net_inventory + self.arrivals
        return found - self.used if self.problem.activities.inputs.nnz else found

    @cached_property
    def pipeline(self) -> Floats:
        """As the period leaves it, and so are the ages."""
        moved = totals(self.problem.pipeline.shift, self.state.held[PIPELINE])
        return moved + totals(self.problem.into_pipeline, self.started)

    @cached_property
    def ages(self) -> Floats:
        slots = self.problem.ages
        moved = totals(slots.shift, self.state.held[AGES])
        return np.asarray(moved + self.arrivals[:, slots.product] * (slots.place == 0))

    @cached_property
    def owed_before(self) -> Floats:
        """By product. It is 0 for those that are not `owing`."""
        found = np.zeros(self.state.net_inventory.shape)
        found[:, self.problem.products.owing] = self.state.held.get(OWED, 0)
        return found

    @cached_property
    def _closing(self) -> tuple[Floats, Floats, Floats]:
        """Net inventory, backlog and waste. What has expired goes, whatever was decided."""
        products, t, demand = self.problem.products, self.period, self.outcomes.demand
        left = self.on_hand + products.receipts[t] + self.lost - demand
        waste = self.decided.get(WASTE, np.zeros(len(products)))
        left = left - waste if WASTE in self.decided else left
        backlog = np.maximum(0, products.min_stock[t] - left)
        if products.physical.any():
            own = products.owing
            backlog[:, own] = np.maximum(backlog[:, own], self.decided.get(OWED, 0))
            undelivered = np.where(products.physical, self.owed_before + demand - self.lost, np.inf)
            backlog = np.minimum(backlog, undelivered.clip(0))
            fresh = products.fresh[t] + (
                totals(self.problem.ages.total, self.ages) if AGES in self.state.held else 0
            )
            expired = np.where(exceeds(left + backlog, fresh), left + backlog - fresh, 0)
            left, waste = left - expired, waste + expired
        return left, backlog, np.broadcast_to(waste, left.shape)

    @property
    def net_inventory(self) -> Floats:
        return self._closing[0]

    @property
    def backlog(self) -> Floats:
        return self._closing[1]

    @cached_property
    def late_before(self) -> Floats:
        found = np.zeros(self.state.net_inventory.shape)
        found[:, self.problem.products.ordered] = self.state.held.get(LATE, 0)
        return found

    @cached_property
    def late(self) -> Floats:
        """The part of the backlog that is orders. They are served first, unless decided not to."""
        problem, t, demand = self.problem, self.period, self.outcomes.demand
        late, own = np.zeros(self.backlog.shape), problem.products.ordered
        if not own.any():
            return late
        late[:, own] = self.decided.get(LATE, 0)
        others = self.owed_before - self.late_before + problem.forecast_part(t, demand) - self.lost
        late = np.maximum(late, self.backlog - np.minimum(others, problem.backlog_cap(t, demand)))
        return np.asarray(
            np.minimum(
                late, np.minimum(self.backlog, self.late_before + problem.products.orders[t])
            )
        )

    @property
    def waiting(self) -> Floats:
        """The rest of the backlog."""
        return self.backlog - self.late if self.problem.products.ordered.any() else self.backlog

    @property
    def shortage(self) -> Floats:
        """What counts against a fill rate."""
        return self.lost + self.backlog

    @property
    def unserved(self) -> Floats:
        """Of the period's own demand."""
        return np.asarray(np.minimum(self.outcomes.demand, self.lost + self.backlog))

    @property
    def waste(self) -> Floats:
        return self._closing[2]

    @cached_property
    def stock(self) -> Floats:
        products = self.problem.products
        stock = np.maximum(self.net_inventory, products.min_stock[self.period])
        if products.physical.any():
            return np.where(products.physical, self.net_inventory + self.backlog, stock)
        return np.asarray(stock)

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
        for k, crew in enumerate(self.problem.crews):
            if training := crew.training_use[self.period]:
                load[:, self.problem.capacities.crews[k]] += training * self.staffing.hires[:, k]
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
        found = np.ones(self.outcomes.capacities.shape)
        found[:, self.problem.capacities.crews] = self.staffing.workers
        return found
