"""One set of books for all methods: the replayed periods, with their real demand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.backtesting import factory
from hedgeplan.backtesting.factory import Draft, unit_values
from hedgeplan.planning.model.accounts import NET_INVENTORY, Accounts, Named, Staffing, State
from hedgeplan.planning.model.rules import rules_of
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.replanning.moving import ClosingState, ProductState
from hedgeplan.schemas.plan import PlanRequest

Fallback = Literal["loosened", "averages", "idle"]


@dataclass(frozen=True)
class Decision:
    """What a method did in one period, as a batch of one."""

    staffing: Staffing
    decided: Named
    fallback: Fallback | None = None
    gap: float | None = None

    @classmethod
    def of(cls, done: Accounts, fallback: Fallback | None = None, gap: float | None = None) -> Self:
        return cls(done.staffing, done.decided, fallback, gap)


@dataclass(frozen=True)
class Entry:
    decision: Decision
    ledger: Ledger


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
    def opening_value(self) -> float:
        return float(self.problem.products.opening @ self.unit_values)

    def closing_state(self, so_far: list[Entry]) -> ClosingState:
        """Where these periods leave a method. Before the first, where every method starts."""
        held, headcount = self._held(so_far), self.problem.labour.initial
        if so_far:
            headcount = tidy(so_far[-1].ledger.staffing.carried[0, 0])
        nets = zip(self.problem.products.ids, map(tidy, held[NET_INVENTORY][0]), strict=True)
        products = {name: ProductState(max(0.0, net), max(0.0, -net)) for name, net in nets}
        return ClosingState(headcount, products)

    def enter(self, so_far: list[Entry], decision: Decision) -> None:
        """Adds the next period to a method's own."""
        period = len(so_far)
        state = State(decision.staffing, self._held(so_far), np.zeros(1, dtype=np.int64))
        real = self.problem.outcomes[period]
        ledger = Ledger(self.problem, period, state, real, decision.decided, np.ones(1))
        so_far.append(Entry(decision, ledger))

    def _held(self, so_far: list[Entry]) -> dict[str, Floats]:
        if so_far:
            return so_far[-1].ledger.closing
        openings = (rule.opening(self.problem) for rule in rules_of(self.problem))
        return {name: values[None] for each in openings for name, values in each.items()}

    def closing_value(self, accounts: Accounts) -> Floats:
        """Of what a period leaves behind, for each case."""
        labour = accounts.problem.labour
        waiting = labour.lead * labour.hire_cost[accounts.period] * accounts.staffing.hires[:, 0]
        return np.asarray(accounts.net_inventory @ self.unit_values + waiting)

    def cost(self, entries: list[Entry]) -> float:
        """Of consecutive periods, with what they used up of the stock or added to it."""
        first, last = entries[0].ledger, entries[-1].ledger
        change = self.closing_value(last) - first.state.net_inventory @ self.unit_values
        return float(sum(each.ledger.cost[0] for each in entries) - change[0])
