"""A fill rate is one more price: that of a unit of its product short."""

from collections.abc import Callable

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.engines.dynamic.priced.lattice import Layout
from hedgeplan.planning.model.fill_rates import allowed_shortages, break_even, usual_prices

_LARGEST_STEP, _CLOSE = 1.5, 5e-4
"""The latter in points of fill rate, as a fraction."""
_NOTICEABLE = 0.002


class Promises:
    """A lost sale saves a unit, so its price moves with what that costs. What is searched for is
    the premium above that, on a scale that is linear near zero and logarithmic beyond."""

    def __init__(self, layout: Layout) -> None:
        problem, ways = layout.problem, layout.problem.activities
        self._layout, products = layout, problem.products
        mean = layout.demand[0] + products.orders
        allowed, self.demand = allowed_shortages(problem, mean), mean.sum(axis=0).clip(1e-9)
        self.own = np.isfinite(allowed)
        self.allowed = self.aim = np.where(self.own, allowed, 0)
        cost = np.where(ways.most.any(axis=0), ways.cost.mean(axis=0), np.inf)
        cheapest = cost == ways.by_product(cost, np.minimum, np.inf, True)[ways.product]
        shares = cheapest / ways.by_product(1.0 * cheapest, np.add, 0, True)[ways.product].clip(1)
        self._saves = self.own & ~products.may_backlog.any(axis=0)
        self._shares = shares * np.isfinite(cost) * self._saves[ways.product]
        premium = usual_prices(problem)[1]
        self._unit, self._level = premium / 8, np.full(len(premium), np.arcsinh(8.0))
        self.skimmed = np.zeros(len(premium))
        """The share of demand that the policy leaves unserved though the price would not."""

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
        """For the lowest premiums that keep the aims. `shortages` gives the prices and what they
        lead to. Where a shortage jumps at its price, the rest is skimmed."""
        gain, last, spare = np.ones(len(self.own)), *np.zeros((2, len(self.own)))
        kept, floor = np.full(len(self.own), np.inf), _CLOSE * self.demand
        for _ in range(passes):
            prices, short = shortages()
            over = (short - self.aim) / self.demand * self.own
            better = (over < _CLOSE) & (self._level < kept)
            kept, spare = np.where(better, [self._level, -over * (prices > 0)], [kept, spare])
            stuck = np.where(over > 0, prices >= self._layout.miss, prices <= 0)
            if (done := (np.abs(over) < _CLOSE) | stuck).all():
                break
            gain, last = gain * np.where(over * last < 0, 0.4, 1.5), over
            step = gain * np.log((short.clip(0) + floor) / (self.aim + floor))
            self._level = self._level + step.clip(-_LARGEST_STEP, _LARGEST_STEP) * ~done
        # A search that has all but arrived from below is nearer than the last one above.
        back = np.isfinite(kept) & ~((over > 0) & (over < np.minimum(spare, _NOTICEABLE)))
        self._level = np.where(back, kept, self._level)
        self.skimmed = np.where(back & self._saves & (spare > _NOTICEABLE), spare, 0)

    def correct(self, short: Floats, margin: Floats, prices: Floats) -> bool:
        """By what a simulation showed. Returns whether anything was clearly off."""
        over = short - self.allowed
        off: Mask = self.own & (np.abs(over) > np.maximum(1.3 * margin, _NOTICEABLE * self.demand))
        off &= np.where(over > 0, prices < self._layout.miss, prices > 0)
        self.aim = np.where(off, np.maximum(self.aim - over, self.aim / 4), self.aim)
        return bool(off.any())
