"""Safety stock that the program on expected values does not see a need for."""

import itertools
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.special import ndtri

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.strain import unit_worths
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Resolvable, SolverFailed

_SAFETY_PRICE = 4
"""In holding costs: the plan builds a safety stock, but not at any price."""
_STEP, _MOST_TRIALS = 0.6, 16
"""In standard deviations of demand."""


class SafetyStock:
    """Rows that ask for stock, and may be missed at a price. They start out asking for none."""

    def __init__(self, problem: Problem, tree: trees.TreeModel, cut: bool) -> None:
        """`cut` says whether the program has loss cuts."""
        self._problem, self._tree, builder = problem, tree, tree.nodes[0].builder
        self._wanted = _cycle_safety(problem, cut)
        self._stock = np.vstack([each.variables["stock"] for each in tree.nodes])
        price = np.maximum(_SAFETY_PRICE * problem.products.holding_cost / problem.money_unit, 1e-3)
        own = ((self._wanted > 0) | bool(len(problem.pipeline))) & (problem.scenarios > 1)
        missing = builder.variables(self._stock.shape, cost=price, where=own)
        terms = [(self._stock, 1.0), (missing, 1.0)]
        self._rows = builder.rows(self._stock.shape, terms, lower=0, where=own)

    def ask(self, relaxation: Resolvable) -> None:
        relaxation.bound_rows(self._rows, self._problem.products.min_stock + self._wanted, np.inf)

    def tuned(
        self, relaxation: Resolvable, trial: Callable[[Floats], float], control: Control
    ) -> Floats:
        """The loss cuts count a shortage once where several parts have one, and see all of a part's
        parents as one stock. So with lead times each kind of product gets more stock, a step at a
        time, while `trial` finds that cheaper."""
        problem, products, best = self._problem, self._problem.products, relaxation.values
        if not (len(problem.pipeline) and problem.scenarios > 1):
            return best
        ways, sold = problem.activities, products.has_demand
        lead = ways.by_product(ways.lead, np.minimum, problem.periods, ways.most.any(axis=0))
        step = _STEP * np.sqrt(_variances(problem) * (lead + problem.before_demand * sold))
        held = np.minimum(best[self._stock], products.min_stock + 5 * step) * sold
        stock, made = (
            np.maximum(products.min_stock + self._wanted, held),
            ways.making.getnnz(axis=1) > 0,
        )
        moves = [step * each for each in (~made & ~sold, made & ~sold, sold) if (step * each).any()]
        with suppress(OutOfTime, SolverFailed):
            least, failures = trial(best), 0
            for move in itertools.islice(itertools.cycle(moves), _MOST_TRIALS):
                relaxation.bound_rows(self._rows, stock + move, np.inf)
                cost = trial(relaxation.values) if relaxation.solve(control) else np.inf
                failures += 1
                if cost < least:
                    best, least, stock, failures = relaxation.values, cost, stock + move, 0
                if failures == len(moves):
                    break
        return best


def _cycle_safety(problem: Problem, cut: bool) -> Floats:
    """By period and product: the newsvendor's stock for the time from one batch to the next, which
    the relaxation does not see."""
    products, activities = problem.products, problem.activities
    usual = problem.exploded(problem.mean_demand.mean(axis=0)) + 1e-9
    holding, offered = products.holding_cost + 1e-12, activities.most > 0
    least = partial(activities.by_product, pick=np.minimum, empty=np.inf, where=offered)
    batch = np.maximum(
        least(activities.min_batch), np.sqrt(2 * least(activities.setup_cost) * usual / holding)
    )
    cycle = np.clip(batch / usual, 1, np.minimum(problem.periods, products.shelf_life))
    margin = (products.lost_cost - unit_worths(problem)).clip(0)
    short = np.minimum(
        np.where(products.may_lose, margin, np.inf),
        np.where(products.may_owe_any, products.backlog_cost, np.inf),
    )
    factor = ndtri(1 - holding * cycle / (short + holding * cycle + 1e-12)).clip(0, 3)
    variance = _variances(problem)
    exposed = (cycle - 1 + problem.before_demand) * ((cycle > 1) | (not cut))
    return np.asarray(np.where(products.has_demand, factor, 1) * np.sqrt(variance * exposed))


def _variances(problem: Problem) -> Floats:
    """By period and product, with what its parents take."""
    squares = np.array([each.probability @ each.demand**2 for each in problem.outcomes])
    return problem.exploded((squares - problem.mean_demand**2).clip(0), 2)
