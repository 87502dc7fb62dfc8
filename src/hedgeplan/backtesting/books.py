"""One set of books for all methods: the replayed periods, with their real demand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.backtesting import factory
from hedgeplan.backtesting.factory import Draft, Position
from hedgeplan.backtesting.prices import unit_values
from hedgeplan.planning.model.accounts import NET_INVENTORY, Accounts, Staffing, State, Supply
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.schemas.plan import PlanRequest

Fallback = Literal["loosened", "averages", "idle"]


@dataclass(frozen=True)
class Decision:
    """What a method did in one period, as a batch of one."""

    staffing: Staffing
    supply: Supply
    fallback: Fallback | None = None
    gap: float | None = None


@dataclass(frozen=True)
class Entry:
    decision: Decision
    ledger: Ledger

    @property
    def position(self) -> Position:
        return Position(self.ledger.net_inventory[0], float(self.ledger.staffing.carried[0]))


@dataclass(frozen=True)
class Books:
    request: PlanRequest
    demand: Floats
    """By period and product."""

    def draft(self) -> Draft:
        """The replay stops, but the factory goes on, so the conditions for an end do not apply."""
        draft = factory.window(self.request, 0, len(self.demand), certain=True)
        factory.set_demand(draft, self.demand)
        for product in draft["products"]:
            factory.drop(product, "final_inventory", "salvage_value")
            product["allow_final_backlog"] = True
        return draft

    @cached_property
    def problem(self) -> Problem:
        return factory.problem_of(self.draft())

    @cached_property
    def unit_values(self) -> Floats:
        return unit_values(self.problem)

    @property
    def opening(self) -> Position:
        return Position(self.problem.products.opening, self.problem.labour.initial)

    def enter(self, period: int, position: Position, decision: Decision) -> Entry:
        held = {NET_INVENTORY: position.net_inventory[None]}
        state = State(decision.staffing, held, np.zeros(1, dtype=np.int64))
        real = self.problem.outcomes[period]
        return Entry(
            decision, Ledger(self.problem, period, state, real, decision.supply, np.ones(1))
        )

    def closing_value(self, accounts: Accounts) -> Floats:
        """Of what a period leaves behind, for each case."""
        labour = accounts.problem.labour
        waiting = labour.lead * labour.hire_cost[accounts.period] * accounts.staffing.hires
        return np.asarray(accounts.net_inventory @ self.unit_values + waiting)

    def cost(self, entries: list[Entry]) -> float:
        """Of consecutive periods, with what they used up of the stock or added to it."""
        first, last = entries[0].ledger, entries[-1].ledger
        change = self.closing_value(last) - first.state.net_inventory @ self.unit_values
        return float(sum(each.ledger.cost[0] for each in entries) - change[0])
