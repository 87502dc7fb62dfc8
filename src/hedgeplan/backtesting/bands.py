"""The 90% bands that were stated at the start of each period, beside what came."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hedgeplan.arrays import Floats, Mask, round_nearest, tidy
from hedgeplan.backtesting import factory
from hedgeplan.backtesting.books import Books, Entry
from hedgeplan.backtesting.methods import SECONDS, Briefing, HedgedPlan
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.marginals import quantiles
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.process import fresh_outcomes
from hedgeplan.schemas.backtests import Band, BandCheck, BandKind
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.reading import validate

_ENDS = np.array([0.05, 0.95])
_DEMAND_PATHS, _COST_PATHS = 2_000, 200
_LABELS: dict[BandKind, str] = {
    "demand": "One product's demand in the coming period",
    "total_demand": "All products' demand over the periods ahead",
    "cost": "The cost of Hedgeplan's plan over the periods ahead",
}


@dataclass(frozen=True)
class StatedBands:
    """Each band is a low and a high end."""

    periods: int
    """How far the total and the cost reach."""
    demand: Floats
    total_demand: Floats
    cost: Floats | None


def state_bands(
    books: Books, briefing: Briefing, plan: HedgedPlan | None, control: Control
) -> StatedBands:
    periods = min(books.request.periods, books.problem.periods - briefing.elapsed)
    futures, cost = _futures(briefing, periods), None
    if plan:
        with suppress(OutOfTime, SolverFailed):
            some = [each.take(slice(_COST_PATHS)) for each in futures]
            ledgers = list(simulate(plan.problem, plan.policy, some, control.within(SECONDS)))
            cost = np.quantile(books.costs(ledgers), _ENDS)
    demand = np.array([quantiles(each.demand[0], _ENDS) for each in briefing.forecast.products])
    total = np.quantile(_total_demand(futures), _ENDS)
    if books.request.whole_units:
        demand, total = round_nearest(demand), round_nearest(total)
    return StatedBands(periods, demand, total, cost)


def _futures(briefing: Briefing, periods: int) -> list[Outcomes]:
    """By period, drawn as for a plan's stress test."""
    request = briefing.request
    draft = factory.window(request, briefing.elapsed, request.periods, certain=True)
    factory.set_forecast(draft, briefing.forecast)
    generator = np.random.default_rng([request.uncertainty.seed, briefing.elapsed])
    return list(
        islice(fresh_outcomes(validate(PlanRequest, draft), generator, _DEMAND_PATHS), periods)
    )


def _total_demand(futures: list[Outcomes]) -> Floats:
    """On each path."""
    level, total = np.ones(futures[0].demand.shape), np.zeros(len(futures[0]))
    for outcomes in futures:
        total += outcomes.at(level).demand.sum(axis=1)
        level *= 1 if outcomes.growth is None else outcomes.growth
    return total


def check_bands(
    books: Books, labels: list[str], stated: list[StatedBands], hedgeplan: list[Entry], sold: Mask
) -> Iterator[Band]:
    checks: dict[BandKind, list[BandCheck]] = {kind: [] for kind in _LABELS}

    def check(kind: BandKind, t: int, ends: Floats, actual: float, of: str | None = None) -> None:
        low, high, actual, slack = tidy(ends[0]), tidy(ends[1]), tidy(actual), 1e-6 * abs(actual)
        held = bool(low - slack <= actual <= high + slack)
        checks[kind].append(
            BandCheck(label=labels[t], product=of, low=low, high=high, actual=actual, held=held)
        )

    for t, each in enumerate(stated):
        for i in np.flatnonzero(sold):
            check("demand", t, each.demand[i], books.demand[t, i], books.problem.products.ids[i])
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
