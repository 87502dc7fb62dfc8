"""What a plan keeps of its exports, since their jobs expire, and a new plan from sales."""

import base64
import zlib
from typing import Any, Literal, Self

from pydantic import BaseModel

from hedgeplan.replanning.assortment import rearranged
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import mean_of
from hedgeplan.schemas.base import given_fields
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength, length_of, periods_between
from hedgeplan.schemas.forecasts import ForecastResult, ProductForecast, ProductPart, SetAside
from hedgeplan.schemas.intake import ExportKind, PlanFromSales
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.templates import Position
from hedgeplan.workbook.starters import forecast_contents, part_of

EXPORTS, SALES_FILE = "exports", "sales_file"
"""The attachments that hold a `Kept` and a `KeptFile`."""
Matches = dict[str, str | None]

_HORIZONS: dict[PeriodLength, int] = {"week": 13, "month": 12, "quarter": 4}
_MACHINE, _HEADROOM = "machine", 1.2
_WORSE = 1.5
"""Times the error of repeating last year, from which a forecast needs a look."""


class Sold(BaseModel):
    name: str
    """In the file."""
    first: str
    history: list[float]
    set_aside: list[SetAside]
    means: list[float]
    """As forecast, to tell what has been typed over since."""
    concern: str = ""


class Kept(BaseModel):
    format: Literal[1] = 1
    options: dict[ExportKind, dict[str, Any]] = {}
    matches: dict[ExportKind, Matches] = {}
    file_name: str | None = None
    product_column: str | None = None
    start: str | None = None
    """Of the forecast."""
    sold: dict[str, Sold] = {}
    """By the id of the plan's product."""

    @classmethod
    def of(cls, text: str, state: Rolling) -> Self:
        """A product that has been renamed since is known by its forecast."""
        kept = cls.model_validate_json(text or "{}")
        ids = {each.id for each in state.plan.products}
        if not (gone := kept.sold.keys() - ids) or not kept.fits(state.plan):
            return kept
        skipped = periods_between(kept.start, state.plan.start)
        known = {tuple(kept.sold[name].means[skipped:]): name for name in sorted(gone)}
        for name in sorted(ids - kept.sold.keys()):
            means = tuple(map(mean_of, state.dated.get(name, ())))
            if any(means) and (old := known.pop(means, None)):
                kept.sold[name] = kept.sold.pop(old)
                for matches in kept.matches.values():
                    matches |= {old: name} | {k: name for k, v in matches.items() if v == old}
        return kept

    def fits(self, plan: PlanRequest) -> bool:
        """Whether its history is in the plan's kind of periods."""
        return bool(self.start and plan.start and length_of(self.start) == plan.period_length)

    def with_sales(self, result: ForecastResult, matches: Matches, file_name: str | None) -> Self:
        sold = {
            product: _sold(each, part, result)
            for each, part in zip(result.products, part_of(result).products, strict=True)
            if (product := matches.get(each.id))
        }
        return self.model_copy(
            update={
                "sold": sold,
                "start": result.start,
                "product_column": result.reading.product_column,
                "file_name": file_name or self.file_name or "Sales export",
            }
        )


class KeptFile(BaseModel):
    format: Literal[1] = 1
    packed: str

    @classmethod
    def of(cls, file: bytes) -> Self:
        return cls(packed=base64.b64encode(zlib.compress(file)).decode())

    def content(self) -> bytes:
        return zlib.decompress(base64.b64decode(self.packed))


def _sold(product: ProductForecast, part: ProductPart, result: ForecastResult) -> Sold:
    means, length = [mean_of(each) for each in part.demand], result.reading.period_length
    lately = [
        each
        for each in product.set_aside
        if each.kind in ("large_order", "stock_out")
        and periods_between(each.period, result.start) <= IN_A_YEAR[length] // 4
    ]
    test, concern = product.backtest, ""
    if product.total and not any(means):
        concern = "It seems to have stopped selling, and is forecast as zero."
    elif lately:
        concern = f"A recent {length} was set aside. Keep it if the change will last."
    elif part.provisional:
        concern = "It has sold for under half a year, so its forecast is rough."
    elif test and test.mean_absolute_error > _WORSE * test.naive_mean_absolute_error > 0:
        concern = "Repeating last year's sales would have been clearly more accurate."
    return Sold(
        name=product.id,
        first=product.first_period,
        history=product.history,
        set_aside=product.set_aside,
        means=means,
        concern=concern,
    )


def new_plan(
    asked: PlanFromSales, result: ForecastResult, options: dict[str, Any]
) -> tuple[Rolling, Kept]:
    """With placeholders for the costs and for one machine."""
    part, matches = part_of(result), asked.sales.matches
    left_out: Matches = {name: None for name, product in matches.items() if product is None}
    rows = {each.id: row for row, each in enumerate(part.products) if each.id not in left_out}
    if not rows:
        raise InvalidInput([((), "Every product is left out. Keep at least one.")])
    products, together = [part.products[row] for row in rows.values()], part.uncertainty
    if matrix := together.correlation_matrix:
        fewer = rearranged(matrix, rows, list(rows))
        together = together.model_copy(update={"correlation_matrix": fewer})
    part = part.model_copy(update={"products": products, "uncertainty": together})
    plan = forecast_contents(result.model_copy(update={"request_part": part})).request
    periods = min(plan.periods, _HORIZONS[plan.period_length])
    load = sum(mean_of(entry) for each in products for entry in each.demand[:periods]) / periods
    capacity = min(float(f"{_HEADROOM * load:.3g}") or 1, limits.QUANTITY)
    uses = [f"/products/{index}/uses/{_MACHINE}" for index in range(len(rows))]
    fields = {
        "name": asked.title,
        "periods": periods,
        "whole_units": False,  # Much quicker to solve, and a first plan is a rough one.
        "products": [each.model_copy(update={"uses": {_MACHINE: 1.0}}) for each in plan.products],
        "resources": [{"id": _MACHINE, "capacity": [capacity]}],
        "placeholders": [*plan.placeholders, *uses, "/resources/0/capacity/0"],
    }
    state = Rolling.of(validate(PlanRequest, given_fields(plan) | fields))
    kept = Kept(options={"sales": options}, matches={"sales": left_out})
    kept = kept.with_sales(result, {name: name for name in rows}, asked.sales.file_name)
    return roll(state, Position(start=plan.start)), kept
