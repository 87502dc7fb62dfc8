"""The sheet Demand, with a few rows for each product, and that of slow movers' outcomes."""

from collections.abc import Iterator

from hedgeplan.schemas.distributions import Discrete
from hedgeplan.workbook.draft import Draft, Figure
from hedgeplan.workbook.fields import key
from hedgeplan.workbook.page import Data, Page
from hedgeplan.workbook.sheets.adjustments import HOLDS, ROWS, split, take_row
from hedgeplan.workbook.sheets.forecasts import (
    Forecasts,
    Placed,
    expected,
    figures_of,
    rows_of,
    values_in,
)
from hedgeplan.workbook.table import EVERY, Table

_HOW = {key(label): how for how, label in ROWS.items()}
_NONE = [{"kind": "fixed", "value": 0}]


class Demand(Forecasts):
    @property
    def choices(self) -> list[str]:
        return [*ROWS.values(), *super().choices]

    @property
    def note(self) -> str:
        return (
            "An adjustment sets Expected to a figure, adds to it, or multiplies it (1.2 for 20% "
            f"more). Add rows for several: they apply from the top. {super().note}"
        )

    def rows(self, forecasts: list[list[Data]], data: Data) -> Iterator[list[list[object]]]:
        parts = _components(data)
        for product, forecast in zip(data["products"], forecasts, strict=True):
            _, adjustments = split(product, data)
            if product["id"] in parts and forecast == _NONE and not adjustments:
                yield []
                continue
            entries = [] if product["like"] and forecast == _NONE else forecast
            spread = any(each["kind"] != "discrete" for each in entries)
            rows = rows_of([_shown(each) for each in entries], spread)
            if all(how != "set" for how, _ in adjustments):
                adjustments.append(("set", {}))
            periods = range(data["periods"])
            yield rows + [[ROWS[how], None, *map(cells.get, periods)] for how, cells in adjustments]

    def takes(self, owner: int, label: object, cells: Placed, draft: Draft) -> bool:
        if (how := _HOW.get(key(label))) is None:
            return False
        values = values_in(cells, HOLDS[how], draft)
        if every := values.pop(EVERY, None):
            values = dict.fromkeys(range(draft.data["periods"]), every) | values
        if values:
            take_row(owner, how, values, draft)
        return True


class Outcomes(Forecasts):
    @property
    def choices(self) -> list[str]:
        return [each for each in super().choices if each[-1].isdigit()]

    @property
    def note(self) -> str:
        return "Value 1, Value 2 and so on, each with its Probability unless all are as likely."

    def write(self, data: Data) -> Page:
        page = super().write(data)
        page.places.clear()  # A placeholder is marked on its Expected.
        return page

    def rows(self, forecasts: list[list[Data]], data: Data) -> Iterator[list[list[object]]]:
        for forecast in forecasts:
            entries = [figures_of(each) if each["kind"] == "discrete" else {} for each in forecast]
            yield rows_of(entries) if any(entries) else []

    def read(self, table: Table, draft: Draft) -> None:
        draft.outcomes = self.given(table, table.periods(every=True), draft)

    def has(self, figure: Figure) -> bool:
        return len(figure) > 1


def without_demand(data: Data) -> list[str]:
    """Products that are neither sold nor part of another: their row was probably forgotten."""
    parts, signs = _components(data), {"demand", "like", "adjustments", "orders"}
    return [p["id"] for p in data["products"] if signs.isdisjoint(p) and p["id"] not in parts]


def _components(data: Data) -> set[str]:
    makers = (way for each in data["products"] for way in (each, *each.get("routes", ())))
    return {name for way in makers for name in way.get("components") or ()}


def _shown(entry: Data) -> dict[Figure, object]:
    if entry["kind"] == "discrete":
        return {("mean",): expected(Discrete.model_construct(**entry))}
    return figures_of(entry)
