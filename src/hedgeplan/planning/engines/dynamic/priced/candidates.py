"""Policies from prices. These make loads fit on average, so a policy may do better if some
capacity is held back: that raises them, and staffs for the periods that turn out heavier."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.dynamic.priced.lattice import Effort, Layout
from hedgeplan.planning.engines.dynamic.priced.policy import PricedPolicy
from hedgeplan.planning.engines.dynamic.priced.prices import Market
from hedgeplan.planning.engines.dynamic.priced.products import Programs
from hedgeplan.planning.engines.dynamic.priced.trials import Judge
from hedgeplan.planning.model.accounts import Staffing
from hedgeplan.planning.simulation.evaluation import Evaluation
from hedgeplan.planning.uncertainty.outcomes import Stream

RESERVES = (0.3, 0.7, 1.5, 3.0, 6.0)
"""In standard deviations of a capacity's load."""
_PASSES = 8


@dataclass(frozen=True)
class Candidate:
    policy: PricedPolicy
    judge: Judge
    reserve: Floats | None
    """By period and capacity, what was held back."""

    def run(self, stream: Stream, count: int, control: Control) -> Evaluation:
        self.policy.control = control
        try:
            return self.judge.run(self.policy, stream, control, count)
        finally:
            self.policy.control = Control()

    def load_spread(self) -> Floats:
        """By period and capacity, about how far the load less the capacity strays from its mean."""
        layout, answer = self.judge.layout, self.judge.answer
        problem, ways, spread = layout.problem, layout.problem.activities, layout.demand[1]
        chance = answer.setups.clip(1e-9, 1)
        lumps = answer.started**2 * (1 - chance) / chance
        variance = (lumps + chance * spread[:, ways.product] ** 2) @ ways.use**2
        hours = layout.hours[1].copy()
        hours[:, problem.capacities.crews] *= np.vstack([s.workers for s in self.policy.staffing])
        stored = ((spread * problem.products.storage_use) ** 2).sum(axis=1)
        return np.asarray(np.sqrt(np.column_stack([variance + hours**2, stored])))


@dataclass(frozen=True)
class Candidates:
    market: Market
    programs: Programs
    effort: Effort
    as_stated: bool

    def at(
        self, prices: Floats, control: Control, needed: Control, reserve: Floats | None = None
    ) -> Candidate:
        """With whole people, and prices that go with them."""
        market = self.market
        values = market.whole_staffing(control.share(0.2), needed)
        if np.abs(values - market.values).max(initial=0) > 1e-6:
            market.restart(market.supply.staffed(market.program, values))
            with suppress(OutOfTime):
                market.settle(control.share(0.2))
            prices = market.centre
        self._guide.keep_promises(prices, _PASSES, needed)
        if self.programs.promises:
            self.programs.promises.steady()
        return self.priced(prices, market.supply.staffing(values), needed, reserve)

    def priced(
        self, prices: Floats, staffing: list[Staffing], needed: Control, reserve: Floats | None
    ) -> Candidate:
        layout, promises = self.programs.layout, self.programs.promises
        answer = guide = self.programs.solve(prices, needed, keep=True)
        if self._guide is not self.programs:
            guide = self._guide.solve(prices, needed, keep=True)
        guesses = prices / 2 + self.market.scale
        return Candidate(
            PricedPolicy(
                layout,
                guide.lattice,
                guide.tables,
                staffing,
                guesses,
                promises.skimmed if promises else 0 * answer.short,
            ),
            Judge(layout, answer, staffing, self.as_stated),
            reserve,
        )

    def holding_back(self, reserve: Floats, control: Control) -> Candidate:
        self.market.restart(self.market.supply.holding_back(reserve))
        self.market.settle(control)
        return self.at(self.market.centre, control, control, reserve)

    @cached_property
    def _guide(self) -> Programs:
        """Its tables take each period's demand to be as uncertain as that over a lead time."""
        layout, problem = self.programs.layout, self.programs.layout.problem
        unseen = (layout.soonest - (not problem.before_demand)).clip(0).astype(np.int64)
        if not unseen.any() or problem.scenarios == 1:
            return self.programs
        so_far = np.pad(layout.demand[1] ** 2, [(1, 0), (0, 0)]).cumsum(axis=0)
        known = np.take_along_axis(
            so_far, (np.arange(problem.periods)[:, None] - unseen).clip(0), 0
        )
        spread = layout.laws.moments[1].copy()
        spread[:, layout.laws.demands] = np.sqrt((so_far[1:] - known).clip(0))
        return Programs.of(
            Layout(problem, layout.laws.widened(spread)), self.effort, self.programs.promises
        )
