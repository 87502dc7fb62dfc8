"""Changes to a request that might give it a plan."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.result import Infeasibility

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
    request, gap, limit = problem.request, cause.shortfall, cause.limit
    step = 1 if problem.whole_units else 0.01
    index = problem.products.ids.index(cause.product) if cause.product else None
    own: tuple[_Place, ...] = () if index is None else (("products", index),)
    everyone = tuple(("products", i) for i in range(len(problem.products)))
    of = f" of {cause.product!r}"

    def shift(name: str, places: tuple[_Place, ...], sign: int, subject: str = "") -> Change:
        words = f"{'raise' if sign > 0 else 'lower'} {name} by @"
        subject = subject.replace(" of ", " for ", 1)
        edits = tuple(partial(_shift, place, name.split(".")[-1], sign) for place in places)
        return Change(words, edits, step, gap, subject)

    if cause.resource:
        place = ("resources", list(problem.capacities.resources).index(cause.resource))
        for period in (cause.period - 1, None):
            when = "every period" if period is None else problem.period_name(period)
            edit = partial(_add_capacity, place, period)
            yield Change(
                f"add @ in {when} to the capacity", (edit,), 0.01, gap, f" of {cause.resource!r}"
            )
    if limit in ("max_inventory", "min_production", "min_batch"):
        yield shift(limit, own, 1 if limit == "max_inventory" else -1, of)
    if limit == "storage_capacity":
        yield shift(limit, ((),), 1)
    if request.workforce and limit not in ("max_inventory", "storage_capacity"):
        yield from _of_staffing(problem, cause)
    if limit == "max_inventory":
        yield from (shift(name, own, -1, of) for name in ("min_batch", "min_production"))
    if limit in ("minimum", "maximum", "max_inventory", "storage_capacity", "min_production"):
        return

    if index is not None:
        product = request.products[index]
        edit = partial(_shift, own[0], "initial_inventory", 1)
        yield Change("start with @ more in stock", (edit,), step, gap, of)
        if product.subcontract:
            yield shift("subcontract.max", ((*own[0], "subcontract"),), 1, of)
        else:
            words = "allow subcontracting up to @ a period"
            yield Change(
                words, (partial(_subcontract, own[0]),), step, gap, f" for {cause.product!r}"
            )
    price = "set lost_sale_cost, which turns the limit into a price,"
    for places, subject in ((own, f" for {cause.product!r}"), (everyone, " for every product")):
        if places and (places is own or everyone != own):
            edits = tuple(partial(_set, place, "lost_sale_cost", 0) for place in places)
            yield Change(price, edits, subject=subject)
    if limit == "final_backlog":
        edit = partial(_set, own[0], "allow_final_backlog", True)
        yield Change("set allow_final_backlog", (edit,), subject=f" for {cause.product!r}")
    if limit in ("final_inventory", "min_inventory"):
        yield shift(limit, own, -1, of)
    if own:
        yield from (shift(name, own, 1, of) for name in ("max_production", "max_inventory"))
        yield shift("min_batch", own, -1, of)
    yield shift("storage_capacity", ((),), 1)


def _of_staffing(problem: Problem, cause: Infeasibility) -> Iterator[Change]:
    step = 1 if problem.whole_workers else 0.01

    def move(words: str, sign: int, *names: str) -> Change:
        edits = tuple(partial(_shift, ("workforce",), name, sign) for name in names)
        return Change(words, edits, step, step)

    if cause.limit == "minimum":
        yield move("lower workforce.minimum by @", -1, "minimum")
    if cause.limit == "maximum":
        yield move("raise max_fires by @", 1, "max_fires")
    yield move("have @ more at work (raise workforce.maximum)", 1, "maximum")
    yield move("have @ more at work (raise workforce.initial)", 1, "initial")
    yield move("raise max_hires by @", 1, "max_hires")
    if problem.labour.lead:
        edit = partial(_set, ("workforce",), "hire_lead_periods", 0)
        yield Change("set hire_lead_periods to 0, so that hires start at once", (edit,))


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


def _subcontract(place: _Place, request: Document, size: float) -> None:
    part = _at(request, place)
    part["subcontract"] = {"cost": 2 * part["unit_cost"], "max": size}


def _add_capacity(place: _Place, period: int | None, request: Document, size: float) -> None:
    resource = _at(request, place)
    listed = resource["capacity"] * max(1, request["periods"] // len(resource["capacity"]))
    resource["capacity"] = [dict(each) for each in listed]
    for t, each in enumerate(resource["capacity"]):
        if period in (None, t):
            each.update({name: each[name] + size for name in each.keys() & {"value", "mean"}})
            each.update({name: [v + size for v in each[name]] for name in each.keys() & {"values"}})
