"""The rows of the report's tables of staff and products. They hold means over the scenarios."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hedgeplan.reports.figures import Table, named_period, number, percent, span
from hedgeplan.reports.supply import Way, in_detail, parts_of, ways_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.resources import CrewSpread
from hedgeplan.schemas.result import PeriodSpread, PlanResult, Spread
from hedgeplan.schemas.sources import is_made

_STAFF = {"workers": "People at work", "hires": "Hired", "fires": "Let go", "overtime": "Overtime"}
_QUANTITIES = {
    "demand": "Demand",
    "used": "Used in other products",
    "production": "Production",
    "subcontracted": "Bought",
    "arrivals": "Arrivals",
    "receipts": "Receipts",
    "lost_sales": "Lost sales",
    "waste": "Waste",
    "inventory": "Closing stock",
    "backlog": "Backlog",
}
_MOST_PARENTS = 12
"""Beyond that, only the total use of a part is shown."""


@dataclass(frozen=True)
class Row:
    name: str
    cells: list[str]
    """By period."""
    arrivals: Sequence[str] = ()
    """Where there is a lead time, when each cell's units arrive."""
    within: bool = False
    """It is a share of the row above."""

    @property
    def empty(self) -> bool:
        return set(self.cells) == {"0"}


class Grid:
    def __init__(self, request: PlanRequest, result: PlanResult) -> None:
        self._request, self._result, self._ways = request, result, ways_of(request)
        self._parts = set(parts_of(request))
        self._users: defaultdict[str, defaultdict[str, list[Way]]]
        self._users = defaultdict(lambda: defaultdict(list))
        for way in (way for ways in self._ways for way in ways):
            for name in way.source.components:
                self._users[name][way.product].append(way)

    @property
    def has_lead_times(self) -> bool:
        return any(way.source.lead for ways in self._ways for way in ways)

    def in_detail(self, products: Sequence[int]) -> list[int]:
        return in_detail(self._request, self._result, products)

    def staff(self) -> Iterator[tuple[str, list[Row]]]:
        """The workforce, with no heading, and then each crew."""
        periods = self._result.periods
        if self._request.workforce:
            yield "", _staff_rows(periods, _STAFF)
        for i, crew in enumerate(self._request.crews):
            names = _STAFF | {"workers": "At work"}
            yield crew.id, _staff_rows([each.crews[i] for each in periods], names)

    def rows(self, products: Sequence[int]) -> Iterator[Row]:
        """Their sum. A single product also gets its routes, suppliers and parents."""
        single = products[0] if len(products) == 1 else None
        ways = [way for index in products for way in self._ways[index]]
        always = {
            "demand": single not in self._parts,
            "production": any(not way.source.bought for way in ways),
            "inventory": True,
        }
        for field, name in _QUANTITIES.items():
            totals = self._totals(products, field)
            if field == "arrivals" and not any(way.source.lead for way in ways):
                continue  # They would repeat what is made and bought.
            total, shares = _row(name, totals), list[Row]()
            if total.empty and not always.get(field):
                continue
            if single is not None and field == "used":
                shares = self._parents(single)
            elif single is not None and field in ("production", "subcontracted"):
                own = [way for way in ways if way.source.bought == (field == "subcontracted")]
                shares = [row for way in own if (row := self._way(way, name, len(own) == 1))]
            if len(shares) == 1:
                yield shares[0]
            else:
                yield total
                yield from (Row(each.name, each.cells, each.arrivals, True) for each in shares)
        yield from self._setups(products)

    def charts(self, index: int) -> Iterator[tuple[str, list[Spread]]]:
        product = self._request.products[index]
        wanted = {
            "production": is_made(product),
            "subcontracted": product.suppliers or (product.subcontract and not is_made(product)),
            "inventory": True,
            "waste": any(self._totals([index], "waste")),
            "backlog": product.backlog_cost is not None and index not in self._parts,
        }
        for field in (field for field, shown in wanted.items() if shown):
            spreads = [getattr(each.products[index], field) for each in self._result.periods]
            yield _QUANTITIES[field], spreads

    def overview(self, products: Sequence[int]) -> Table:
        """Each product over the whole horizon. A column of nothing but zeros is left out."""
        result, sums = self._result, dict[str, list[float]]()
        for field, name in (_QUANTITIES | {"setup_probability": "Setups"}).items():
            if field not in ("arrivals", "inventory", "backlog"):
                sums[name] = [sum(self._totals([index], field)) for index in products]
        columns = {name: [*map(number, values)] for name, values in sums.items() if any(values)}
        columns["Average stock"] = [
            number(sum(self._totals([index], "inventory")) / len(result.periods))
            for index in products
        ]
        if "Production" in columns:
            first = (result.periods[0].products[index].production for index in products)
            columns["Make now"] = [span([each.p5, each.p95]) for each in first]
        if (test := result.stress_test) and not result.deterministic and "Demand" in columns:
            served = {each.id: percent(each.fill_rate.value) for each in test.products}
            columns["Served on time"] = [
                served.get(self._request.products[index].id, "") if demand else ""
                for index, demand in zip(products, sums["Demand"], strict=True)
            ]
        ids = [self._request.products[index].id for index in products]
        rows = [list(row) for row in zip(ids, *columns.values(), strict=True)]
        return Table("", ["Over the horizon", *columns], rows)

    def _totals(self, products: Sequence[int], field: str) -> list[float]:
        def mean(figure: Spread | float | None) -> float:
            return figure.mean if isinstance(figure, Spread) else figure or 0

        return [
            sum(mean(getattr(each.products[index], field)) for index in products)
            for each in self._result.periods
        ]

    def _way(self, way: Way, total: str, alone: bool) -> Row | None:
        periods, lead = self._result.periods, way.source.lead
        means = [way.mean(each.products) for each in periods]
        row = _row(total if alone and way.source.id is None else way.heading, means)
        if row.empty:
            return None
        due = [
            named_period(self._request, each.period + lead) if lead and cell != "0" else ""
            for each, cell in zip(periods, row.cells, strict=True)
        ]
        return Row(row.name, row.cells, due)

    def _parents(self, index: int) -> list[Row]:
        part, rows = self._request.products[index].id, []
        for parent, ways in self._users[part].items():
            used = [
                sum(way.mean(each.products) * way.source.components[part] for way in ways)
                for each in self._result.periods
            ]
            rows += [_row(f"Used in {parent}", used)] if any(used) else []
        return rows if len(rows) <= _MOST_PARENTS else []

    def _setups(self, products: Sequence[int]) -> Iterator[Row]:
        if not any(chances := self._totals(products, "setup_probability")):
            return
        if len(products) > 1:
            yield _row("Setups", chances)
        elif self._result.deterministic:
            yield Row("Setup", ["yes" if each else "no" for each in chances])
        else:
            yield Row("Chance of a setup", [percent(each, 0) for each in chances])


def _row(name: str, values: Sequence[float]) -> Row:
    return Row(name, [number(each) for each in values])


def _staff_rows(periods: Sequence[PeriodSpread | CrewSpread], names: dict[str, str]) -> list[Row]:
    means = {field: [getattr(each, field).mean for each in periods] for field in names}
    workers, *others = (_row(names[field], each) for field, each in means.items())
    return [workers, *(row for row in others if not row.empty)]
