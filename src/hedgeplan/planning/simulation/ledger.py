"""One period's costs, and the check of every limit, as the rules state them in arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.model import risk
from hedgeplan.planning.model.accounts import ACCRUED, Accounts, taken
from hedgeplan.planning.model.rule import Limit, Rule, proper
from hedgeplan.planning.model.rules import decisions_of, rules_of
from hedgeplan.planning.model.stock import PROMISES
from hedgeplan.planning.model.workforce import staffing_costs


@dataclass(frozen=True)
class Ledger(Accounts):
    weight: Floats

    def take(self, rows: Indices) -> "Ledger":
        parts = self.state.take(rows), self.outcomes.take(rows), taken(self.decided, rows)
        return Ledger(self.problem, self.period, *parts, self.weight[rows])

    @cached_property
    def costs(self) -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        for rule in rules_of(self.problem):
            for kind, cost in rule.costs(self).items():
                found[kind] = found[kind] + cost if kind in found else cost
        return found

    @property
    def cost(self) -> Floats:
        return np.asarray(sum(self.costs.values()))

    @property
    def closing(self) -> dict[str, Floats]:
        """Before the next period is staffed."""
        held = {
            name: each
            for rule in rules_of(self.problem)
            for name, each in rule.closing(self).items()
        }
        if ACCRUED not in held:
            return held
        return risk.accrued(self.problem, held, self.cost_after_staffing - risk.revenue(self))

    @property
    def cost_after_staffing(self) -> Floats:
        paid = staffing_costs(self.problem, self.period, self.staffing)
        return np.asarray(sum(cost for kind, cost in self.costs.items() if kind not in paid))

    @property
    def released(self) -> dict[str, Floats]:
        """The named states once the period has made and bought, before it sees its demand."""
        held = self.state.named()
        for rule in rules_of(self.problem):
            held |= rule.released(self)
        if ACCRUED not in held:
            return held
        early = [
            r
            for r in rules_of(self.problem)
            if r.supply is not Rule.supply and r.settle is Rule.settle
        ]
        return risk.accrued(
            self.problem, held, sum(c for rule in early for c in rule.costs(self).values())
        )

    @cached_property
    def limits(self) -> list[Limit]:
        whole = decisions_of(self.problem)
        found = [proper(name, self.decided[name], whole[name]) for name in whole]
        return found + [limit for rule in rules_of(self.problem) for limit in rule.limits(self)]

    @property
    def broken(self) -> Mask:
        """Per case."""
        return self._breaks(lambda limit: True)

    @property
    def impossible(self) -> Mask:
        """Per case: whether the decisions themselves are not allowed, whatever the outcome."""
        return self._breaks(lambda limit: np.logical_not(limit.soft))

    @property
    def short(self) -> Mask:
        """Per case and product: whether it breaks a limit that more supply would keep."""
        broken = [each.broken for each in self.limits if each.name in PROMISES]
        return np.asarray(np.any(broken, axis=0))

    def _breaks(self, counts: Callable[[Limit], Mask | bool]) -> Mask:
        found = np.zeros(len(self.weight), dtype=bool)
        for limit in self.limits:
            if limit.broken.any():
                found |= limit.broken.any(axis=1) & counts(limit)
        return found
