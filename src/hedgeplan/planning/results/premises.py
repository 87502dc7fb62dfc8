"""Warnings about what a request rests on: invented figures, and changes to demand that are idle."""

from collections.abc import Iterator

from hedgeplan.schemas.adjusting import applied, borrows, mean_of, span_of, with_likes
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import periods_between
from hedgeplan.schemas.placeholders import NAMED, placeholders_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

PLACEHOLDERS = "placeholder_costs"


def premise_notices(request: PlanRequest) -> Iterator[Notice]:
    """Of the request as it was given, before it was adjusted."""
    if names := [_in_words(request, where) for where in placeholders_of(request)]:
        are = "is still a placeholder" if len(names) == 1 else "are still placeholders"
        yield Notice(
            code=PLACEHOLDERS,
            message=f"The {some_of(names)} {are}, so the plan's cost and stock mean little. Put "
            "your own figures in their place.",
        )
    if ended := [repr(each.id) for each in request.products if each.like and not borrows(each)]:
        yield Notice(
            code="like_without_effect",
            message=f"{some_of(ended)} now has a demand of its own, which is planned for in place "
            "of that of the product that it is like. Remove the one that you do not want.",
        )
    if idle := list(_idle_adjustments(request)):
        yield Notice(
            code="adjustment_without_effect",
            message=f"These adjustments change nothing: {some_of(idle)}. Correct or remove them.",
        )


def _in_words(request: PlanRequest, where: Location) -> str:
    owner = ""
    if where[0] in NAMED and len(where) > 2:
        owner = f" of {getattr(request, str(where[0]))[where[1]].id!r}"
        where = where[2:]
    words = (each for each in where if isinstance(each, str) and each != "by_period")
    return " ".join(words).replace("_", " ") + owner


def _idle_adjustments(request: PlanRequest) -> Iterator[str]:
    """One that lies past the horizon is only waiting for its turn."""
    named = [set(each.demand) for each in request.scenarios]
    replaced = set.intersection(*named) if named else set()
    for product in (each for each in with_likes(request) if each.adjustments):
        means = [mean_of(each) for each in product.demand]
        means = (means * request.periods)[: request.periods]
        for each in product.adjustments:
            span, what = span_of(each, request.start, len(means)), f"{product.id!r} in {each.first}"
            if periods_between(request.start, each.to or each.first) < 0:
                yield f"{what} (before the plan starts)"
            elif span and product.id in replaced:
                yield f"{what} (the scenarios give its demand)"
            elif span and each.factor is not None and not any(means[t] for t in span):
                yield f"{what} (a factor on no demand)"
            for t in span:
                means[t] = applied(each, means[t])
