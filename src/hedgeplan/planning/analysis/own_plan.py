"""What a planner's own plan costs, on the same futures as Hedgeplan's."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.planning import features
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.simulation.fixed_plan import FixedPlan
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.sampling import Calibration, estimate, sample_paths
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream
from hedgeplan.planning.uncertainty.paths import all_paths
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.own_plan import BrokenLimit, OwnPlan, OwnPlanResult, Performance
from hedgeplan.wording import amount, some_of

_PATHS, _FEWEST_PATHS, _PRODUCT_PERIODS = 10_000, 200, 1_000_000


def compare(problem: Problem, own: OwnPlan, plan: Plan | None, control: Control) -> OwnPlanResult:
    draws, weights, ours, calibration = _futures(problem, plan, control)
    fixed = FixedPlan(problem, own)
    mine = list(simulate(problem, fixed, draws, control))

    def mean_of(values: Floats) -> Estimate:
        mean, size = float(weights @ values), float(np.abs(values).max())
        margin = calibration.mean(values).margin if calibration else 0.0
        return estimate(mean, mean - margin, mean + margin, sampled=bool(calibration), size=size)

    costs = np.asarray(sum(each.cost for each in mine))
    revenue = (
        plan.revenue(problem) if plan else (problem.products.price * problem.mean_demand).sum()
    )
    result = OwnPlanResult(
        cost=mean_of(costs),
        own=_performance(mine, weights, revenue),
        hedgeplan=_performance(ours, weights, revenue) if ours else None,
        difference=mean_of(costs - sum(each.cost for each in ours)) if ours else None,
        broken_limits=_broken_limits(fixed, mine, weights),
        message="",
    )
    result.message = " ".join(_story(problem, result))
    return result


def _futures(
    problem: Problem, plan: Plan | None, control: Control
) -> tuple[list[Outcomes], Floats, list[Ledger], Calibration | None]:
    """Futures, their weights and Hedgeplan's ledgers on them: all if they are few. A sample is
    weighted so that Hedgeplan's plan costs on it what it does in the rest of the result."""
    count = min(_PATHS, max(_FEWEST_PATHS, _PRODUCT_PERIODS // problem.products.holding_cost.size))
    count = min(count, plan.affordable_paths) if plan else count
    if plan and (calibration := plan.evaluation.calibration):
        ours = list(plan.evaluation.ledgers())
        return [each.outcomes for each in ours], calibration.weights, ours, calibration
    if sampled := problem.scenarios > count:
        paths, weights = sample_paths(problem, problem.generator(Stream.OWN_PLAN), count)
    else:
        paths, weights = all_paths(problem.outcomes)
    draws = [outcomes.take(paths[:, t]) for t, outcomes in enumerate(problem.outcomes)]
    ours = list(simulate(problem, plan.policy, draws, control)) if plan else []
    if not sampled:
        return draws, weights, ours, None
    known = (
        [np.asarray(sum(each.cost for each in ours)) - plan.evaluation.expected_cost]
        if plan
        else []
    )
    calibration = Calibration(weights, known)
    return draws, calibration.weights, ours, calibration


def _performance(ledgers: Sequence[Ledger], weights: Floats, revenue: float) -> Performance:
    def total(figure: Callable[[Ledger], Floats]) -> float:
        return tidy(sum(np.sum(weights @ figure(each)) for each in ledgers))

    problem, cost = ledgers[0].problem, total(lambda each: each.cost)
    costs = {
        kind: tidy(sum(weights @ each.costs[kind] for each in ledgers)) for kind in ledgers[0].costs
    }
    demand = total(lambda each: each.outcomes.demand)
    late = total(lambda each: each.unserved)
    return Performance(
        expected_cost=cost,
        expected_profit=None if features.PRICES.isdisjoint(problem.features) else revenue - cost,
        costs={kind: each for kind, each in costs.items() if each},
        fill_rate=tidy(1 - late / demand) if demand else 1,
        average_stock=tidy(total(lambda each: each.stock) / len(ledgers)),
        closing_stock=tidy((weights @ ledgers[-1].stock).sum()),
        hires=total(lambda each: each.staffing.hires),
        fires=total(lambda each: each.staffing.fires),
    )


def _broken_limits(
    plan: FixedPlan, ledgers: Sequence[Ledger], weights: Floats
) -> list[BrokenLimit]:
    found: defaultdict[tuple[str, str | None, str], dict[int, Floats]] = defaultdict(dict)
    for ledger in ledgers:
        # What cannot be done is judged as it was asked for, and the rest as it turned out.
        hard = [each for each in plan.asked(ledger).limits if each.soft is not True]
        for each in hard + [each for each in ledger.limits if each.soft is True]:
            for i in np.flatnonzero(each.broken.any(axis=0)).tolist() if each.words else ():
                excess = np.where(each.broken[:, i], each.excess[:, i], 0)
                found[each.name, each.subjects[i], each.words][ledger.period] = excess
    limits = []
    for (limit, name, words), by_period in found.items():
        amounts = np.array(list(by_period.values()))
        chance = min(1.0, tidy(weights @ (amounts > 0).any(axis=0)))
        gap = ("up to " if np.ptp(amounts) else "") + amount(amounts.max())
        when = some_of([ledgers[0].problem.period_name(t) for t in by_period])
        often = (
            ""
            if chance == 1
            else f", in {chance:.1%} of futures"
            if chance >= 0.001
            else ", rarely"
        )
        message = f"{words.format(name=repr(name), gap=gap)} in {when}{often}."
        limits.append(
            BrokenLimit(
                limit=limit,
                subject=name,
                periods=[t + 1 for t in by_period],
                probability=chance,
                worst=tidy(amounts.max()),
                message=message,
            )
        )
    return sorted(limits, key=lambda each: -each.probability)


def _story(problem: Problem, result: OwnPlanResult) -> Iterator[str]:
    about, own = "" if result.cost.exact else "about ", result.own
    digits = 2 if abs(own.expected_cost) < 10_000 else 0
    costs = f"Your plan costs {about}{amount(round(own.expected_cost, digits))}"
    served = f"It serves {own.fill_rate:.1%} of demand on time"
    if not (result.hedgeplan and (more := result.difference)):
        yield f"{costs}. {served}."
    else:
        by = amount(round(abs(more.value), digits))
        size = f"{about}{by} {'more' if more.value > 0 else 'less'} than"
        same = "the same as" if more.exact else "about the same as"
        yield f"{costs}, {same if more.low <= 0 <= more.high else size} Hedgeplan's."
        yield f"{served}, against {result.hedgeplan.fill_rate:.1%}."
    if count := len(result.broken_limits):
        yield (
            f"It breaks {count} limit{'s' * (count > 1)}. What does not fit is not made, "
            "and any other broken limit adds nothing to its cost."
        )
    if result.hedgeplan and problem.scenarios > 1:
        yield "Your figures are followed whatever happens; Hedgeplan's plan adjusts as it goes."
