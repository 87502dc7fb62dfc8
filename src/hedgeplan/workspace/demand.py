"""History, forecast, adjustments and orders, for a product, a family or all that is sold."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hedgeplan.planning.uncertainty.marginals import moments, quantiles
from hedgeplan.schemas.adjusting import applied, mean_of, span_of, with_likes, with_mean
from hedgeplan.schemas.calendar import add_periods, period_label, period_number
from hedgeplan.schemas.demand import DemandConcern, DemandOutline, DemandPoint, DemandView, OneOff
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.forecasts import parse_mark
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.sheets import CellKind, CellValue, Sheet, SheetColumn, SheetRow
from hedgeplan.units import unit_key
from hedgeplan.wording import amount, some_of
from hedgeplan.workbook.refreshing import for_sale
from hedgeplan.workspace.exports import when
from hedgeplan.workspace.moves import names
from hedgeplan.workspace.sales import Kept, Sold

ADJUSTMENT, TOTAL, NOTE = "Adjustment", "Total", "Note"
_BAND = np.array([0.1, 0.9])


@dataclass(frozen=True)
class Figures:
    """One product's, by period of the plan."""

    product: Product
    entries: list[Distribution]
    forecast: list[float]
    total: list[float]
    notes: list[list[str]]


def labels_of(plan: PlanRequest) -> list[str]:
    return [add_periods(plan.start, t) if plan.start else str(t + 1) for t in range(plan.periods)]


def figures_of(plan: PlanRequest, product: str | None, family: str | None) -> list[Figures]:
    """Of one product, of a family's products that are sold, or of all those."""
    sold = {product} if product else set(for_sale(plan))
    chosen = [p for p in with_likes(plan) if p.id in sold and family in (None, p.family)]
    if not chosen:
        detail = f"The plan sells nothing called {product or family!r}. Choose another."
        raise InvalidInput([((), detail)])
    return [_figures(each, plan) for each in chosen]


def _figures(product: Product, plan: PlanRequest) -> Figures:
    demand = product.demand
    entries = demand * plan.periods if len(demand) == 1 else demand[: plan.periods]
    forecast = [mean_of(each) for each in entries]
    total, notes = list(forecast), [list[str]() for _ in forecast]
    for each in product.adjustments:
        for t in span_of(each, plan.start, plan.periods):
            total[t] = applied(each, total[t])
            notes[t] += [each.note] if each.note else []
    return Figures(product, entries, forecast, total, notes)


def outline_of(plan: PlanRequest, kept: Kept) -> DemandOutline:
    figures = figures_of(plan, None, None)
    concerns = [
        DemandConcern(product=each.product.id, reason=reason)
        for each in sorted(figures, key=lambda each: -sum(each.total))
        if (reason := _concern(each, plan, kept))
    ]
    return DemandOutline(
        products=[each.product.id for each in figures],
        families=sorted({each.product.family for each in figures if each.product.family}),
        concerns=concerns,
        file_name=kept.file_name,
    )


def _concern(figures: Figures, plan: PlanRequest, kept: Kept) -> str:
    product = figures.product
    for t, (ordered, total) in enumerate(zip(product.orders, figures.total, strict=False)):
        if ordered > total:
            period = when(add_periods(plan.start, t)) if plan.start else f"period {t + 1}"
            return f"Orders for {period} are {amount(ordered)}, above the {total:,.0f} expected."
    if sold := kept.sold.get(product.id):
        return sold.concern
    return "The sales export does not have it." if kept.sold else ""


def view_of(plan: PlanRequest, kept: Kept, product: str | None, family: str | None) -> DemandView:
    figures, labels = figures_of(plan, product, family), labels_of(plan)
    ids = [each.product.id for each in figures] if kept.fits(plan) else []
    sold = {name: kept.sold[name] for name in ids if name in kept.sold}
    one_offs = sorted(_one_offs(sold, kept), key=lambda each: each.period, reverse=True)
    bands = list(_bands(figures[0])) if len(figures) == 1 else [None] * plan.periods
    orders = [each.product.orders for each in figures if each.product.orders]
    planned = [
        DemandPoint(
            period=label,
            forecast=round(math.fsum(each.forecast[t] for each in figures), 6),
            total=round(math.fsum(each.total[t] for each in figures), 6),
            band=bands[t],
            orders=math.fsum(each[t] for each in orders if t < len(each)) or None,
        )
        for t, label in enumerate(labels)
    ]
    points = {each.period: each for each in planned}
    history = Counter[int]()
    for each in sold.values():
        history.update(dict(enumerate(each.history, period_number(each.first))))
    aside = {each.period for each in one_offs if not each.kept}
    # Up to the plan's start, so that a gap in time shows as one.
    for t in range(min(history), period_number(labels[0])) if history else ():
        label = period_label(t, plan.period_length)
        points[label] = DemandPoint(period=label, sold=history.get(t), set_aside=label in aside)
    return DemandView(
        points=[points[label] for label in (sorted(points) if plan.start else labels)],
        sheet=_sheet(plan, figures, planned),
        one_offs=one_offs,
        remarks=list(_remarks(plan, figures)),
    )


def _bands(figures: Figures) -> Iterator[list[float] | None]:
    """A surprise that lasts moves the level, and so widens the band of every later period."""
    level = 1.0  # Its mean square.
    for entry in map(with_mean, figures.entries, figures.total):
        mean, std = moments(entry)
        spread = math.sqrt(max(0, level * (mean**2 + std**2) - mean**2))
        ends = (quantiles(entry, _BAND) - mean) / std if std else ndtri(_BAND)
        yield np.maximum(0, mean + spread * ends).round(2).tolist() if spread else None
        if mean:
            level = min(level * (1 + (figures.product.persistence * std / mean) ** 2), 1e12)


def _one_offs(sold: dict[str, Sold], kept: Kept) -> Iterator[OneOff]:
    for name, each in sold.items():
        for one in each.set_aside:
            yield OneOff(product=name, period=one.period, sold=one.quantity, reason=one.reason)
    products = {each.name: name for name, each in sold.items()}
    for period, _, in_file in map(parse_mark, kept.options.get("sales", {}).get("keep") or ()):
        if period and (product := products.get(in_file or "")):
            t = period_number(period) - period_number(sold[product].first)
            for units in sold[product].history[t : t + 1] if t >= 0 else ():
                reason = "Kept by the planner."
                yield OneOff(product=product, period=period, sold=units, reason=reason, kept=True)


def _sheet(plan: PlanRequest, figures: list[Figures], points: list[DemandPoint]) -> Sheet:
    def row(name: str, about: str, cells: Sequence[CellValue], typed: bool = False) -> SheetRow:
        kind = CellKind(description=about, read_only=not (typed and plan.start))
        kind.type = "string" if name == NOTE else "number"
        kind.unit = "units or %" if name == ADJUSTMENT else ""
        return SheetRow(key=[name], cells=list(cells), kind=kind)

    def shown(value: float | None) -> float:
        """A forecast's decimals would only be noise."""
        return round(value or 0, 0 if abs(value or 0) >= 100 else 1)

    changes = [shown((each.total or 0) - (each.forecast or 0)) or None for each in points]
    notes = [
        some_of([*dict.fromkeys(note for each in figures for note in each.notes[t])]) or None
        for t in range(plan.periods)
    ]
    return Sheet(
        id="forecast",
        title="Forecast and adjustments",
        keys=["Units"],
        columns=[
            SheetColumn(id=p.period, label=p.period if plan.start else f"Period {p.period}")
            for p in points
        ],
        rows=[
            row("Forecast", "Expected demand.", [shown(each.forecast) for each in points]),
            row(ADJUSTMENT, "Units to add, or a share such as -10%.", changes, True),
            row(TOTAL, "What is planned for.", [shown(each.total) for each in points], True),
            row("Orders", "Confirmed. They are part of the total.", [p.orders for p in points]),
            row(NOTE, "Why you adjusted it.", notes, True),
        ],
    )


def _remarks(plan: PlanRequest, figures: list[Figures]) -> Iterator[str]:
    products = [each.product for each in figures]
    if len(products) > 1:
        yield "A sum of products has no band of its own. Pick a product to see its band."
    if len(units := {unit_key(p.unit): p.unit for p in products if p.unit}) > 1:
        yield f"This sum mixes units: {some_of(list(units.values()))}."
    named = {name for each in plan.scenarios for name in each.demand}
    if hidden := [each.id for each in products if each.id in named]:
        yield f"Your scenarios take the place of this forecast for {names(hidden)}."
    if late := sum(each.initial_late_orders for each in products):
        yield f"Overdue orders for {amount(late)} units come on top."
