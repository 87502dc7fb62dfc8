"""Warnings that follow from the request alone."""

from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import BaseModel

from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.by_period import entries
from hedgeplan.schemas.consistency import forecasts_of
from hedgeplan.schemas.distributions import Discrete, Distribution, Fixed, Normal
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import pointer
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.sources import is_made
from hedgeplan.wording import some_of

_HELD = (
    "initial_inventory",
    "initial_backlog",
    "min_inventory",
    "max_inventory",
    "final_inventory",
)
_MADE = ("min_batch", "min_production", "max_production")


def is_sampled(problem: Problem) -> bool:
    drawn = any(marginals.is_drawn(each) for _, each in _distributions(problem.request))
    return drawn or any(outcomes.sampled for outcomes in problem.outcomes)


def request_notices(problem: Problem, as_stated: bool = False) -> Iterator[Notice]:
    """`as_stated` is for a plan on the distributions themselves."""
    request = problem.request
    if is_sampled(problem) and not as_stated:
        crowded = sum(outcomes.sampled for outcomes in problem.outcomes)
        why = (
            f"In {crowded} of {problem.periods} periods there are too many ways for things to turn "
            f"out, so up to {request.uncertainty.max_outcomes} were sampled"
            if crowded
            else "The outcomes are sampled at random"
        )
        yield Notice(
            code="sampled_outcomes",
            message=f"{why}. Costs, bounds and limits are about this sample; "
            "another seed gives other figures.",
        )
    if rounded := [where for where, value in _counted(problem) if value != int(value)]:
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
        and not entries(product, "backlog_cost")
        and (product.service_level not in (None, 1) or product.allow_final_backlog)
    ]:
        yield Notice(
            code="backlog_not_allowed",
            message=f"Without backlog_cost no backlog is allowed at {_places(idle)}, so "
            "service_level and allow_final_backlog have no effect. Set backlog_cost to allow one.",
        )
    unlimited = problem.products.may_backlog[-1] & np.isinf(problem.products.backlog_share[-1])
    if endless := [("products", int(index)) for index in np.flatnonzero(unlimited)]:
        yield Notice(
            code="unlimited_final_backlog",
            message=f"At {_places(endless)} any backlog may be left at the end, so the plan may "
            "stop supplying and just pay backlog_cost, and a profit counts what is still owed as "
            "sold. Set service_level, or allow_final_backlog to false.",
        )
    yield from _without_effect(problem)
    yield from _of_futures(problem)


def _distributions(request: PlanRequest) -> Iterator[tuple[Location, Distribution]]:
    for where, forecast in forecasts_of(request).items():
        for period, each in enumerate(forecast[: request.periods]):
            yield (*where, period), each


def _counted(problem: Problem) -> Iterator[tuple[Location, float]]:
    """The numbers that the user typed and the plan takes as whole."""
    request = problem.request

    def typed(
        where: Location, part: BaseModel | None, *names: str
    ) -> Iterator[tuple[Location, float]]:
        for name in names if part else ():
            yield (*where, name), getattr(part, name) or 0
            for period, entry in enumerate(entries(part, name)[: request.periods] if part else ()):
                yield (*where, "by_period", name, period), entry or 0

    if request.whole_workers:
        yield from typed(("workforce",), request.workforce, "max_hires", "max_fires")
    if problem.labour.whole_headcounts:
        yield from typed(("workforce",), request.workforce, "initial", "minimum", "maximum")
    for index, (crew, labour) in enumerate(zip(request.crews, problem.other_crews, strict=True)):
        names = ("max_hires", "max_fires") * request.whole_workers
        yield from typed(
            ("crews", index),
            crew,
            *names,
            *("initial", "minimum", "maximum") * labour.whole_headcounts,
        )
    if not request.whole_units:
        return
    for index, product in enumerate(request.products):
        yield from typed(
            ("products", index),
            product,
            *_MADE,
            *_HELD * bool(counted := problem.products.whole_stock[index]),
        )
        yield from typed(("products", index, "subcontract"), product.subcontract, "max")
        for period, units in enumerate(product.receipts[: request.periods * int(counted)]):
            yield ("products", index, "receipts", period), units
    whole = problem.products.whole_stock
    named = {name for name, is_whole in zip(problem.products.ids, whole, strict=True) if is_whole}
    for index, scenario in enumerate(request.scenarios):
        for name in (each for each in scenario.demand if each in named):
            yield from ((("scenarios", index, "demand", name), v) for v in scenario.demand[name])
    for where, each in _distributions(request):
        if where[0] == "products" and isinstance(each, Fixed | Discrete) and whole[int(where[1])]:
            for value in [each.value] if isinstance(each, Fixed) else each.values:
                yield where, value


def _without_effect(problem: Problem) -> Iterator[Notice]:
    request, activities = problem.request, problem.activities
    used = activities.use.sum(axis=0) + activities.setup_use.sum(axis=(0, 1))
    if unused := [
        ("resources", int(r)) for r in np.flatnonzero(used[1 : 1 + len(request.resources)] == 0)
    ]:
        yield Notice(
            code="resource_not_used",
            message=f"No product takes any of {_places(unused)}, so it limits nothing. Name it in "
            "the products' uses.",
        )
    if idle := [("crews", int(k)) for k in np.flatnonzero(used[problem.capacities.crews[1:]] == 0)]:
        yield Notice(
            code="crew_not_used",
            message=f"No product takes any of {_places(idle)}, so it only costs. Name it in "
            "the products' uses.",
        )
    if unmade := [
        ("products", i)
        for i, each in enumerate(request.products)
        if not is_made(each)
        and (
            each.components
            or each.uses
            or each.setup
            or each.lead_periods
            or each.min_batch
            or each.batch_multiple
        )
    ]:
        yield Notice(
            code="product_not_made",
            message=f"Without a unit_cost or routes nothing is made at {_places(unmade)}, so its "
            "components, uses, setup, batches and lead_periods have no effect. Set unit_cost, or "
            "give a supplier its own lead_periods.",
        )
    barred = (activities.min_batch > activities.most).all(axis=0) & activities.most.any(axis=0)
    if never := [("products", int(i)) for i in activities.product[barred & ~activities.bought]]:
        yield Notice(
            code="batch_never_fits",
            message=f"At {_places(never)} min_batch is above max_production in every period, so "
            "nothing can be made. Lower min_batch or raise max_production.",
        )
    if not request.workforce and (
        timed := [
            ("products", index)
            for index, each in enumerate(request.products)
            if each.capacity_use not in (0, 1) or (each.setup and each.setup.capacity_use)
        ]
    ):
        yield Notice(
            code="no_workforce",
            message=f"Without a workforce, capacity_use has no effect at {_places(timed)}. To "
            "limit production, add a workforce, or a resource and the product's uses.",
        )


def _of_futures(problem: Problem) -> Iterator[Notice]:
    request, products = problem.request, problem.products
    first, last = (problem.outcomes[t].nodes.max() + 1 for t in (0, -1))
    if 1 < first == last and request.periods > 1:
        yield Notice(
            code="scenarios_part_at_once",
            message="All scenarios differ in the first period, so from the second on the plan "
            "knows which is coming true, and its cost is too hopeful. Give them the same numbers "
            "for as long as you could not tell them apart.",
        )
    if request.periods > 1 and (
        hard := [
            ("products", int(i))
            for i in np.flatnonzero(products.persists & ~problem.may_go_short.all(axis=0))
        ]
    ):
        yield Notice(
            code="persistence_with_hard_limits",
            message=f"At {_places(hard)} demand must be met even after a run of high outcomes, "
            "which with persistence grows without limit. That is dear or impossible over a long "
            "horizon. Set lost_sale_cost, which turns the limit into a price.",
        )
    given = request.uncertainty
    if len(products) == 1 and given.correlation:
        yield Notice(
            code="correlation_without_effect",
            message="correlation is between products, so with one it has no effect. For surprises "
            "that last from period to period, set the product's persistence.",
        )


def _places(locations: Sequence[Location]) -> str:
    return some_of(list(dict.fromkeys(map(pointer, locations))))
