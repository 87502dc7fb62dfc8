"""A request with its demand replaced by a forecast's, and remarks on what else that changed."""

from collections.abc import Iterator

from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import periods_between
from hedgeplan.schemas.distributions import Fixed
from hedgeplan.schemas.forecasts import RequestPart, mean_correlation
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.sources import components_of
from hedgeplan.schemas.templates import Position
from hedgeplan.wording import some_of


def periods_before(request: PlanRequest, part: RequestPart) -> int:
    """How many of the forecast's periods come before the plan's first."""
    if part.period_length != request.period_length:
        raise _refusal(
            f"The plan is by {request.period_length} and the forecast by {part.period_length}. "
            "Costs and limits are per period, so forecast by the plan's length."
        )
    return max(0, periods_between(part.start, request.start))


def refreshed(
    request: PlanRequest, part: RequestPart, horizon: int
) -> tuple[PlanRequest, list[str]]:
    """A plan whose first period is already history moves on, as a template does."""
    rows, skipped = _rows(request, part), periods_before(request, part)
    if skipped >= len(part.products[0].demand):
        raise _refusal(
            f"A forecast from {part.start} does not reach the plan's first period, "
            f"{request.start}. Use a newer history, or start the plan earlier."
        )
    start = request.start if skipped else part.start
    products = [
        part.products[row].model_dump()
        | {"id": name, "demand": part.products[row].demand[skipped:]}
        for name, row in rows.items()
    ]
    news = {"start": start, "products": products, "uncertainty": _together(request, part, rows)}
    before = Rolling.of(request).model_copy(update={"horizon": horizon})
    try:
        after = roll(before, validate(Position, news)).plan
    except InvalidInput as error:
        why = error.faults[0][1].partition(". ")[0]
        raise _refusal(
            f"The plan cannot start in {start}, after the history. {why}. Correct the request, or "
            "leave it out to start afresh."
        ) from None
    return after, list(_remarks(request, after, part, rows, horizon))


def _rows(request: PlanRequest, part: RequestPart) -> dict[str, int]:
    """By the id of each product that the forecast has, its place there."""
    ids, sold = ([each.id for each in of.products] for of in (request, part))
    places = {name: row for row, name in enumerate(sold)}
    if rows := {name: places[name] for name in ids if name in places}:
        return rows
    ids = _for_sale(request) or ids
    if len(ids) == len(sold) == 1:
        return {ids[0]: 0}
    raise _refusal(
        f"The history has {some_of(sold)}, and the plan has {some_of(ids)}. Give the products the "
        "same names, or read another column as the product."
    )


def _for_sale(request: PlanRequest) -> list[str]:
    """Without the parts that have no demand of their own."""
    parts = {name for names in components_of(request).values() for name in names}
    none = [Fixed(kind="fixed", value=0)]
    return [each.id for each in request.products if each.id not in parts or each.demand != none]


def _together(request: PlanRequest, part: RequestPart, rows: dict[str, int]) -> dict[str, object]:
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
    if kept := [name for name in _for_sale(before) if name not in rows]:
        yield f"The history does not have {some_of(kept)}, whose demand is as it was."
    used = set(rows.values())
    if unused := [each.id for row, each in enumerate(part.products) if row not in used]:
        yield f"The history also has {some_of(unused)}, which the plan does not."
    if any(name in rows for each in after.scenarios for name in each.demand):
        yield "The scenarios take the place of the new demand, for the products that they name."


def _refusal(detail: str) -> InvalidInput:
    return InvalidInput([((), detail)])
