"""The schedule in money, by family and period: revenue, margin, stock value and days of cover."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.reports.figures import Row, money, number
from hedgeplan.reports.supply import parts_of, schedule_of
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.factory import Workforce
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.sources import Source, levels_of, sources_of

_DAYS = {"week": 7, "month": 365 / 12, "quarter": 365 / 4}
_OWN_ROWS = 6
"""Up to so many products without families are each shown as one."""
_IN_THOUSANDS = 1e6


def standard_costs(request: PlanRequest) -> list[float]:
    """Of a unit of each product: the cheapest way to make it, with its parts and its labour at the
    regular wage, or else to buy it. Costs that change are averaged over the horizon."""

    def hourly(people: Workforce) -> float:
        hours = np.mean([moments(each)[0] for each in people.capacity[: request.periods]])
        return _mean(each_period(people, "wage", request.periods)) / float(hours) if hours else 0

    wage = hourly(request.workforce) if request.workforce else 0
    wages, costs = {each.id: hourly(each) for each in request.crews}, dict[str, float]()

    def full(way: Source) -> float:
        labour = way.capacity_use * wage + sum(n * wages.get(k, 0) for k, n in way.uses.items())
        return _mean(way.cost) + labour + sum(n * costs[k] for k, n in way.components.items() if n)

    levels = levels_of(request)
    for product in sorted(request.products, key=lambda each: -levels[each.id]):
        ways = list(sources_of(product, request.periods))
        costs[product.id] = min(map(full, [w for w in ways if not w.bought] or ways), default=0)
    return [costs[each.id] for each in request.products]


def _mean(values: Sequence[float | None]) -> float:
    return sum(each or 0 for each in values) / len(values)


@dataclass(frozen=True)
class Family:
    """Each figure is by period."""

    name: str
    revenue: Floats
    margin: Floats
    stock_value: Floats
    days_of_cover: list[float | None]
    """None where nothing is needed any more."""


class Families:
    def __init__(self, request: PlanRequest, result: PlanResult) -> None:
        path, products = schedule_of(result), request.products

        def table(field: str) -> Floats:
            return np.array([[getattr(p, field) or 0.0 for p in each.products] for each in path])

        self._request, self._cost = request, np.array(standard_costs(request))
        self._stock, self._demand, self._used = map(table, ("inventory", "demand", "used"))
        opening = [[each.initial_backlog + each.initial_late_orders for each in products]]
        owed = np.diff(table("backlog") + table("late_orders"), axis=0, prepend=opening)
        prices = np.array([each_period(p, "price", len(path)) for p in products], dtype=float).T
        delivered = self._demand - table("lost_sales") - owed
        self._revenue = np.nan_to_num(delivered * prices)
        self._margin = np.nan_to_num(delivered * (prices - self._cost))
        self.priced = not np.isnan(prices).all()
        self._members = members_of(request)

    def __len__(self) -> int:
        return len(self._members)

    def listed(self, most: int | None = None) -> list[Family]:
        """The largest first, any beyond `most` as one, and then the total."""
        size = (self._revenue if self.priced else self._stock * self._cost).sum(axis=0)
        groups = sorted(self._members.items(), key=lambda group: -size[group[1]].sum())
        if most and len(groups) > most:
            rest = groups[most - 1 :]
            groups[most - 1 :] = [(f"{len(rest):,} others", [i for _, g in rest for i in g])]
        if len(groups) > 1:
            groups.append(("Total", list(range(len(size)))))
        return [self._sum(name, members) for name, members in groups]

    def tables(self, most: int) -> Iterator[tuple[str, list[Row]]]:
        """Each with its heading."""
        families, currency = self.listed(most), self._request.currency
        styles = [""] * (len(families) - 1) + ["base" if len(families) > 1 else ""]

        def rows(cells: Iterator[list[str]]) -> list[Row]:
            every = zip(families, cells, styles, strict=True)
            return [Row(each.name, texts, style=style) for each, texts, style in every]

        for field in ("revenue", "margin") * self.priced + ("stock_value",):
            values = np.array([getattr(each, field) for each in families])
            large = np.abs(values).max() >= _IN_THOUSANDS
            unit = " of ".join(["thousands"] * bool(large) + [currency or ""] * bool(currency))
            heading = field.replace("_", " ").capitalize() + (f", in {unit}" if unit else "")
            cells = ([number(v / 1000) if large else money(v) for v in row] for row in values)
            yield heading, rows(cells)
        cover = (["" if d is None else f"{d:,.0f}" for d in f.days_of_cover] for f in families)
        yield "Days of cover", rows(cover)

    def _sum(self, name: str, members: list[int]) -> Family:
        stock, cost = self._stock[:, members], self._cost[members]
        weight = cost if cost.any() else np.ones(len(members))
        need = self._demand[:, members] + self._used[:, members]
        if len(members) > 1 and self._demand[:, members].any():
            need = self._demand[:, members]  # Its parts are in the cost of what is sold.
        return Family(
            name,
            self._revenue[:, members].sum(axis=1),
            self._margin[:, members].sum(axis=1),
            stock @ cost,
            _cover(stock @ weight, need @ weight, _DAYS[self._request.period_length]),
        )


def members_of(request: PlanRequest) -> dict[str, list[int]]:
    parts, members = set(parts_of(request)), defaultdict[str, list[int]](list)
    few = len(request.products) - len(parts) <= _OWN_ROWS
    labelled = any(each.family for each in request.products)
    others = "No family" if labelled else "Finished goods" if parts else "All products"
    for index, each in enumerate(request.products):
        alone = each.id if few and not labelled else others
        members[each.family or ("Parts" if index in parts else alone)].append(index)
    return members


def _cover(stock: Floats, need: Floats, days: float) -> list[float | None]:
    """How long each closing stock meets the need that follows. Past the horizon, its average."""
    so_far, usual = need.cumsum(), need.mean()
    if not usual:
        return [None] * len(need)
    now, reach = np.arange(len(need)), so_far + stock
    until = np.searchsorted(so_far, reach, side="right")
    lasts = until - 1 - now + (reach - so_far[until - 1]) / np.append(need, usual)[until]
    return [float(each) for each in np.where(stock > 0, days * lasts, 0)]
