"""What a planner typed over a forecast. A hidden sheet remembers the forecast's own figures."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.schemas.adjusting import mean_of, span_of
from hedgeplan.schemas.calendar import length_of, periods_between
from hedgeplan.schemas.cycle import Adjustment
from hedgeplan.schemas.factory import Product
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of
from hedgeplan.workbook.cells import Rows
from hedgeplan.workbook.draft import Draft
from hedgeplan.workbook.faults import place_of
from hedgeplan.workbook.sheets.adjustments import dated
from hedgeplan.workbook.values import period_in, unquoted

SHEET = "As forecast"


def remembered(request: PlanRequest, forecast: Collection[str]) -> Iterator[list[object]]:
    """A product's figures share a cell, which is much quicker to read."""
    for each in request.products:
        if each.id in forecast:
            pairs = (f"{mean:.10g}/{std:.10g}" for mean, std in _moments(each, request.periods))
            yield [each.id, request.start, " ".join(pairs)]


def recalled(rows: Rows, request: PlanRequest) -> dict[str, dict[int, tuple[float, float]]]:
    """By product and then by the period's index, the mean and the standard deviation."""
    found = {}
    for row in rows.values():
        start = period_in(row.get(2), request.period_length)
        if start and request.start and length_of(start) == request.period_length:
            pairs = (each.split("/") for each in str(row.get(3)).split())
            numbered = enumerate(pairs, periods_between(request.start, start))
            with suppress(ValueError):
                found[unquoted(str(row.get(1)))] = {
                    t: (float(m), float(s)) for t, (m, s) in numbered
                }
    return found


def with_overrides(
    request: PlanRequest, forecast: Mapping[str, Mapping[int, tuple[float, float]]], draft: Draft
) -> tuple[PlanRequest, list[str]]:
    """Each mean that was typed over is also an adjustment. That changes nothing until a new
    forecast comes, and the remarks are for then."""
    products = list(request.products)
    kept, hidden, spreads = list[str](), list[str](), list[str]()
    for index, product in enumerate(products):
        cleared = product.like and not any(map(mean_of, product.demand))
        if cleared or (before := forecast.get(product.id)) is None:
            continue
        typed, settled = dict[int, float](), set_periods(product, request)
        for t, (mean, std) in enumerate(_moments(product, request.periods)):
            old_mean, old_std = before.get(t, (math.nan, std))
            if not _same(mean, old_mean):
                where = ("products", index, "demand", min(t, len(product.demand) - 1))
                cell = draft.places.get(where) or place_of(where[:3], draft.places)
                (hidden if t in settled else kept).append(str(cell))
                typed |= {} if t in settled else {t: mean}
            if not (_same(std, old_std) or _same(std * old_mean, old_std * mean)):
                spreads.append(repr(product.id))
        products[index] = pinned(product, typed, str(request.start))
    if hidden:
        message = (
            f"What you typed over the forecast in {some_of(hidden)} has no effect, because an "
            "adjustment sets that demand. Change or clear the adjustment."
        )
        draft.notices.append(Notice(code="typed_cells_overruled", message=message))
    remarks = [
        f"What you typed over the forecast in {some_of(kept)} is kept, on its dates, as an "
        "adjustment. Clear that to follow the new forecast."
    ] * bool(kept)
    remarks += [
        f"You changed the spread of {some_of([*dict.fromkeys(spreads)])}. The new forecast "
        "replaces that: only expected demand can be adjusted."
    ] * bool(spreads)
    return request.model_copy(update={"products": products}), remarks


def set_periods(product: Product, request: PlanRequest) -> set[int]:
    """Those whose demand an adjustment sets, whatever the forecast."""
    setting = (each for each in product.adjustments if each.set is not None)
    reach = max(request.periods, len(product.demand))
    return {t for each in setting for t in span_of(each, request.start, reach)}


def pinned(product: Product, means: Mapping[int, float], start: str) -> Product:
    """With adjustments that set these, ahead of its own, as its demand is."""
    rounded = {t: float(f"{mean:.12g}") for t, mean in means.items()}
    first = [Adjustment.model_validate(each) for _, each in dated("set", rounded, start)]
    if not first:
        return product
    return product.model_copy(update={"adjustments": first + product.adjustments})


def _moments(product: Product, periods: int) -> list[tuple[float, float]]:
    found = [moments(each) for each in product.demand]
    return found * periods if len(found) == 1 else found


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-8)
