"""A planner's own plan, and how it compares with Hedgeplan's."""

import difflib
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from hedgeplan.schemas import limits
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.base import (
    Fault,
    Headcount,
    Input,
    Location,
    Money,
    Output,
    PeriodNumber,
    Quantity,
    Share,
    Text,
    Units,
    Workers,
    unit,
)
from hedgeplan.schemas.factory import Product
from hedgeplan.schemas.sources import is_made

if TYPE_CHECKING:
    from hedgeplan.schemas.plan import PlanRequest

_BY_PERIOD = Field(min_length=1, max_length=limits.LISTED_PERIODS)
_ByProduct = Annotated[
    dict[Text, Annotated[list[Quantity], _BY_PERIOD]], Field(max_length=limits.PRODUCTS)
]
_BySource = Annotated[dict[Text, _ByProduct], Field(max_length=limits.PRODUCTS)]


class OwnPlan(Input):
    """Your own figures, one for each period. The last of a shorter list holds to the end."""

    workers: Annotated[list[Headcount], _BY_PERIOD] | None = None
    """People at work. Needed if the request has a workforce."""
    production: _ByProduct = {}
    """Units to start, by product id, for every product that is made and not in `routes`. For one
    with routes, they are made on the first."""
    subcontracted: _ByProduct = {}
    """Units to buy under `subcontract`, by product id. Left out, none."""
    routes: _BySource = {}
    """Units to start, by product id and then by route id. Left out, none."""
    suppliers: _BySource = {}
    """Units to order, by product id and then by supplier id. Left out, none."""
    crews: Annotated[
        dict[Text, Annotated[list[Headcount], _BY_PERIOD]], Field(max_length=limits.CREWS)
    ] = {}
    """People at work, by crew id, for every crew."""


class Performance(Output):
    """What a plan leads to, on average over the futures."""

    expected_cost: Money
    """Over the whole horizon."""
    expected_profit: Money | None = None
    """Where there are prices."""
    costs: dict[str, Money]
    """By the kinds of `cost_breakdown`, without those that are zero."""
    fill_rate: Share
    """Of all units demanded, the share served in their own period."""
    average_stock: Units
    """At the end of a period, of all products."""
    closing_stock: Units
    """At the end of the last."""
    hires: Workers
    """Over the whole horizon."""
    fires: Workers
    """Over the whole horizon."""


class BrokenLimit(Output):
    """A limit that the planner's own plan does not keep."""

    limit: str
    """The request's field, or `demand`, `workforce_capacity` or `resource_capacity`."""
    subject: str | None = None
    """The product, resource or crew, if the limit belongs to one."""
    periods: list[PeriodNumber]
    """Those in which it can break."""
    probability: Share
    """That it breaks at least once."""
    worst: Annotated[float, unit("that of the limit")]
    """The most by which it was missed."""
    message: str
    """The same in plain words."""


class OwnPlanResult(Output):
    """The planner's own plan and Hedgeplan's, run on the same futures."""

    cost: Estimate
    """The own plan's expected cost, with its 95% interval if futures were sampled."""
    own: Performance
    """Carried out as written, as far as capacity allows."""
    hedgeplan: Performance | None
    """Adjusted as each period turns out. Null if there is no such plan."""
    difference: Estimate | None
    """What the own plan costs more. It can be negative if that plan breaks a limit."""
    broken_limits: list[BrokenLimit]
    """The likeliest first."""
    message: str
    """The comparison in plain words."""


def own_plan_faults(request: "PlanRequest") -> Iterator[Fault]:
    if (own := request.own_plan) is None:
        return
    if request.workforce and own.workers is None:
        yield (
            ("own_plan", "workers"),
            "The request has a workforce. Give the people at work in each period.",
        )
    if own.workers and not request.workforce:
        yield (
            ("own_plan", "workers"),
            "The request has no workforce. Leave workers out, or add one.",
        )
    products = {each.id: each for each in request.products}
    crews = [each.id for each in request.crews]
    unknown = list(_unknown(("crews",), own.crews, crews, "crew"))
    for field in ("production", "subcontracted", "routes", "suppliers"):
        unknown += _unknown((field,), getattr(own, field), products, "product")
    yield from unknown or _figure_faults(own, products, crews)


def _figure_faults(own: OwnPlan, products: dict[str, Product], crews: list[str]) -> Iterator[Fault]:
    if missing := [each for each in crews if each not in own.crews]:
        yield (
            ("own_plan", "crews"),
            f"{missing[0]!r} is missing. Give its people at work in each period.",
        )
    stated = own.production.keys() | own.routes.keys()
    if missing := [name for name, each in products.items() if is_made(each) and name not in stated]:
        yield (
            ("own_plan", "production"),
            f"{missing[0]!r} is missing. Give its production, or 0 if none is made.",
        )
    for kind in ("route", "supplier"):
        for name, given in getattr(own, f"{kind}s").items():
            known = [each.id for each in getattr(products[name], f"{kind}s")]
            yield from _unknown((f"{kind}s", name), given, known, kind, f" for {name!r}")
    for name, units in own.production.items():
        if any(units) and not is_made(products[name]):
            yield (
                ("own_plan", "production", name),
                f"{name!r} is not made. Give it a unit_cost, or put what you order under "
                "own_plan.suppliers.",
            )
        elif any(units) and own.routes.get(name):
            yield (
                ("own_plan", "production", name),
                f"{name!r} is under own_plan.routes too. Give its production in one of the two.",
            )
    for name, units in own.subcontracted.items():
        if any(units) and not products[name].subcontract:
            yield (
                ("own_plan", "subcontracted", name),
                f"{name!r} has no subcontract. Put these units under own_plan.suppliers."
                if products[name].suppliers
                else f"{name!r} cannot be bought, so this has no cost. Give the product a "
                "subcontract.",
            )


def _unknown(
    at: Location, names: Collection[str], known: Collection[str], kind: str, owner: str = ""
) -> Iterator[Fault]:
    if (name := next((each for each in names if each not in known), None)) is not None:
        near = difflib.get_close_matches(name, known, n=1, cutoff=0)
        advice = f"Use a {kind}'s id, such as {near[0]!r}" if near else "Add it, or leave this out"
        yield ("own_plan", *at, name), f"There is no {kind} {name!r}{owner}. {advice}."
