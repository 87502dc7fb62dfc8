"""A fill rate is one more price: that of a unit of its product short."""

from collections.abc import Callable

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.engines.dynamic.priced.lattice import Layout
from hedgeplan.planning.model.fill_rates import allowed_shortages, break_even, usual_prices

_LARGEST_STEP, _CLOSE = 1.5, 5e-4
"""The latter in points of fill rate, as a fraction."""
_STEADY = 1.5
_NOTICEABLE, _MOST_SKIMMED = 0.003, 2.0


class Promises:
    """A lost sale saves a unit, so its price moves with what that costs. What is searched for is
    the premium above that, on a scale that is linear near zero and logarithmic beyond."""

    def __init__(self, layout: Layout) -> None:
        problem, ways = layout.problem, layout.problem.activities
        self._layout, products = layout, problem.products
        mean = layout.demand[0] + products.orders
        allowed, self.demand = allowed_shortages(problem, mean), mean.sum(axis=0).clip(1e-9)
        self.own = np.isfinite(allowed)
        self.allowed = np.where(self.own, allowed, 0)
        cost = np.where(ways.most.any(axis=0), ways.cost.mean(axis=0), np.inf)
        cheapest = cost == ways.by_product(cost, np.minimum, np.inf, True)[ways.product]
        shares = cheapest / ways.by_product(1.0 * cheapest, np.add, 0, True)[ways.product].clip(1)
        self._saves = self.own & ~products.may_backlog.any(axis=0)
        self._shares = shares * np.isfinite(cost) * self._saves[ways.product]
        premium = usual_prices(problem)[1]
        self._unit, self._level = premium / 8, np.full(len(premium), np.arcsinh(8.0))
        self._lumpy = ways.by_product(1.0 * ways.batched.any(axis=0), np.maximum, 0, True) > 0
        self.skimmed = np.zeros(len(premium))
        """The share of demand that the policy leaves unserved though the price would not."""
        self._too_little = self._too_much = self.skimmed
        """The nearest skims on either side that were tried."""

    def prices(self, capacities: Floats) -> Floats:
        ways = self._layout.problem.activities
        cost = (ways.cost + capacities[:, :-1] @ ways.use.T).mean(axis=0)
        base = break_even(self._layout.problem, ways.outputs @ (cost * self._shares))
        return np.asarray(
            (base + self._unit * np.sinh(self._level)).clip(0, self._layout.miss) * self.own
        )

    def unmade(self, prices: Floats, short: Floats) -> Floats:
        """By activity, what each period would have to add for the shortage to be as allowed."""
        problem, moving = self._layout.problem, (prices > 0) & (prices < self._layout.miss)
        more = ((short - self.allowed) * moving)[problem.activities.product]
        return np.asarray(more * self._shares / problem.periods)

    def search(self, shortages: Callable[[], tuple[Floats, Floats]], passes: int) -> None:
        """For the lowest premiums that keep the promises. `shortages` gives the prices and what
        they lead to. A shortage can jump at its price, and the rest is then skimmed."""
        gain, last, spare = np.ones(len(self.own)), *np.zeros((2, len(self.own)))
        kept, floor = np.full(len(self.own), np.inf), _CLOSE * self.demand
        for _ in range(passes):
            prices, short = shortages()
            over = (short - self.allowed) / self.demand * self.own
            better = (over < _NOTICEABLE / 2) & (self._level < kept)
            kept, spare = np.where(better, [self._level, -over * (prices > 0)], [kept, spare])
            stuck = np.where(over > 0, prices >= self._layout.miss, prices <= 0)
            if (done := (np.abs(over) < _CLOSE) | stuck).all():
                break
            gain, last = gain * np.where(over * last < 0, 0.4, 1.5), over
            step = gain * np.log((short.clip(0) + floor) / (self.allowed + floor))
            self._level = self._level + step.clip(-_LARGEST_STEP, _LARGEST_STEP) * ~done
        self._level = np.where(np.isfinite(kept), kept, self._level)
        self.skimmed = np.where(spare > _NOTICEABLE, spare, 0)

    def steady(self) -> None:
        """For a policy. With next to no premium, any price on a capacity would idle a product."""
        self._level = np.where(self._saves, np.maximum(self._level, _STEADY), self._level)
        self._too_much = np.full(len(self.own), np.inf)
        self._too_little = -self._too_much

    def misses(self, short: Floats, margin: Floats, prices: Floats) -> Floats:
        """By product, the share of demand that a simulation shows clearly short beyond what is
        allowed. It is negative where less is short, at a price."""
        over = (short - self.allowed) / self.demand
        off = self.own & (np.abs(over) > np.maximum(margin / self.demand, _NOTICEABLE))
        return np.asarray(over * (off & ((over > 0) | (prices > 0))))

    def correct(self, over: Floats, prices: Floats) -> bool:
        """The tables know no crowding of the capacities. Returns whether a price has risen."""
        skim = self.skimmed
        raised = (over > 0) & (skim == 0) & (prices < self._layout.miss)
        self._level = self._level + raised * (0.15 + 8 * over).clip(max=_LARGEST_STEP)
        # Other products move too, so a bracket that is contradicted or closed gives way.
        low = np.where(self._too_little < 0.95 * skim, self._too_little, -np.inf)
        high = np.where(self._too_much > 1.05 * skim, self._too_much, np.inf)
        low, high = np.where(over < 0, skim, low), np.where((over > 0) & ~raised, skim, high)
        self._too_little, self._too_much = low, high
        further = skim - over * np.where(self._lumpy, 3 + 10 * skim, 1)  # Batches blunt a skim.
        halfway = (low.clip(0) + high.clip(max=_MOST_SKIMMED)) / 2
        aimed = np.where((low < further) & (further < high), further, halfway)
        self.skimmed = np.where(over != 0, aimed.clip(0, _MOST_SKIMMED), skim)
        return bool(raised.any())
