"""Where the schedule needs a planner's attention, the worst of each kind first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.reports.families import standard_costs
from hedgeplan.reports.figures import Table, counted, named_period, number, percent, word_of
from hedgeplan.reports.supply import schedule_of
from hedgeplan.reports.words import place
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PathPeriod, PlanResult

_NOISE = 0.05
"""Fewer units than this would be shown as 0."""
_FULL = 0.995
_NAMED = 3


@dataclass(frozen=True)
class Finding:
    subject: str
    detail: str
    size: float | None = None
    """The figure in `detail`."""
    period: int | None = None
    """The first in which it happens."""


@dataclass(frozen=True)
class Kind:
    name: str
    findings: list[Finding]

    @property
    def worst(self) -> list[str]:
        named = [f"{f.subject}: {f.detail}".removesuffix(": ") for f in self.findings[:_NAMED]]
        return named + [f"and {self.unnamed:,} more"] * bool(self.unnamed)

    @property
    def table(self) -> Table:
        rows = [[each.subject, each.detail] for each in self.findings]
        return Table("", [self.name, ""], rows, 2).without_empty_columns()

    @property
    def unnamed(self) -> int:
        return max(0, len(self.findings) - _NAMED)


def exceptions_of(request: PlanRequest, result: PlanResult) -> list[Kind]:
    path, products, costs = schedule_of(result), request.products, standard_costs(request)

    def table(field: str) -> Floats:
        return np.array([[getattr(p, field) or 0.0 for p in each.products] for each in path]).T

    def target(end: str) -> Floats:
        """Not a number where there is none, which compares as false."""
        bands = (
            each_period(p.stock_target, end, len(path)) if p.stock_target else [None] * len(path)
            for p in products
        )
        return np.array(list(bands), dtype=float)

    def found(units: Floats, what: str, adds_up: bool = False) -> list[Finding]:
        """Ranked by value, since the units may differ."""
        units = np.where(units >= _NOISE, units, 0)
        sizes = units.sum(axis=1) if adds_up else units.max(axis=1)
        findings = []
        for i in sorted(np.flatnonzero(sizes), key=lambda i: (-sizes[i] * costs[i], -sizes[i])):
            periods, unit = np.flatnonzero(units[i]), products[i].unit or "units"
            most = "up to " * (len(periods) > 1 and not adds_up)
            detail = f"{most}{number(sizes[i])} {unit} {what} {_when(request, periods.tolist())}"
            findings.append(Finding(products[i].id, detail, float(sizes[i]), int(periods[0]) + 1))
        return findings

    net = table("inventory") - table("backlog") - table("late_orders")
    kinds = {
        "Fill rates missed": list(_missed(result)),
        "Late orders": found(table("late_orders"), "late"),
        "Sales lost": found(table("lost_sales"), "lost", adds_up=True),
        "Full or overloaded": sorted(_overloads(request, path), key=lambda f: -(f.size or np.inf)),
        "Stock above target": found(net - target("maximum"), "over"),
        "Stock below target": found(target("minimum") - net, "under"),
        "Stock that expires": found(table("waste"), "thrown away", adds_up=True),
        "Still placeholders": [Finding(place(request, at), "") for at in request.placeholders],
    }
    return [Kind(name, findings) for name, findings in kinds.items() if findings]


def _when(request: PlanRequest, periods: Sequence[int]) -> str:
    first = named_period(request, periods[0] + 1)
    if len(periods) == 1:
        return f"in {first}"
    return f"in {counted(len(periods), word_of(request))} from {first}"


def _missed(result: PlanResult) -> Iterator[Finding]:
    missed = [(each, each.promised or 0) for each in result.service if not each.met]
    for each, promised in sorted(missed, key=lambda pair: pair[0].fill_rate.value - pair[1]):
        rate = each.fill_rate.value
        yield Finding(each.id, f"{percent(rate)} against {percent(promised)} promised", rate)


def _overloads(request: PlanRequest, path: Sequence[PathPeriod]) -> Iterator[Finding]:
    """People are hired to be busy, so for them only overtime counts."""
    loads = [
        (each.id, [(p.resources[i].used, p.resources[i].capacity) for p in path], _FULL)
        for i, each in enumerate(request.resources)
    ]
    beyond = 2 - _FULL
    for i, crew in enumerate(request.crews):
        loads.append((crew.id, [(p.crews[i].used, p.crews[i].capacity) for p in path], beyond))
    if request.workforce:
        hours = [(p.workers * p.capacity + p.overtime, p.workers * p.capacity) for p in path]
        loads.append(("The workforce", hours, beyond))
    for name, pairs, limit in loads:
        if periods := [t for t, (used, has) in enumerate(pairs) if used > limit * has + 1e-6]:
            peak = max((pairs[t][0] / pairs[t][1] for t in periods if pairs[t][1]), default=None)
            load = f"{'up to ' * (len(periods) > 1)}{percent(peak, 0)} of capacity" if peak else ""
            detail = f"{load or 'overtime while shut'} {_when(request, periods)}"
            yield Finding(name, detail, peak, periods[0] + 1)
