"""A run's schedule as sheets. It keeps only arrays, since a whole result is too large to keep."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.reports.families import Families, members_of
from hedgeplan.reports.figures import named_period, number
from hedgeplan.reports.grid import NOT_SUMMED, QUANTITIES
from hedgeplan.reports.supply import each_way, schedule_of
from hedgeplan.schemas.analyses import Spread
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.run_view import ScheduleMeasure, ScheduleView
from hedgeplan.schemas.sheets import CellMark, CellValue, Sheet, SheetColumn, SheetRow
from hedgeplan.workspace.pins import LIMITS, WORKFORCE, Pin

_BY_FAMILY = {
    "revenue": "Revenue",
    "margin": "Margin",
    "stock_value": "Stock value",
    "days_of_cover": "Days of cover",
}
_BESIDE_DEMAND = ("production", "subcontracted", "inventory")


@dataclass(frozen=True)
class _Measure:
    label: str
    heading: str
    names: Sequence[str]
    values: Floats
    """By name and period."""
    band: tuple[Floats, Floats] | None = None
    adds_up: bool = False
    """Over the periods."""
    demand: Floats | None = None


def period_columns(request: PlanRequest, result: PlanResult, **kind: Any) -> list[SheetColumn]:
    return [
        SheetColumn(id=each.label, label=_capital(named_period(request, each.period)), **kind)
        for each in result.periods
    ]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


class Schedule:
    def __init__(self, request: PlanRequest, result: PlanResult) -> None:
        self._columns = period_columns(request, result)
        self._measures = dict(_measures(request, result))
        self._about = {each.id: (each.family, each.unit) for each in request.products}
        # Kilograms and pieces do not add up.
        self._family = {
            each.id: f"{family}, in {each.unit}" if each.unit else family
            for family, members in members_of(request).items()
            for each in (request.products[index] for index in members)
        }

    @property
    def measures(self) -> list[ScheduleMeasure]:
        grouped = len(set(self._family.values())) < len(self._about)
        return [
            ScheduleMeasure(id=name, label=each.label, by_family=grouped and name in QUANTITIES)
            for name, each in self._measures.items()
        ]

    def view(self, name: str, by_family: bool, pins: Iterable[Pin] | None) -> ScheduleView | None:
        """None if there is no such measure. Without `pins` nothing can be typed over."""
        if (measure := self._measures.get(name)) is None:
            return None
        if by_family and name in QUANTITIES:
            measure, pins = _added_up(measure, self._family), None
        fixed = pins is None or name not in LIMITS
        periods = [each.model_copy(update={"read_only": fixed}) for each in self._columns]
        figures, marks = self._pinned(measure, [p for p in pins or () if p.measure == name])
        columns, cells = self._described(measure)
        columns += periods
        if measure.adds_up:
            columns.append(SheetColumn(id="total", label="Total", read_only=True))
            pinned = np.where(figures == _rounded(measure.values), measure.values, figures)
            figures = np.column_stack([figures, _rounded(pinned.sum(axis=1))])
        rows = [
            SheetRow(key=[key], cells=[*words, *row])
            for key, words, row in zip(measure.names, cells, _listed(figures), strict=True)
        ]
        keys = [measure.heading]
        low, high = (_listed(_rounded(end)) for end in measure.band) if measure.band else ([], [])
        return ScheduleView(
            sheet=Sheet(
                id=name, title=measure.label, keys=keys, columns=columns, rows=rows, marks=marks
            ),
            periods=[each.id for each in periods],
            low=low,
            high=high,
            demand=[] if measure.demand is None else _listed(_rounded(measure.demand)),
        )

    def _described(self, measure: _Measure) -> tuple[list[SheetColumn], list[list[CellValue]]]:
        about = [self._about[n] if measure.heading == "Product" else () for n in measure.names]
        used = [i for i, column in enumerate(zip(*about, strict=True)) if any(column)]
        headings = [("Family", "Unit")[i] for i in used]
        columns = [SheetColumn(id=h, label=h, type="string", read_only=True) for h in headings]
        return columns, [[each[i] for i in used] for each in about]

    def _pinned(self, measure: _Measure, pins: Iterable[Pin]) -> tuple[Floats, list[CellMark]]:
        rows = {name: i for i, name in enumerate(measure.names)}
        periods = {each.id: t for t, each in enumerate(self._columns)}
        values, marks = _rounded(measure.values), []
        for pin in pins:
            if pin.subject in rows and pin.period in periods:
                at = rows[pin.subject], periods[pin.period]
                kept = abs(measure.values[at] - pin.value) < 1e-3
                had = "" if kept else f" This run has {number(values[at])}."
                values[at], said = pin.value, f"Pinned.{had} Empty the cell to remove the pin."
                marks.append(
                    CellMark(row=[pin.subject], column=pin.period, kind="pinned", message=said)
                )
        return values, marks


def _rounded(values: Floats) -> Floats:
    """As the report has them."""
    return np.where(np.abs(values) >= 99.5, values.round(), values.round(1)) + 0.0


def _listed(values: Floats) -> list[list[Any]]:
    return list(np.where(np.isnan(values), np.array(None), values).tolist())


def _added_up(measure: _Measure, family_of: Mapping[str, str]) -> _Measure:
    """Percentiles do not add up, so there is no band."""
    families = defaultdict[str, list[int]](list)
    for row, name in enumerate(measure.names):
        families[family_of[name]].append(row)

    def summed(values: Floats) -> Floats:
        return np.array([values[members].sum(axis=0) for members in families.values()])

    demand = None if measure.demand is None else summed(measure.demand)
    totals = replace(measure, names=list(families), values=summed(measure.values), demand=demand)
    return replace(totals, heading="Family", band=None)


def _figures(periods: Iterable[Iterable[object]], field: str) -> Floats:
    return np.array([[getattr(each, field) or 0.0 for each in period] for period in periods]).T


def _band(periods: Sequence[Sequence[object]], field: str) -> tuple[Floats, Floats] | None:
    spreads = [[getattr(each, field) for each in period] for period in periods]
    if not all(isinstance(each, Spread) for period in spreads for each in period):
        return None
    low, high = _figures(spreads, "p5"), _figures(spreads, "p95")
    return (low, high) if (high > low).any() else None


def _measures(request: PlanRequest, result: PlanResult) -> Iterator[tuple[str, _Measure]]:
    path, ways = schedule_of(result), list(each_way(request))
    concerned = {
        field: sorted({way.index for way in ways if way.source.bought == bought})
        for field, bought in (("production", False), ("subcontracted", True))
    }
    for field in dict.fromkeys([*_BESIDE_DEMAND, *QUANTITIES]):
        rows = concerned.get(field, range(len(request.products)))
        if not rows or (field == "arrivals" and not any(way.source.lead for way in ways)):
            continue  # Such arrivals would repeat what is made and bought.
        planned = [[each.products[i] for i in rows] for each in path]
        values = _figures(planned, field)
        band = _band([[each.products[i] for i in rows] for each in result.periods], field)
        if values.any() or band or field in ("production", "inventory"):
            demand = _figures(planned, "demand") if field in _BESIDE_DEMAND else None
            ids, sums = [request.products[i].id for i in rows], field not in NOT_SUMMED
            yield field, _Measure(QUANTITIES[field], "Product", ids, values, band, sums, demand)
    if names := [WORKFORCE] * bool(request.workforce) + [each.id for each in request.crews]:
        staff, varied = (
            [[p] * bool(request.workforce) + list(p.crews) for p in periods]
            for periods in (list[Any](path), list[Any](result.periods))
        )
        people = {"workers": "People at work", "hires": "Hired", "fires": "Let go"}
        for field, label in (people | {"overtime": "Overtime"}).items():
            if (values := _figures(staff, field)).any() or field == "workers":
                band = _band(varied, field)
                yield field, _Measure(label, "Who", names, values, band, field != "workers")
    families = Families(request, result)
    listed = families.listed()
    for field, label in _BY_FAMILY.items():
        flows = field in ("revenue", "margin")
        if families.priced or not flows:
            values = np.array([getattr(each, field) for each in listed], dtype=float)
            yield field, _Measure(label, "Family", [f.name for f in listed], values, None, flows)
