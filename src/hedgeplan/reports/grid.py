"""The rows of the report's tables of staff and products: the schedule, with bands beside it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hedgeplan.reports.figures import Row, Table, named_period, number, percent
from hedgeplan.reports.supply import Way, in_detail, parts_of, schedule_of, ways_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult, Spread
from hedgeplan.schemas.sources import is_made

_STAFF = {"workers": "People at work", "hires": "Hired", "fires": "Let go", "overtime": "Overtime"}
QUANTITIES = {
    "demand": "Demand",
    "orders": "Confirmed orders",
    "used": "Used in other products",
    "production": "Production",
    "subcontracted": "Bought",
    "arrivals": "Arrivals",
    "receipts": "Receipts",
    "lost_sales": "Lost sales",
    "waste": "Waste",
    "inventory": "Closing stock",
    "backlog": "Backlog",
    "late_orders": "Late orders",
}
NOT_SUMMED = ("arrivals", "inventory", "backlog", "late_orders")
_MOST_PARENTS = 12
"""Beyond that, only the total use of a part is shown."""


class Grid:
    def __init__(self, request: PlanRequest, result: PlanResult) -> None:
        self._request, self._result, self._ways = request, result, ways_of(request)
        self._parts, self._path = set(parts_of(request)), schedule_of(result)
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
            yield "", _staff_rows(self._path, periods, _STAFF)
        for i, crew in enumerate(self._request.crews):
            names = _STAFF | {"workers": "At work"}
            planned, spreads = [p.crews[i] for p in self._path], [p.crews[i] for p in periods]
            yield crew.id, _staff_rows(planned, spreads, names)

    def sums(self, products: Sequence[int], name: str) -> Iterator[tuple[str, list[Row]]]:
        """One for each unit, since kilograms and pieces do not add up."""
        by_unit = defaultdict[str | None, list[int]](list)
        for index in products:
            by_unit[self._request.products[index].unit].append(index)
        for unit, some in by_unit.items():
            plain = f"{name} without a unit" if len(by_unit) > 1 else name
            yield f"{name} in {unit}" if unit else plain, list(self.rows(some))

    def rows(self, products: Sequence[int]) -> Iterator[Row]:
        """Their sum. A single product also gets its routes, suppliers and parents."""
        single = products[0] if len(products) == 1 else None
        ways = [way for index in products for way in self._ways[index]]
        always = {
            "demand": single not in self._parts,
            "production": any(not way.source.bought for way in ways),
            "inventory": True,
        }
        for field, name in QUANTITIES.items():
            totals = self._totals(products, field)
            if field == "arrivals" and not any(way.source.lead for way in ways):
                continue  # They would repeat what is made and bought.
            bands = () if single is None else self._spreads(single, field)
            total, shares = _row(name, totals, bands), list[Row]()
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
                yield from (replace(each, style="within") for each in shares)
        yield from self._setups(products)

    def charts(self, index: int) -> Iterator[tuple[str, list[float], list[Spread]]]:
        product = self._request.products[index]
        wanted = {
            "production": is_made(product),
            "subcontracted": product.suppliers or (product.subcontract and not is_made(product)),
            "inventory": True,
            "waste": any(each.p95 for each in self._spreads(index, "waste")),
            "backlog": product.backlog_cost is not None and index not in self._parts,
        }
        for field in (field for field, shown in wanted.items() if shown):
            yield QUANTITIES[field], self._totals([index], field), self._spreads(index, field)

    def over_the_horizon(self, products: Sequence[int]) -> dict[str, list[float]]:
        """Each figure by product."""
        flows = {k: v for k, v in QUANTITIES.items() if k not in NOT_SUMMED} | {"setup": "Setups"}
        sums = {
            name: [sum(self._totals([index], field)) for index in products]
            for field, name in (flows | {"inventory": "Average stock"}).items()
        }
        return sums | {"Average stock": [each / len(self._path) for each in sums["Average stock"]]}

    def overview(self, products: Sequence[int]) -> Table:
        """A column of nothing but zeros is left out."""
        sums = {k: v for k, v in self.over_the_horizon(products).items() if any(v)}
        rows = [
            [each.id, each.family or "", each.unit or "", *(number(v[i]) for v in sums.values())]
            for i, each in enumerate(self._request.products[index] for index in products)
        ]
        heading = ["Over the horizon", "Family", "Unit", *sums]
        return Table("", heading, rows, 3).without_empty_columns()

    def _totals(self, products: Sequence[int], field: str) -> list[float]:
        return [
            sum(getattr(each.products[index], field) or 0 for index in products)
            for each in self._path
        ]

    def _spreads(self, index: int, field: str) -> list[Spread]:
        """Empty for a figure that is known."""
        figures = (getattr(each.products[index], field) for each in self._result.periods)
        return [each for each in figures if isinstance(each, Spread)]

    def _way(self, way: Way, total: str, alone: bool) -> Row | None:
        periods, lead = self._result.periods, way.source.lead
        row = _row(
            total if alone and way.source.id is None else way.heading,
            [way.quantity(each.products) for each in self._path],
            [spread for each in periods if (spread := way.spread(each.products))],
        )
        if row.empty:
            return None
        due = [
            named_period(self._request, each.period + lead) if lead and cell != "0" else ""
            for each, cell in zip(periods, row.cells, strict=True)
        ]
        return replace(row, arrivals=due)

    def _parents(self, index: int) -> list[Row]:
        part, rows = self._request.products[index].id, []
        for parent, ways in self._users[part].items():
            used = [
                sum(way.quantity(each.products) * way.source.components[part] for way in ways)
                for each in self._path
            ]
            rows += [_row(f"Used in {parent}", used)] if any(used) else []
        return rows if len(rows) <= _MOST_PARENTS else []

    def _setups(self, products: Sequence[int]) -> Iterator[Row]:
        setups = self._totals(products, "setup")
        chances = [each.products[products[0]].setup_probability for each in self._result.periods]
        if len(products) > 1:
            yield from [_row("Setups", setups)] * any(setups)
        elif any(setups) or any(chances):
            odds = [f"{percent(each, 0)} chance" if 0 < each < 1 else "" for each in chances]
            yield Row("Setup", ["yes" if each else "no" for each in setups], bands=odds)


def _row(name: str, values: Sequence[float], spreads: Sequence[Spread] = ()) -> Row:
    ends = ((number(each.p5), number(each.p95)) for each in spreads)
    bands = ["" if low == high else f"{low}\N{EN DASH}{high}" for low, high in ends]
    return Row(name, [number(each) for each in values], bands=bands)


def _staff_rows(
    planned: Sequence[object], spreads: Sequence[object], names: dict[str, str]
) -> list[Row]:
    workers, *others = (
        _row(name, [getattr(p, field) for p in planned], [getattr(s, field) for s in spreads])
        for field, name in names.items()
    )
    return [workers, *(row for row in others if not row.empty)]
