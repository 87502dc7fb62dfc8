"""One set of books for all methods: the replayed periods, with their real demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from hedgeplan.arrays import Floats, round_down, round_nearest, round_up, tidy
from hedgeplan.backtesting import factory
from hedgeplan.backtesting.factory import Draft
from hedgeplan.backtesting.values import unit_values
from hedgeplan.planning.model.accounts import (
    LATE,
    LOST,
    OWED,
    WASTE,
    Accounts,
    Named,
    Staffing,
    State,
)
from hedgeplan.planning.model.rules import opening_of
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.replanning.moving import ClosingState, ProductState, youngest
from hedgeplan.schemas.plan import PlanRequest

Fallback = Literal["loosened", "averages", "idle"]


@dataclass(frozen=True)
class Decision:
    """What a method did in one period, as a batch of one."""

    staffing: Staffing
    decided: Named
    """What is owed or late has a column for every product, since problems differ in which can."""
    fallback: Fallback | None = None
    gap: float | None = None

    @classmethod
    def of(cls, done: Accounts, fallback: Fallback | None = None, gap: float | None = None) -> Self:
        return cls(
            done.staffing, done.decided | {OWED: done.backlog, LATE: done.late}, fallback, gap
        )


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

    @cached_property
    def is_network(self) -> bool:
        return factory.is_network(self.problem)

    @property
    def opening_value(self) -> float:
        owned = self.problem.products.opening + self.in_transit([]).sum(axis=0)
        return float(owned @ self.unit_values)

    def closing_value(self, so_far: list[Entry]) -> float:
        under_way = self.in_transit(so_far).sum(axis=0) @ self.unit_values
        return float(self._at_hand(so_far[-1].ledger)[0] + under_way)

    def in_transit(self, so_far: list[Entry]) -> Floats:
        """By period from the next one on, and product. Outside a network it is empty: there only
        the request's receipts are under way, which are free and the same for all."""
        ways, products = self.problem.activities, self.request.products
        if not self.is_network:
            return np.zeros((0, len(products)))
        reach = max(self.problem.periods + ways.lead.max(initial=0), *map(len, self._receipts))
        due = np.array([[*each, *[0.0] * reach][:reach] for each in self._receipts]).T
        for t, entry in enumerate(so_far):
            np.add.at(due, (t + ways.lead, ways.product), entry.ledger.started[0])
        return due[len(so_far) :]

    @cached_property
    def _receipts(self) -> list[list[float]]:
        """By product. Those of the replay are rounded as the ledgers take them."""
        pairs = zip(self.problem.products.receipts.T, self.request.products, strict=True)
        return [[*within, *product.receipts[len(within) :]] for within, product in pairs]

    def closing_state(self, so_far: list[Entry]) -> ClosingState:
        """Where these periods leave a method. Before the first, the request says that."""
        if not so_far:
            return ClosingState()
        last, due, products = so_far[-1].ledger, self.in_transit(so_far), {}
        for i, name in enumerate(self.problem.products.ids):
            stock, owed = last.net_inventory[0, i], -last.net_inventory[0, i]
            if self.problem.products.physical[i]:
                stock, owed = last.stock[0, i], last.waiting[0, i]
            stock, owed = max(0.0, tidy(stock)), max(0.0, tidy(owed))
            receipts = np.trim_zeros(due[:, i].round(9), "b").tolist() if self.is_network else None
            late = max(0.0, tidy(last.late[0, i])) if self.problem.products.ordered[i] else None
            expiries = self._expiries(so_far, i, stock)
            products[name] = ProductState(stock, owed, receipts, expiries, late)
        workforce, *others = map(tidy, last.staffing.carried[0])
        crews = {crew.id: count for crew, count in zip(self.request.crews, others, strict=True)}
        return ClosingState(workforce, products, crews)

    def _expiries(self, so_far: list[Entry], index: int, stock: float) -> list[float] | None:
        """The oldest goes first, so what is in stock is the last that came."""
        product = self.request.products[index]
        if (life := product.shelf_life) is None:
            return None
        expiring = np.zeros(len(so_far) + life - 1)
        expiring[: len(product.initial_expiries)] = product.initial_expiries
        expiring[life - 1] += max(0, product.initial_inventory - expiring.sum())
        expiring[life - 1 :] += self._receipts[index][: len(so_far)]
        expiring[life - 1 :] += [each.ledger.arrivals[0, index] for each in so_far]
        return youngest(expiring[len(so_far) :].tolist(), stock)

    def enter(self, so_far: list[Entry], decision: Decision) -> None:
        """Adds the next period to a method's own."""
        period, decided = len(so_far), dict(decision.decided)
        products = self.problem.products
        # Under persistence a plan has fractions of stock. The books do not.
        if self.is_network or products.ordered.any():
            ways = {LOST: round_up, OWED: round_down, LATE: round_down, WASTE: round_nearest}
            for name, rounding in ways.items():
                if name in decided:
                    whole = rounding(decided[name].round(6))
                    decided[name] = np.where(products.whole_stock, whole, decided[name])
        decided[OWED] = decided[OWED][:, products.owing]
        decided[LATE] = decided[LATE][:, products.ordered]
        held = so_far[-1].ledger.closing if so_far else opening_of(self.problem)
        state = State(decision.staffing, held, np.zeros(1, dtype=np.int64))
        real = self.problem.outcomes[period]
        so_far.append(
            Entry(decision, Ledger(self.problem, period, state, real, decided, np.ones(1)))
        )

    def cost(self, entries: list[Entry]) -> float:
        return float(self.costs([each.ledger for each in entries])[0])

    def costs(self, ledgers: Sequence[Ledger]) -> Floats:
        """Of consecutive periods in each case, with what they added to the stock and to what is in
        transit, or used up of them. That takes the place of a plan's own salvage."""
        paid = sum(c for each in ledgers for kind, c in each.costs.items() if kind != "salvage")
        gained = self._at_hand(ledgers[-1]) - ledgers[0].state.net_inventory @ self.unit_values
        for each in ledgers if self.is_network else ():
            arrived = each.arrivals + each.problem.products.receipts[each.period]
            gained = gained + (each.made + each.bought - arrived) @ self.unit_values
        return np.asarray(paid - gained)

    def _at_hand(self, accounts: Accounts) -> Floats:
        """The value of the net inventory that a period leaves, and of hires yet to start."""
        refunds = [crew.lead * crew.hire_cost[accounts.period] for crew in accounts.problem.crews]
        waiting = accounts.staffing.hires @ refunds
        return np.asarray(accounts.net_inventory @ self.unit_values + waiting)
