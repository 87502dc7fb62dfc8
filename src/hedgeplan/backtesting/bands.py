"""The 90% bands that were stated at the start of each period, beside what came."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, round_nearest, tidy
from hedgeplan.backtesting.books import Books, Entry
from hedgeplan.backtesting.hedged import Solved
from hedgeplan.backtesting.outlook import Outlook
from hedgeplan.backtesting.situation import SECONDS
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.marginals import quantiles
from hedgeplan.schemas.backtests import Band, BandCheck, BandKind

_ENDS = np.array([0.05, 0.95])
_DEMAND_PATHS, _COST_PATHS = 2_000, 200
_LABELS: dict[BandKind, str] = {
    "demand": "One product's demand in the coming period",
    "total_demand": "All products' demand over the periods ahead",
    "cost": "The cost of Hedgeplan's plan over the periods ahead",
}


@dataclass(frozen=True)
class Stated:
    """Each band is a low and a high end."""

    periods: int
    """How far the total and the cost reach."""
    demand: Floats
    total_demand: Floats
    cost: Floats | None


def state_bands(
    books: Books, period: int, outlook: Outlook, solved: Solved | None, control: Control
) -> Stated:
    periods = min(books.request.periods, books.problem.periods - period)
    generator = np.random.default_rng([books.request.uncertainty.seed, period])
    surprises, cost = outlook.surprises(periods, _DEMAND_PATHS, generator), None
    if solved:
        with suppress(OutOfTime, SolverFailed):
            some = surprises[:, :_COST_PATHS]
            cost = np.quantile(_costs(books, period, solved, some, control.within(SECONDS)), _ENDS)
    demand = np.array([quantiles(product[0], _ENDS) for product in outlook.demand])
    total = np.quantile(outlook.lasting(surprises).sum(axis=(0, 2)), _ENDS)
    if books.request.whole_units:
        demand, total = round_nearest(demand), round_nearest(total)
    return Stated(periods, demand, total, cost)


def _costs(
    books: Books, period: int, solved: Solved, surprises: Floats, control: Control
) -> Floats:
    """On each path, reckoned as `Books.cost` does."""
    problem, paths = solved.problem, np.zeros(surprises.shape[1], dtype=np.int64)
    surprises = round_nearest(surprises) if problem.whole_units else surprises
    draws = (
        replace(books.problem.outcomes[period + t].take(paths), demand=demand)
        for t, demand in enumerate(surprises)
    )
    ledgers = list(simulate(problem, solved.policy, draws, control))
    paid = sum(cost for each in ledgers for kind, cost in each.costs.items() if kind != "salvage")
    opening = problem.products.opening @ books.unit_values
    return np.asarray(paid + opening - books.closing_value(ledgers[-1]))


def check_bands(
    books: Books, labels: list[str], stated: list[Stated], hedgeplan: list[Entry]
) -> Iterator[Band]:
    checks: dict[BandKind, list[BandCheck]] = {kind: [] for kind in _LABELS}

    def check(kind: BandKind, t: int, ends: Floats, actual: float, of: str | None = None) -> None:
        low, high, actual, slack = tidy(ends[0]), tidy(ends[1]), tidy(actual), 1e-6 * abs(actual)
        held = bool(low - slack <= actual <= high + slack)
        checks[kind].append(
            BandCheck(label=labels[t], product=of, low=low, high=high, actual=actual, held=held)
        )

    for t, each in enumerate(stated):
        for i, name in enumerate(books.problem.products.ids):
            check("demand", t, each.demand[i], books.demand[t, i], name)
        ahead = slice(t, t + each.periods)
        check("total_demand", t, each.total_demand, books.demand[ahead].sum())
        if each.cost is not None:
            check("cost", t, each.cost, books.cost(hedgeplan[ahead]))
    for kind, made in checks.items():
        if total := len(made):
            held = sum(each.held for each in made)
            yield Band(
                name=kind,
                label=_LABELS[kind],
                held=held,
                total=total,
                coverage=held / total,
                checks=made,
            )
