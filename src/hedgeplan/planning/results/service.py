"""Each product's fill rate, beside what was promised."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.model.fill_rates import NEAR
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import shortages_of
from hedgeplan.schemas.analyses import Rate
from hedgeplan.schemas.result import Notice, PlanResult, ProductService
from hedgeplan.wording import some_of


def service(
    problem: Problem, plan: Plan, result: PlanResult, prices: Floats | None
) -> list[ProductService]:
    """From `result.periods`. `prices` are those of one more unit short."""
    demand, short = (
        np.array(
            [
                [
                    (
                        p.demand.mean,
                        p.lost_sales.mean
                        + p.backlog.mean
                        + (p.late_orders.mean if p.late_orders else 0),
                    )
                    for p in period.products
                ]
                for period in result.periods
            ]
        )
        .sum(axis=0)
        .T
    )
    sampled = plan.evaluation.sample is not None
    margins = shortages_of(plan.evaluation)[1] if sampled else 0 * short
    ends = (1 - np.array([short, short + margins, short - margins]) / demand.clip(1e-9)).clip(0, 1)
    found = []
    for i in np.flatnonzero(problem.products.has_demand).tolist():
        (value, low, high), promised = map(tidy, ends[:, i]), problem.request.products[i].fill_rate
        found.append(
            ProductService(
                id=problem.products.ids[i],
                fill_rate=Rate(value=value, low=low, high=high),
                promised=promised,
                met=promised is None or high >= promised - (NEAR if sampled else 1e-6),
                last_point_cost=tidy(prices[i] * demand[i] / 100)
                if promised and prices is not None
                else None,
            )
        )
    return found


def service_notices(result: PlanResult) -> Iterator[Notice]:
    if missed := [each for each in result.service if not each.met]:
        missed.sort(key=lambda each: each.fill_rate.value - (each.promised or 0))
        names = [
            f"{each.id!r} ({each.fill_rate.value:.1%} of {each.promised:.1%})" for each in missed
        ]
        yield Notice(
            code="fill_rate_missed",
            message=f"The promised fill rate is not reached for {some_of(names)}. This is the "
            "nearest plan that was found. Add capacity or opening stock, or promise less.",
        )
