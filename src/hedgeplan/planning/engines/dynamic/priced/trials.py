"""A policy's cost on simulated futures, with the luck of the draw taken out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.priced import recursion
from hedgeplan.planning.engines.dynamic.priced.lattice import Layout
from hedgeplan.planning.engines.dynamic.priced.policy import PricedPolicy
from hedgeplan.planning.engines.dynamic.priced.products import Answer
from hedgeplan.planning.engines.solution import MarginalValues
from hedgeplan.planning.model.accounts import Staffing
from hedgeplan.planning.model.demand import level_of
from hedgeplan.planning.model.strain import hard_paths, may_break_limits
from hedgeplan.planning.simulation.evaluation import (
    Evaluation,
    Policy,
    along_paths,
    evaluate,
    on_sample,
    over_tree,
    simulate,
)
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.sampling import Calibration
from hedgeplan.planning.uncertainty.marginals import pick
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream

_VALUED = 60
_MERGED_CASES = 3_000_000
"""States times outcomes, over all periods, up to which one product is followed down the tree."""


@dataclass(frozen=True)
class Judge:
    layout: Layout
    answer: Answer
    """With tables for the demands as they are."""
    staffing: list[Staffing]
    as_stated: bool

    def run(self, policy: Policy, stream: Stream, control: Control, count: int) -> Evaluation:
        """Any policy will do. The same stream and count give the same futures."""
        problem, generator = self.layout.problem, self.layout.problem.generator(stream)
        if self.as_stated:
            return self._on_fresh_draws(policy, generator, count, control)
        if self._merges():
            return over_tree(problem, policy, control)

        def luck(ledgers: list[Ledger], paths: Indices) -> Floats:
            return np.asarray(sum(map(self._luck, ledgers)) * (not problem.branching))

        return evaluate(problem, policy, generator, count, luck, control)

    def _merges(self) -> bool:
        problem, lattice = self.layout.problem, self.answer.lattice
        plain = len(problem.products) == 1 and not (len(problem.pipeline) or problem.risk)
        work = lattice.periods["size"][0] @ [len(each) for each in problem.outcomes]
        exact = problem.products.whole_stock[0] and lattice.products["step"][0] == 1
        return bool(plain and exact and work <= _MERGED_CASES)

    def _on_fresh_draws(
        self, policy: Policy, generator: np.random.Generator, count: int, control: Control
    ) -> Evaluation:
        problem, laws, kept = self.layout.problem, self.layout.laws, True
        if may_break_limits(problem):
            hard = along_paths(problem, policy, hard_paths(problem, generator, count // 4), control)
            kept = not any(each.broken.any() for each in hard)
        ledgers, (costs, luck, hours) = list[Ledger](), np.zeros((3, count))
        for each in simulate(
            problem, policy, laws.draw(problem.request, generator, count), control
        ):
            costs, luck = costs + each.cost, luck + self._luck(each)
            hours += self._lost_hours(each.period, each.outcomes)
            kept = kept and not each.broken.any()
            ledgers.append(replace(each))  # Without all that it has worked out.
        calibration = Calibration(np.full(count, 1 / count), [luck, hours])
        return replace(on_sample(problem, ledgers, costs, calibration), keeps_limits=kept)

    def surprise(self, draws: Sequence[Outcomes]) -> Floats:
        """By future, its demands and capacities less their means, at what a unit costs."""
        ways, products = self.layout.problem.activities, self.layout.problem.products
        cost = ways.cost + self.answer.prices[:, :-1] @ ways.use.T
        worth = ways.by_product(cost, np.minimum, np.inf, ways.most > 0)
        worth = np.minimum(worth, np.where(products.may_lose, products.lost_cost, np.inf))
        found, level = np.zeros(len(draws[0])), np.ones(draws[0].demand.shape)
        for t, (each, mean) in enumerate(zip(draws, self.layout.demand[0], strict=True)):
            found += (
                self.layout.problem.forecast_part(t, each.demand) * level - mean
            ) @ np.nan_to_num(worth[t], posinf=0)
            found += self._lost_hours(t, each)
            level = level if each.growth is None else level * each.growth
        return found

    def _lost_hours(self, period: int, outcomes: Outcomes) -> Floats:
        """The worth of what the capacities fall short of their means."""
        layout, prices = self.layout, self.answer.prices[period, :-1].copy()
        prices[layout.problem.capacities.crews] *= self.staffing[period].workers[0]
        mean, spread = (each[period] for each in layout.hours)
        return np.asarray((mean - outcomes.capacities) @ (prices * (spread > 0)))

    def _luck(self, ledger: Ledger) -> Floats:
        layout, t, found = self.layout, ledger.period, np.zeros(len(ledger.weight))
        stock = np.where(layout.early, ledger.on_hand, ledger.state.net_inventory)
        stock = stock - (layout.problem.products.min_stock[t - 1] if t else 0)
        level, demand = (
            level_of(layout.problem, ledger.state).T.copy(),
            layout.laws.drawn(t, ledger.outcomes).T,
        )
        recursion.luck(
            self.answer.lattice, self.answer.tables, t, stock.T.copy(), level, demand.copy(), found
        )
        return found


def marginal_values(
    policy: PricedPolicy, evaluation: Evaluation, control: Control
) -> MarginalValues:
    """The mean of the prices at which each period's batches fit, on some of the futures."""
    saved: dict[int, Floats] = {}
    for each in evaluation.ledgers():
        control.check()
        total = each.weight.sum()
        if len(each.weight) > _VALUED:
            rows = pick(each.weight, (np.arange(_VALUED) + 0.5) / _VALUED)
            each = replace(each.take(rows), weight=np.full(_VALUED, total / _VALUED))
        policy.act(each.period, each.state, each.outcomes)
        saved[each.period] = saved.get(each.period, 0) + each.weight @ policy.worths
    by_period = np.array(list(saved.values()))
    return MarginalValues("estimated", by_period, by_period.sum(axis=0))
