"""Where the ERP's items stand today, written into a plan that covers the rest of this period."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import zip_longest
from typing import Any

from pydantic import TypeAdapter

from hedgeplan.connectors.blueprint import Blueprint, hours_between
from hedgeplan.connectors.books import Books, ByPeriod, first_day, number_of
from hedgeplan.connectors.erp import Work
from hedgeplan.connectors.factory import Key
from hedgeplan.connectors.figures import (
    Path,
    Tree,
    at,
    capacities,
    demands,
    like,
    plain,
    put,
)
from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import mean_of, with_mean
from hedgeplan.schemas.calendar import period_label
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.forecasts import RequestPart
from hedgeplan.wording import some_of

_ENTRY = TypeAdapter[Distribution](Distribution)

Override = tuple[Path, Any, Any]
"""Where, what the plan had there, and what stands in for it today."""


def restore(tree: Tree, overrides: Iterable[Override]) -> list[Path]:
    """Takes the last sync's overrides back. Returns those that the planner has typed over."""
    typed = []
    for path, before, after in overrides:
        if at(tree, path) == after:
            put(tree, path, before)
        elif at(tree, path) is not None:
            typed.append(tuple(path))
    return typed


@dataclass
class Today:
    """`tree` is changed in place."""

    tree: Tree
    blueprint: Blueprint
    books: Books
    day: date
    periods: range
    typed: Sequence[Path]
    """Figures that the planner gave for what is left of the period."""
    by_start: bool
    """Whether the ERP dates its productions by their start."""
    overrides: list[Override] = field(default_factory=list)
    confirmed: dict[str, list[float]] = field(default_factory=dict)
    """By product and period, the ERP's production that the plan must contain."""
    notices: list[str] = field(default_factory=list)

    def write(self, forecast: RequestPart | None, work: Sequence[Work], fixed: bool) -> None:
        """Unless `fixed`, confirmed production counts as deliveries, even if it cannot be made."""
        products, books, start = self.tree["products"], self.books, self.periods.start
        names = {key: name for name, key in self.blueprint.keys.items() if name in products}
        self._forecast(forecast)
        due = {name: dict(books.due.get(key, {})) for key, name in names.items()}
        arriving = {
            name: defaultdict(float, books.purchases.get(key, {})) for key, name in names.items()
        }
        starting, load = self._work(work, names, fixed, due, arriving)
        negative = []
        for key, name in names.items():
            late = books.overdue.get(key, 0) + sum(n for t, n in due[name].items() if t < start)
            if (stock := books.stock.get(key, 0)) < 0:
                negative.append(repr(name))
            products[name] |= {
                "initial_inventory": _tidy(max(0, stock)),
                "initial_late_orders": _tidy(max(0, late)),
                "orders": self._listed({t: n for t, n in due[name].items() if t >= start}),
                "receipts": self._listed(arriving[name]),
            }
        if negative:
            self.notices.append(
                f"The ERP's stock of {some_of(negative)} is below zero, and counts as none."
            )
        for name, units in starting.items():
            self.confirmed[name] = self._listed(units)
            for t, least in units.items():
                path = ("products", name, "by_period", "min_production", self._label(t))
                own = at(self.tree, path)
                if least > plain(products[name].get("min_production", 0) if own is None else own):
                    self._override(path, _tidy(least))
        self._remaining(load)

    def confirmed_since(
        self, before: Sequence[Work], now: Sequence[Work]
    ) -> dict[str, list[float]]:
        """`confirmed`, with what people have confirmed while the plan was solved."""
        names = {key: n for n, key in self.blueprint.keys.items() if n in self.tree["products"]}
        more = defaultdict[str, ByPeriod](lambda: defaultdict(float))
        for sign, work in ((-1, before), (1, now)):
            for each in work:
                if name := names.get(each.product):
                    more[name][self._start_of(name, each.day)] += sign * each.quantity
        return {
            name: [
                a + b
                for a, b in zip_longest(
                    self.confirmed.get(name, []), self._listed(units), fillvalue=0
                )
            ]
            for name, units in more.items()
        }

    def _start_of(self, name: str, day: date) -> int:
        lead = 0 if self.by_start else plain(self.tree["products"][name].get("lead_periods", 0))
        return number_of(day, self.books.length) - int(lead)

    def _forecast(self, forecast: RequestPart | None) -> None:
        skipped = self.periods.start - self.books.current
        for part in forecast.products if forecast else ():
            if (product := self.tree["products"].get(part.id)) is not None:
                entries = (
                    each.model_dump(mode="json", exclude_unset=True)
                    for each in part.demand[skipped:]
                )
                product["demand"] = dict(zip(map(self._label, self.periods), entries, strict=False))
                product |= {"persistence": part.persistence, "provisional": part.provisional}

    def _work(
        self,
        work: Sequence[Work],
        names: Mapping[Key, str],
        fixed: bool,
        due: dict[str, ByPeriod],
        arriving: Mapping[str, ByPeriod],
    ) -> tuple[dict[str, ByPeriod], dict[tuple[str, int, bool], float]]:
        """What the plan must start; and hours by resource, period and whether it starts them."""
        starting = defaultdict[str, ByPeriod](lambda: defaultdict(float))
        load = defaultdict[tuple[str, int, bool], float](float)
        set_up = set[tuple[str, int, bool]]()
        for key, day, quantity, issued in work:
            if (name := names.get(key)) is None or quantity <= 0:
                continue
            product = self.tree["products"][name]
            lead = plain(product.get("lead_periods", 0))
            planned = self._start_of(name, day)
            t = max(planned, self.periods.start)
            own = fixed and not issued and "unit_cost" in product and t in self.periods
            if own:
                starting[name][t] += quantity
            else:
                arriving[name][(planned if issued else t) + lead] += quantity
                for part, amount in product.get("components", {}).items() if not issued else ():
                    if part in due:
                        due[part][t] = due[part].get(t, 0) + quantity * plain(amount)
            if issued and planned + lead <= t and lead:
                continue  # Its hours lay in an earlier period.
            for resource, hours in product.get("uses", {}).items():
                load[resource, t, own] += quantity * plain(hours)
            if not issued and (name, t, own) not in set_up:
                set_up.add((name, t, own))
                for resource, hours in (at(product, ("setup", "uses")) or {}).items():
                    load[resource, t, own] += plain(hours)
        return starting, load

    def _remaining(self, load: Mapping[tuple[str, int, bool], float]) -> None:
        first, overloaded = self.periods.start, []
        for path in demands(self.tree):
            self._scale((*path, self._label(first)), self._share(None), 0, 0)
        for path in capacities(self.tree):
            for t in self.periods:
                share = (
                    self._share(path[1] if path[0] == "resources" else None) if t == first else 1
                )
                taken, needed = (load.get((path[1], t, own), 0) for own in (False, True))
                if self._scale((*path, self._label(t)), share, taken, needed):
                    overloaded.append(f"{path[1]!r} in {self._label(t)}")
        if overloaded:
            self.notices.append(
                f"Confirmed production is more than is left of {some_of(overloaded)}. The plan "
                "takes it as done in time, and adds nothing there. Move some of it in the ERP."
            )

    def _share(self, resource: str | None) -> float:
        """Of the first period, from today on."""
        centre = self.blueprint.centres.get(resource or "")
        begins, ends = (first_day(self.periods.start + n, self.books.length) for n in (0, 1))
        whole = hours_between(centre, begins, ends)
        return hours_between(centre, max(begins, self.day), ends) / whole if whole else 1

    def _scale(self, path: Path, share: float, taken: float, needed: float) -> bool:
        """Whether what is left falls short of what is needed, and had to be raised to that."""
        node = at(self.tree, path)
        if node is None or (share == 1 and not (taken or needed)):
            return False
        value = plain(node)
        entry = _ENTRY.validate_python(value) if isinstance(value, dict) else None
        mean = mean_of(entry) if entry else value
        left = mean * share - taken
        own = node != at(self.tree, (*path[:-1], self._label(self.periods.start + 1)))
        if own and path in self.typed and path[-2] == "capacity" and share and not entry:
            left = mean  # As it was typed, and from tomorrow on as the whole that it implies.
            put(self.tree, path, (mean + taken) / share)
        if short := left < needed - 1e-9:
            value = needed and _tidy(needed * (1 + 1e-5))
        elif entry:
            value = with_mean(entry, _tidy(left)).model_dump(mode="json", exclude_unset=True)
            value = value.get("value", value)
        else:
            value = _tidy(left)
        if (after := like(node, value)) != at(self.tree, path):
            self._override(path, after)
        return bool(short)

    def _override(self, path: Path, value: object) -> None:
        self.overrides.append((path, at(self.tree, path), value))
        put(self.tree, path, value)

    def _listed(self, units: Mapping[int, float]) -> list[float]:
        """What is due before the first period counts in it."""
        start, sums = self.periods.start, defaultdict[int, float](float)
        for t, each in units.items():
            sums[min(max(t - start, 0), limits.LISTED_PERIODS - 1)] += each
        last = max((t for t, each in sums.items() if each > 0), default=-1)
        return [_tidy(max(0, sums[t])) for t in range(last + 1)]

    def _label(self, period: int) -> str:
        return period_label(period, self.books.length)


def _tidy(value: float) -> float:
    return round(float(value), 6)
