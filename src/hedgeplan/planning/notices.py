"""Warnings that follow from the request alone."""

from collections.abc import Iterator, Sequence

from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.distributions import Discrete, Distribution, Fixed, Normal
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import pointer
from hedgeplan.schemas.result import Notice, PlanResult
from hedgeplan.wording import some_of

_HEADCOUNTS = ("initial", "minimum", "maximum", "max_hires", "max_fires")
_STOCKS = ("initial_inventory", "initial_backlog", "min_inventory", "max_inventory")
_STOPS = {
    "time_limit": ("The time limit was reached", "Raise solver.time_limit_seconds."),
    "canceled": ("The solve was stopped", ""),
    "solver_stopped": ("The solver gave up", "Try another solver.engine or solver.backend."),
    "stalled": ("The lower bound stopped rising", "It ignores whole numbers, so it may be loose."),
    "size_limit": ("The grid reached its largest size", "Set max_inventory and workforce.maximum."),
}


def is_sampled(problem: Problem) -> bool:
    drawn = any(marginals.is_drawn(each) for _, each in _distributions(problem.request))
    return drawn or any(outcomes.sampled for outcomes in problem.outcomes)


def request_notices(problem: Problem) -> Iterator[Notice]:
    request = problem.request
    if is_sampled(problem):
        crowded = sum(outcomes.sampled for outcomes in problem.outcomes)
        why = (
            f"In {crowded} of {problem.periods} periods the combinations of points outnumber "
            f"uncertainty.max_outcomes, so {request.uncertainty.max_outcomes} were sampled"
            if crowded
            else "The latin_hypercube points are sampled at random"
        )
        yield Notice(
            code="sampled_outcomes",
            message=f"{why}. Costs, bounds and limits are about this sample; "
            "another uncertainty.seed gives other figures.",
        )
    if rounded := [where for where, value in _counted(request) if value != int(value)]:
        yield Notice(
            code="rounded_input",
            message=f"Fractions were rounded to whole numbers at {_places(rounded)}. "
            "Set whole_units or whole_workers to false to keep them.",
        )
    if cut := [
        where
        for where, each in _distributions(request)
        if isinstance(each, Normal) and each.mean < 2 * each.std
    ]:
        yield Notice(
            code="cut_off_at_zero",
            message=f"The normal at {_places(cut)} has its mean within two std of zero. Negative "
            "values count as zero, which raises the mean. A discrete distribution may fit better.",
        )
    if idle := [
        ("products", index)
        for index, product in enumerate(request.products)
        if product.backlog_cost is None
        and (product.service_level not in (None, 1) or product.allow_final_backlog)
    ]:
        yield Notice(
            code="backlog_not_allowed",
            message=f"Without backlog_cost no backlog is allowed at {_places(idle)}, so "
            "service_level and allow_final_backlog have no effect. Set backlog_cost to allow one.",
        )
    if endless := [
        ("products", index)
        for index, product in enumerate(request.products)
        if product.backlog_cost is not None
        and product.allow_final_backlog
        and product.service_level is None
    ]:
        yield Notice(
            code="unlimited_final_backlog",
            message=f"At {_places(endless)} any backlog may be left at the end, so the plan may "
            "stop supplying and just pay backlog_cost. Set service_level, or allow_final_backlog "
            "to false.",
        )


def stop_notices(result: PlanResult) -> Iterator[Notice]:
    if simulation := result.simulation:
        yield Notice(
            code="simulated_cost",
            message=f"The cost, its breakdown and the periods come from {simulation.paths:,} "
            "scenarios. upper_bound is the top of the cost's 95% interval.",
        )
        if not simulation.limits_proven:
            yield Notice(
                code="feasibility_sampled",
                message="The plan kept every limit in those scenarios and in others chosen to be "
                "hard. That it does so in every scenario is not proven.",
            )
    reason = result.stats.stop_reason
    if reason not in _STOPS:
        return
    cause, remedy = _STOPS[reason]
    state = (
        "before any plan was found, so there are no costs. A plan may still exist."
        if result.gap is None
        else f"with a gap of {result.gap:.3%}: a plan that much cheaper may exist."
    )
    yield Notice(code=reason, message=f"{cause} {state} {remedy}".strip())


def _distributions(request: PlanRequest) -> Iterator[tuple[Location, Distribution]]:
    for period, each in enumerate(request.workforce.capacity):
        yield ("workforce", "capacity", period), each
    for index, product in enumerate(request.products):
        for period, each in enumerate(product.demand):
            yield ("products", index, "demand", period), each


def _counted(request: PlanRequest) -> Iterator[tuple[Location, float]]:
    """The numbers that the user typed and the plan takes as whole."""
    if request.whole_workers:
        for name in _HEADCOUNTS:
            yield ("workforce", name), getattr(request.workforce, name) or 0
    if not request.whole_units:
        return
    for index, product in enumerate(request.products):
        for name in (*_STOCKS, "final_inventory"):
            yield ("products", index, name), getattr(product, name) or 0
        if product.subcontract:
            yield ("products", index, "subcontract", "max"), product.subcontract.max or 0
    for where, each in _distributions(request):
        if where[0] == "products" and isinstance(each, Fixed | Discrete):
            for value in [each.value] if isinstance(each, Fixed) else each.values:
                yield where, value


def _places(locations: Sequence[Location]) -> str:
    return some_of(list(dict.fromkeys(map(pointer, locations))))
