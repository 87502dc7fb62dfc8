"""Where one period's units can come from, in plain numbers."""

import math
from dataclasses import dataclass

from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class Sources:
    receipts: int
    unit_cost: float
    use: float
    """The capacity that a unit takes: 0 without a workforce."""
    setup_cost: float
    setup_use: float
    least: int
    """The smallest batch. It is 0 where making nothing is no different from making a little."""
    most: float
    must_make: bool
    overtime: float
    """Per worker."""
    overtime_cost: float
    buy_cost: float
    buy_max: float
    lost_cost: float
    may_lose: bool

    @classmethod
    def of(cls, problem: Problem, period: int) -> "Sources":
        products, labour, at = problem.products, problem.labour, (period, 0)
        ways, buys = problem.activities, len(problem.activities) > 1
        least = max(ways.min_batch[at], products.min_production[at], int(ways.batched[at]))
        return cls(
            receipts=int(products.receipts[at]),
            unit_cost=float(ways.cost[at]),
            use=float(ways.use[0, 0]),
            setup_cost=float(ways.setup_cost[at]),
            setup_use=float(ways.setup_use[period, 0, 0]),
            least=int(least),
            most=float(products.max_production[at]),
            must_make=bool(products.min_production[at]),
            overtime=float(labour.overtime_per_worker[period]),
            overtime_cost=float(labour.overtime_cost[period]),
            buy_cost=float(ways.cost[period, 1]) if buys else 0,
            buy_max=float(ways.most[period, 1]) if buys else 0,
            lost_cost=float(products.lost_cost[at]),
            may_lose=bool(products.may_lose[at]),
        )

    @property
    def forced(self) -> int:
        """The units that are made whatever they cost."""
        return self.least if self.must_make else 0

    def drains(self, outcomes: Outcomes) -> tuple[int, int]:
        """The least and the most by which net inventory falls if nothing is supplied."""
        demand = outcomes.demand
        return int(demand.min()) - self.receipts, int(demand.max()) - self.receipts

    def most_under(
        self, price: float, outcomes: Outcomes, crew: float, rent: float = math.inf
    ) -> float:
        """A limit on the units that cost less than `price`.

        `rent` is the price of capacity beyond the crew's.
        """
        made = self.most
        if self.use:
            per_worker = float(outcomes.capacity.max()) + self.overtime
            made = min(made, per_worker * crew / self.use + 1 if per_worker else 0)
        offers = [(self.unit_cost, made), (self.buy_cost, self.buy_max)]
        if self.may_lose:
            offers.append((self.lost_cost, float(outcomes.demand.max())))
        if math.isfinite(rent):
            offers.append((self.unit_cost + self.use * rent, self.most))
        return sum(most for cost, most in offers if cost < price)
