"""Changes to a request that might give it a plan."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hedgeplan.planning.model.strain import unit_worths
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas import limits
from hedgeplan.schemas.causes import Obstacle, RootCause
from hedgeplan.schemas.result import Infeasibility
from hedgeplan.schemas.sources import sources_of

Document = dict[str, Any]
_Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Change:
    words: str
    """With @ where the amount goes, if it has one."""
    edits: tuple[Callable[[Document, float], None], ...]
    step: float | None = None
    """The amount is a multiple of this. None if there is no amount."""
    guess: float = 0.0
    subject: str = ""
    """An id for the end of the words. It is kept apart, since it may hold an @."""

    def applied(self, request: Document, size: float) -> Document:
        changed = copy.deepcopy(request)
        for edit in self.edits:
            edit(changed, size)
        return changed


def changes_for(problem: Problem, cause: Infeasibility) -> Iterator[Change]:
    """The likeliest first."""
    root, seen = cause.root_cause, set[tuple[str, str]]()
    for change in (*(_at_the_root(problem, root) if root else ()), *_at_the_limit(problem, cause)):
        if (change.words, change.subject) not in seen:
            seen.add((change.words, change.subject))
            yield change


def _at_the_root(problem: Problem, root: RootCause) -> Iterator[Change]:
    index = problem.products.ids.index(root.product)
    for obstacle in root.obstacles:
        yield from _past(problem, obstacle, root, index)
    yield from _more_of(problem, index, root.shortfall)
    if any(each.kind == "lead_time" for each in root.obstacles):  # Other parts may be late too.
        edits = tuple(
            partial(_shift, ("products", i, *where), "lead_periods", -1)
            for i, each in enumerate(problem.request.products)
            for where in {(), *(way.where for way in sources_of(each, 0) if way.id)}
        )
        if np.count_nonzero(problem.activities.lead) > 1:
            yield Change("shorten every lead time by @", edits, 1, 1)


def _past(problem: Problem, obstacle: Obstacle, root: RootCause, index: int) -> Iterator[Change]:
    """Changes that would lift the obstacle."""
    product, own = problem.request.products[index], ("products", index)
    step, gap, of = _unit(problem), root.shortfall, f" for {root.product!r}"
    bought = obstacle.kind == "supplier_max" or obstacle.supplier is not None
    named = bought, obstacle.supplier or obstacle.route
    way = next((each for each in sources_of(product, 0) if (each.bought, each.id) == named), None)
    place = (*own, *(way.where if way else ()))
    of_way = of + (f" {'from' if bought else 'on'} {named[1]!r}" if named[1] else "")
    match obstacle.kind:
        case "lead_time" if way:
            edits = (
                partial(_set, place, "lead_periods", way.lead),
                partial(_shift, place, "lead_periods", -1),
            )
            yield Change("shorten lead_periods by @", edits, 1, way.lead - root.period + 1, of_way)
        case "shelf_life":
            yield _shifting("shelf_life", [own], 1, 1, 1, of)
        case "supplier_max":
            yield _shifting("max" if named[1] else "subcontract.max", [place], 1, step, gap, of_way)
        case "max_production":
            yield _shifting("max_production", [place], 1, step, gap, of_way)
        case "crew":
            yield from _of_staffing(problem, obstacle.crew)
        case "resource" if obstacle.resource:
            yield _more_capacity(problem, obstacle.resource, None, gap)
        case "room":
            yield _shifting("max_inventory", [own], 1, step, gap, of)
            yield _shifting("storage_capacity", [()], 1, step, gap)
        case "lot_size":
            yield _shifting("min_order" if bought else "min_batch", [place], -1, step, gap, of_way)
            multiple = "order_multiple" if bought else "batch_multiple"
            yield Change(
                f"drop {multiple}", (partial(_set, place, multiple, None),), subject=of_way
            )


def _at_the_limit(problem: Problem, cause: Infeasibility) -> Iterator[Change]:
    gap, limit = cause.shortfall, cause.limit
    index = problem.products.ids.index(cause.product) if cause.product else None
    own: list[_Place] = [] if index is None else [("products", index)]
    everyone: list[_Place] = [("products", i) for i in range(len(problem.products))]
    of = f" for {cause.product!r}"

    def shift(name: str, sign: int) -> Change:
        places, subject = ([()], "") if name == "storage_capacity" else (own, of)
        return _shifting(name, places, sign, _unit(problem), gap, subject)

    if cause.resource:
        yield from (
            _more_capacity(problem, cause.resource, t, gap) for t in (cause.period - 1, None)
        )
    if limit in ("max_inventory", "storage_capacity", "min_production", "min_batch"):
        yield shift(limit, -1 if limit.startswith("min") else 1)
    if limit not in ("max_inventory", "storage_capacity"):
        yield from _of_staffing(problem, cause.crew, limit)
    if limit == "max_inventory":
        yield _as_target(own[0], "max_inventory", "maximum", of)
        yield from (shift(name, -1) for name in ("min_batch", "min_production"))
    if limit in ("minimum", "maximum", "max_inventory", "storage_capacity", "min_production"):
        return

    if limit == "min_inventory":
        yield _as_target(own[0], "min_inventory", "minimum", of)
    if index is not None:
        yield from _more_of(problem, index, gap)
    price = "set lost_sale_cost, which turns the limit into a price,"
    for places, subject in ((own, of), (everyone, " for every product")):
        if places and (places is own or everyone != own):
            edits = tuple(partial(_set, place, "lost_sale_cost", 0) for place in places)
            yield Change(price, edits, subject=subject)
    if limit == "final_backlog":
        edit = partial(_set, own[0], "allow_final_backlog", True)
        yield Change("set allow_final_backlog", (edit,), subject=of)
    if limit in ("final_inventory", "min_inventory"):
        yield shift(limit, -1)
    if own:
        yield from (shift("max_production", 1), shift("max_inventory", 1), shift("min_batch", -1))
    yield shift("storage_capacity", 1)


def _unit(problem: Problem) -> float:
    return 1 if problem.whole_units else 0.01


def _shifting(
    name: str, places: Sequence[_Place], sign: int, step: float, guess: float, subject: str = ""
) -> Change:
    edits = tuple(partial(_shift, place, name.split(".")[-1], sign) for place in places)
    return Change(f"{'raise' if sign > 0 else 'lower'} {name} by @", edits, step, guess, subject)


def _as_target(place: _Place, limit: str, end: str, subject: str) -> Change:
    def edit(request: Document, size: float) -> None:
        product = _at(request, place)
        target = product["stock_target"] = product["stock_target"] or {}
        target[end] = product.pop(limit)
        if listed := (product["by_period"] or {}).pop(limit, None):
            target["by_period"] = (target.get("by_period") or {}) | {end: listed}

    words = f"make {limit} the {end} of a stock_target, which may be missed at a cost,"
    return Change(words, (edit,), subject=subject)


def _more_capacity(problem: Problem, resource: str, period: int | None, gap: float) -> Change:
    place = ("resources", list(problem.capacities.resources).index(resource))
    when = "every period" if period is None else problem.period_name(period)
    edit = partial(_add_capacity, place, period)
    return Change(f"add @ in {when} to the capacity", (edit,), 0.01, gap, f" of {resource!r}")


def _more_of(problem: Problem, index: int, gap: float) -> Iterator[Change]:
    product, place, step = problem.request.products[index], ("products", index), _unit(problem)
    edit, of = partial(_shift, place, "initial_inventory", 1), f" for {product.id!r}"
    yield Change("start with @ more in stock", (edit,), step, gap, f" of {product.id!r}")
    if product.subcontract:
        yield _shifting("subcontract.max", [(*place, "subcontract")], 1, step, gap, of)
    else:
        buying = partial(_subcontract, place, 2 * float(unit_worths(problem)[index]))
        yield Change("allow subcontracting up to @ a period", (buying,), step, gap, of)


def _of_staffing(problem: Problem, crew: str | None, limit: str = "") -> Iterator[Change]:
    """For that crew, or else the workforce."""
    index = [each.id for each in problem.crews].index(crew)
    if not problem.crews[index].present:
        return
    place: _Place = ("crews", index - 1) if crew else ("workforce",)
    owner, subject = ("", f" for {crew!r}") if crew else ("workforce.", "")
    step = 1 if problem.whole_workers else 0.01

    def move(words: str, sign: int, *names: str) -> Change:
        edits = tuple(partial(_shift, place, name, sign) for name in names)
        return Change(words, edits, step, step, subject)

    if limit == "minimum":
        yield move(f"lower {owner}minimum by @", -1, "minimum")
    if limit == "maximum":
        yield move("raise max_fires by @", 1, "max_fires")
    yield move(f"have @ more at work (raise {owner}maximum)", 1, "maximum")
    yield move(f"have @ more at work (raise {owner}initial)", 1, "initial")
    yield move("raise max_hires by @", 1, "max_hires")
    labour = problem.crews[index]
    if labour.lead:
        edit = partial(_set, place, "hire_lead_periods", 0)
        yield Change(
            "set hire_lead_periods to 0, so that hires start at once", (edit,), None, 0, subject
        )
    if crew and labour.lead and labour.initial == labour.maximum[0]:
        yield move("have @ more at work (raise initial and maximum)", 1, "initial", "maximum")


def _at(request: Document, place: _Place) -> Any:
    part: Any = request
    for name in place:
        part = part[name]
    return part


def _shift(place: _Place, name: str, sign: int, request: Document, size: float) -> None:
    """In every period. A limit that is not set stays so."""

    def moved(value: float | None) -> float | None:
        return None if value is None else max(0, round(value + sign * size, 9))

    part = _at(request, place)
    part[name] = moved(part[name])
    if listed := (part["by_period"] or {}).get(name):
        listed[:] = map(moved, listed)


def _set(place: _Place, name: str, value: object, request: Document, size: float) -> None:
    part = _at(request, place)
    if name != "lost_sale_cost" or part[name] is None:
        part[name] = value


def _subcontract(place: _Place, cost: float, request: Document, size: float) -> None:
    _at(request, place)["subcontract"] = {"cost": min(cost, limits.COST), "max": size}


def _add_capacity(place: _Place, period: int | None, request: Document, size: float) -> None:
    resource = _at(request, place)
    listed = resource["capacity"]
    if period is not None and len(listed) == 1:
        listed = listed * request["periods"]
    resource["capacity"] = [dict(each) for each in listed]
    for t, each in enumerate(resource["capacity"]):
        if period in (None, t):
            each.update({name: each[name] + size for name in each.keys() & {"value", "mean"}})
            each.update({name: [v + size for v in each[name]] for name in each.keys() & {"values"}})
