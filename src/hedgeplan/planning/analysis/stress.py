"""The plan on fresh draws from the stated distributions, not the few points it was solved on."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Policy, simulate
from hedgeplan.planning.simulation.sampling import estimate, margin
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.planning.uncertainty.process import fresh_outcomes, is_deterministic
from hedgeplan.schemas.analyses import ProductStress, Rate, StressTest
from hedgeplan.schemas.result import Notice

_PRODUCT_PERIODS = 2_000_000
_NOTICEABLE_PERIODS, _NOTICEABLE_PATHS = 0.01, 0.05
_Z = 1.959964


@dataclass(frozen=True)
class Runs:
    """Totals over the horizon: a row for each path, and a column for each product."""

    cost: Floats
    demand: Floats
    unserved: Floats
    """Demand that was lost or served late."""
    short_periods: Floats
    missed_periods: Floats
    """Those in which any limit was missed."""
    limits: Counter[str]
    """How often each was."""


def run_paths(problem: Problem, policy: Policy, count: int, control: Control) -> Runs:
    cost, missed = np.zeros((2, count))
    demand, unserved, short = np.zeros((3, count, len(problem.products)))
    limits = Counter[str]()
    fresh = fresh_outcomes(problem.request, problem.generator(Stream.STRESS_TEST), count)
    for ledger in simulate(problem, policy, fresh, control):
        cost += ledger.cost
        demand += ledger.outcomes.demand
        unserved += ledger.unserved
        short += ledger.short
        missed += ledger.broken
        limits.update({each.name: int(each.broken.sum()) for each in ledger.limits})
    return Runs(cost, demand, unserved, short, missed, limits)


def stress_test(problem: Problem, plan: Plan, control: Control) -> tuple[StressTest, list[Notice]]:
    periods = problem.periods
    random = not is_deterministic(problem.request)
    count = min(
        plan.affordable_paths, max(200, _PRODUCT_PERIODS // (periods * len(problem.products)))
    )
    runs = run_paths(problem, plan.policy, count if random else 1, control)
    mean, half = runs.cost.mean(), margin(runs.cost) if random else 0
    test = StressTest(
        paths=len(runs.cost),
        cost=estimate(mean, mean - half, mean + half, sampled=random, size=mean),
        cost_p95=np.quantile(runs.cost, 0.95),
        fill_rate=fill_rate(runs.unserved.sum(axis=1), runs.demand.sum(axis=1)),
        miss_rate=_rate(runs.missed_periods / periods),
        paths_with_a_miss=_rate(np.sign(runs.missed_periods)),
        products=[
            ProductStress(
                id=name,
                fill_rate=fill_rate(runs.unserved[:, i], runs.demand[:, i]),
                miss_rate=_rate(runs.short_periods[:, i] / periods),
            )
            for i, name in enumerate(problem.products.ids)
        ],
    )
    return test, list(_notices(problem, test, runs.limits.most_common(1)[0][0]))


def fill_rate(unserved: Floats, demand: Floats) -> Rate:
    """A ratio of totals, so its interval comes from each path's deviation from that ratio."""
    if not demand.any():
        return Rate(value=1, low=1, high=1)
    share = unserved.sum() / demand.sum()
    return _rate(1 - share - (unserved - share * demand) / demand.mean())


def _rate(shares: Floats) -> Rate:
    """What was never seen may still happen, so the interval does not shrink to nothing."""
    value, count = float(shares.mean().clip(0, 1)), len(shares)
    if count == 1:
        return Rate(value=value, low=value, high=value)
    half = margin(shares)
    unseen = _Z**2 / (count + _Z**2)
    low, high = (
        min(value - half, value * (1 - unseen)),
        max(value + half, value + unseen * (1 - value)),
    )
    return Rate(value=value, low=max(0, low), high=min(1, high))


def _notices(problem: Problem, test: StressTest, most_missed: str) -> Iterator[Notice]:
    missed, touched = test.miss_rate, test.paths_with_a_miss
    if missed.low > _NOTICEABLE_PERIODS or touched.low > _NOTICEABLE_PATHS:
        worst = max(test.products, key=lambda product: product.miss_rate.value)
        short = worst.miss_rate.value >= missed.value / (2 * len(test.products))
        other = f"limit {most_missed}"
        limit = f"service level or demand, most often for {worst.id!r}," if short else other
        wider = (
            "Raise uncertainty.max_outcomes"
            if any(outcomes.sampled for outcomes in problem.outcomes)
            else "Give the normal distributions more points (5, with gauss_hermite and "
            "uncertainty.max_outcomes high enough to hold them all)"
        )
        other = "plan with a higher service_level, or allow overtime or subcontracting"
        yield Notice(
            code="service_level_missed" if short else "stock_limit_missed",
            message=f"The plan keeps every limit in the outcomes it was solved on, but on fresh "
            f"draws it misses the {limit} in {missed.value:.1%} of periods, and at least once in "
            f"{touched.value:.0%} of futures. {wider}, so that it prepares for rarer outcomes"
            f"{f'; or {other}' if short else ''}.",
        )
    levels = (1 - problem.products.backlog_share).min(axis=0).tolist()
    losing = np.asarray(problem.products.may_lose.any(axis=0))
    below = [
        (result, level)
        for result, level, loses in zip(test.products, levels, losing, strict=True)
        if loses and result.fill_rate.high < level - 0.005
    ]
    if below:
        worst, promised = min(below, key=lambda pair: pair[0].fill_rate.value)
        yield Notice(
            code="fill_rate_below_service_level",
            message=f"Only {worst.fill_rate.value:.1%} of the demand for {worst.id!r} is served on "
            f"time, against a service_level of {promised:.1%}. The service level caps the backlog "
            "only, and the plan finds it cheaper to lose sales. Raise lost_sale_cost or "
            "leave it out.",
        )
