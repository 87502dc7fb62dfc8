"""A request with its demand replaced by a forecast's, and remarks on what else that changed."""

from collections.abc import Collection, Iterator

from hedgeplan.replanning.positions import unit_notices
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import borrows, mean_of
from hedgeplan.schemas.calendar import periods_between
from hedgeplan.schemas.cycle import Adjustment
from hedgeplan.schemas.distributions import Fixed
from hedgeplan.schemas.factory import Product
from hedgeplan.schemas.forecasts import RequestPart, mean_correlation
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.sources import components_of
from hedgeplan.schemas.templates import Position
from hedgeplan.wording import some_of
from hedgeplan.workbook.overrides import pinned, set_periods
from hedgeplan.workbook.source import Source
from hedgeplan.workbook.writing import Contents

_NONE = [Fixed(kind="fixed", value=0)]


def periods_before(request: PlanRequest, part: RequestPart) -> int:
    """How many of the forecast's periods come before the plan's first."""
    if part.period_length != request.period_length:
        raise _refusal(
            f"The plan is by {request.period_length} and the forecast by {part.period_length}. "
            "Costs and limits are per period, so forecast by the plan's length."
        )
    return max(0, periods_between(part.start, request.start))


def refreshed(source: Source, part: RequestPart, horizon: int) -> Contents:
    """A plan whose first period is already history moves on, as a template does."""
    request = source.request
    rows, skipped = _rows(request, part), periods_before(request, part)
    if skipped >= len(part.products[0].demand):
        raise _refusal(
            f"A forecast from {part.start} does not reach the plan's first period, "
            f"{request.start}. Use a newer history, or start the plan earlier."
        )
    start = request.start if skipped else part.start
    sent = [
        part.products[row].model_dump()
        | {"id": name, "demand": part.products[row].demand[skipped:]}
        for name, row in rows.items()
    ]
    news = {"start": start, "products": sent, "uncertainty": together(request, part, rows)}
    before = Rolling.of(request).model_copy(update={"horizon": horizon})
    try:
        after = roll(before, validate(Position, news)).plan
    except InvalidInput as error:
        why = source.reword(error.faults[0][1].partition(". ")[0])
        raise _refusal(
            f"The plan cannot start in {start}, after the history. {why}. Correct the request, or "
            "leave it out to start afresh."
        ) from None
    remarks = [*_remarks(request, after, part, rows, horizon), *source.typed_over]
    after = _keeping_typed(source, after, rows, remarks)
    products = [_with_one_forecast(p) if p.like and p.id in rows else p for p in after.products]
    after = from_its_start(after.model_copy(update={"products": products}))
    forecast = {p.id for p in products if not p.like} & {*source.forecast, *rows}
    return Contents(after, remarks, forecast)


def _keeping_typed(
    source: Source, after: PlanRequest, renewed: Collection[str], remarks: list[str]
) -> PlanRequest:
    """Demand that no history gave, such as a launch curve, becomes adjustments.

    A file that remembers no forecast cannot tell, except that a new product's was typed.
    """
    elapsed, products = periods_between(source.request.start, after.start), list(after.products)
    kept, replaced = list[str](), list[str]()
    for index, (old, new) in enumerate(zip(source.request.products, products, strict=True)):
        means = [mean_of(each) for each in old.demand]
        if old.id not in renewed or old.id in source.forecast or old.provisional or not any(means):
            continue
        if source.forecast or new.provisional:
            means = means * source.request.periods if len(means) == 1 else means
            settled = set_periods(new, after)
            typed = {t: mean for t, mean in enumerate(means[elapsed:]) if t not in settled}
            products[index] = pinned(new, typed, str(after.start))
            kept.append(old.id)
        else:
            replaced.append(old.id)
    if kept:
        remarks.append(
            f"The history now has {some_of(kept)}. The demand that you gave is kept, on its dates, "
            "as an adjustment. Clear that to follow the forecast."
        )
    if replaced:
        remarks.append(
            f"The forecast replaces the expected demand of {some_of(replaced)}. If you had typed "
            "a launch or a promotion there, copy it from the earlier file to the adjustment row, "
            "where it will last."
        )
    return after.model_copy(update={"products": products})


def _with_one_forecast(product: Product) -> Product:
    """Its own or that of its `like`, so that the workbook shows no figures that are not used."""
    unused = {"demand": _NONE, "persistence": 0.0, "provisional": False}
    return product.model_copy(update=unused if borrows(product) else {"like": None})


def from_its_start(request: PlanRequest) -> PlanRequest:
    """Without the part of each adjustment that is over, so that the rest fits beside the demand."""

    def current(adjustments: list[Adjustment]) -> Iterator[Adjustment]:
        for each in adjustments:
            if periods_between(request.start, each.first) >= 0:
                yield each
            elif (left := periods_between(request.start, each.to or each.first)) >= 0:
                dates = {"first": request.start, "to": each.to if left else None}
                yield each.model_copy(update=dates)

    products = [
        each.model_copy(update={"adjustments": list(current(each.adjustments))})
        if each.adjustments
        else each
        for each in request.products
    ]
    return request.model_copy(update={"products": products})


def _rows(request: PlanRequest, part: RequestPart) -> dict[str, int]:
    """By the id of each product that the forecast has, its place there."""
    ids, sold = ([each.id for each in of.products] for of in (request, part))
    places = {name: row for row, name in enumerate(sold)}
    if rows := {name: places[name] for name in ids if name in places}:
        return rows
    ids = for_sale(request) or ids
    if len(ids) == len(sold) == 1:
        return {ids[0]: 0}
    raise _refusal(
        f"The history has {some_of(sold)}, and the plan has {some_of(ids)}. Give the products the "
        "same names, or read another column as the product."
    )


def for_sale(request: PlanRequest) -> list[str]:
    """Without the parts that have no demand of their own."""
    parts = {name for names in components_of(request).values() for name in names}
    return [each.id for each in request.products if each.id not in parts or each.demand != _NONE]


def together(request: PlanRequest, part: RequestPart, rows: dict[str, int]) -> dict[str, object]:
    """In the plan's order. A product that the forecast lacks moves on its own, if the plan is
    small enough for the matrix that says so."""
    given, ids = part.uncertainty, [each.id for each in request.products]
    if given.correlation_matrix is None and len(rows) == len(ids):
        return {"correlation": given.correlation}
    if len(ids) > limits.MATRIX_PRODUCTS:
        return {"correlation": max(0, mean_correlation(given))}

    def between(one: str, other: str) -> float:
        if one == other or one not in rows or other not in rows:
            return float(one == other)
        matrix = given.correlation_matrix
        return matrix[rows[one]][rows[other]] if matrix else given.correlation

    return {"correlation_matrix": [[between(one, other) for other in ids] for one in ids]}


def _remarks(
    before: PlanRequest, after: PlanRequest, part: RequestPart, rows: dict[str, int], horizon: int
) -> Iterator[str]:
    if before.start != after.start:
        moved = f", not in {before.start}" if before.start else ""
        yield (
            f"The plan now starts in {after.start}{moved}. Check that opening stock and workers "
            "are those of that period."
        )
    pairs = zip(before.products, after.products, strict=True)
    if aged := [old.id for old, new in pairs if old.initial_expiries != new.initial_expiries]:
        yield f"The opening stock of {some_of(aged)} is older now. Check what expires when."
    if after.periods < horizon:
        yield f"The plan covers {after.periods} periods, not {horizon}: its figures end there."
    new = {each.id: each for each in after.products if each.like}
    if following := [name for name, each in new.items() if borrows(each)]:
        yield (
            f"{some_of(following)} has under half a year of sales, and so still takes the forecast "
            "of its 'Like product'."
        )
    if grown := [name for name, each in new.items() if name in rows and not borrows(each)]:
        yield f"{some_of(grown)} now has history enough for a forecast of its own."
    if kept := [name for name in for_sale(before) if name not in rows and name not in new]:
        yield f"The history does not have {some_of(kept)}, whose demand is as it was."
    units = {name: part.products[row].unit for name, row in rows.items()}
    yield from (each.message for each in unit_notices(after, units))
    used = set(rows.values())
    if unused := [each.id for row, each in enumerate(part.products) if row not in used]:
        yield f"The history also has {some_of(unused)}, which the plan does not."
    if any(name in rows for each in after.scenarios for name in each.demand):
        yield "The scenarios take the place of the new demand, for the products that they name."


def _refusal(detail: str) -> InvalidInput:
    return InvalidInput([((), detail)])
