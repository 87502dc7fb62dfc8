"""How the inputs of runs truly differ: by name and date, and never by place in a list."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from pydantic import BaseModel

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.replanning.moving import FROM_THE_START
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.reports.figures import period_label, short_period
from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.cycle import Adjustment
from hedgeplan.schemas.distributions import Discrete, Fixed, Normal
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.workbook.fields import FIELDS, label_of

SHARES = {each.name for each in FIELDS if each.unit == "fraction of 1"}
_FORECASTS = {each.name for each in FIELDS if each.shape == "forecast"}
_NAMED = {"products", "resources", "crews", "scenarios", "routes", "suppliers"}
_NO_INPUT = {"name", "id", "callback_url", "placeholders", "by_period", "previous_production"}
_LABELS = {
    "products.uses": "Use per unit",
    "products.setup.uses": "Use per setup",
    "products.components": "Parts per unit",
    "scenarios.demand": "Demand",
}
_ABSENT: Any = object()
"""A run that does not have the product, or does not plan the period, says nothing about it."""


@dataclass(frozen=True)
class InputDifference:
    subject: str
    figure: str
    when: str
    """Empty for all periods."""
    values: list[str | None]
    """By run."""


def figure_label(name: str) -> str:
    if name.startswith("own_plan."):
        return f"Your own plan: {label_of(name).lower()}"
    return _LABELS.get(name.replace(".routes.", ".")) or label_of(name)


def differences(states: Sequence[Rolling]) -> Iterator[InputDifference]:
    walk = _Walk([each.plan for each in states])
    yield from walk.parts(walk.plans, "", "Plan")
    for field, label in (
        ("frozen_periods", "Frozen periods"),
        ("stable", "Stay near the last run"),
    ):
        yield from _plain([getattr(each, field) for each in states], field, "Plan", label)


class _Walk:
    """Each method takes one thing from every run."""

    def __init__(self, plans: list[PlanRequest]) -> None:
        dated = all(each.start for each in plans)
        self.plans = plans
        self.labels = [
            [period_label(each, t) if dated else f"period {t}" for t in range(1, each.periods + 1)]
            for each in plans
        ]
        every = dict.fromkeys(label for labels in self.labels for label in labels)
        self.periods = sorted(every) if dated else list(every)
        self.aligned = len({labels[0] for labels in self.labels}) == 1

    def parts(self, parts: list[Any], path: str, subject: str) -> Iterator[InputDifference]:
        """A part that is left out, such as a setup, has the defaults of its fields."""
        there = [each for each in parts if each is not _ABSENT]
        if self.aligned and there.count(there[0]) == len(there):
            return
        for field, about in type(next(filter(None, there))).model_fields.items():
            if field in _NO_INPUT:
                continue
            unset = None if about.is_required() else about.get_default(call_default_factory=True)
            values = [p if p is _ABSENT else getattr(p, field, unset) for p in parts]
            name = f"{path}.{field}".lstrip(".")
            if any(entries(each, field) for each in there):
                dated = self._each(parts, lambda p, n, f=field: p and each_period(p, f, n))
                yield from self._series(dated, name, subject, figure_label(name))
            elif any(each not in (None, _ABSENT, [], {}) for each in values):
                yield from self._field(values, name, subject)

    def _field(self, values: list[Any], name: str, subject: str) -> Iterator[InputDifference]:
        field, label = name.rpartition(".")[2], figure_label(name)
        if any(isinstance(each, BaseModel) for each in values):
            yield from self.parts(values, name, "Workforce" if name == "workforce" else subject)
        elif any(isinstance(each, dict) for each in values):
            yield from self._keyed(values, name, subject, label)
        elif field in _NAMED:
            yield from self._named(values, name, subject)
        elif field == "adjustments":
            adjusted = [
                each if each is _ABSENT else [_adjusted(each, period) for period in labels]
                for each, labels in zip(values, self.labels, strict=True)
            ]
            yield from self._series(adjusted, name, subject, label)
        elif field == "correlation_matrix":
            yield from self._correlations(values)
        elif field in FROM_THE_START:
            yield from self._series(
                self._each(values, lambda v, n: v + [0] * n), name, subject, label
            )
        elif name in _FORECASTS or any(isinstance(each, list) for each in values):
            lasting = self._each(values, lambda v, n: v * n if v and len(v) == 1 else v)
            yield from self._series(lasting, name, subject, label)
        else:
            yield from _plain(values, name, subject, label)

    def _named(self, lists: list[Any], name: str, owner: str) -> Iterator[InputDifference]:
        known = self._each(lists, lambda v, _: {getattr(p, "id", None) or p.name: p for p in v})
        kind = name.rpartition(".")[2].removesuffix("s")
        for key in _keys(known):
            subject = f"{owner}, {kind} {key}" if "." in name else f"{kind.capitalize()} {key}"
            subject = key if name == "products" else subject
            has = [each if each is _ABSENT else key in each for each in known]
            yield from _plain(has, name, subject, "In the plan")
            parts = [each if each is _ABSENT else each.get(key, _ABSENT) for each in known]
            yield from self.parts(parts, name, subject)

    def _keyed(
        self, maps: list[Any], name: str, subject: str, label: str
    ) -> Iterator[InputDifference]:
        for key in _keys(maps):
            values = [each if each is _ABSENT else (each or {}).get(key) for each in maps]
            about = name, subject, f"{label}: {key}"
            if any(isinstance(each, dict) for each in values):
                yield from self._keyed(values, *about)
            elif any(isinstance(each, list) for each in values):
                yield from self._series(values, *about)
            else:
                yield from _plain([each or 0 for each in values], *about)

    def _correlations(self, matrices: list[Any]) -> Iterator[InputDifference]:
        places = [{p.id: i for i, p in enumerate(each.products)} for each in self.plans]
        shared = [name for name in places[0] if all(name in each for each in places)]
        for count, first in enumerate(shared):
            for second in shared[:count]:
                pairs = zip(matrices, places, strict=True)
                values = [matrix and matrix[at[first]][at[second]] for matrix, at in pairs]
                yield from _plain(values, "", first, f"Correlation with {second}")

    def _series(
        self, lists: list[Any], name: str, subject: str, label: str
    ) -> Iterator[InputDifference]:
        """Periods in a row that differ alike make one entry."""
        dated = [
            {} if each is _ABSENT else dict(zip(labels, each or [None] * len(labels), strict=False))
            for each, labels in zip(lists, self.labels, strict=True)
        ]
        columns = {t: [each.get(t, _ABSENT) for each in dated] for t in self.periods}
        shared = [t for t, values in columns.items() if len(values) - values.count(_ABSENT) > 1]
        for shown, group in groupby(shared, lambda t: _shown_if_different(columns[t], name)):
            if shown:
                periods = list(group)
                ends = dict.fromkeys(_period(each) for each in (periods[0], periods[-1]))
                when = "" if periods == self.periods else " to ".join(ends)
                yield InputDifference(subject, label, when, shown)

    def _each(self, values: list[Any], make: Any) -> list[Any]:
        pairs = zip(values, self.plans, strict=True)
        return [each if each is _ABSENT else make(each, plan.periods) for each, plan in pairs]


def _keys(maps: list[Any]) -> list[str]:
    return list(dict.fromkeys(key for each in maps if isinstance(each, dict) for key in each))


def _period(label: str) -> str:
    return short_period(label) if label[0].isdecimal() else label


def _adjusted(adjustments: list[Adjustment], period: str) -> str | None:
    steps = [
        f"{verb} {_text(figure)}"
        for each in adjustments
        if each.first <= period <= (each.to or each.first)
        for verb, figure in (("set to", each.set), ("add", each.add), ("times", each.factor))
        if figure is not None
    ]
    return ", ".join(steps) or None


def _plain(values: list[Any], name: str, subject: str, label: str) -> Iterator[InputDifference]:
    if shown := _shown_if_different(values, name):
        yield InputDifference(subject, label, "", shown)


def _shown_if_different(values: list[Any], name: str) -> list[str | None]:
    there = [each for each in values if each is not _ABSENT]
    if all(each == there[0] or _alike(_figures(each), _figures(there[0])) for each in there[1:]):
        return []
    return [None if each is _ABSENT else _text(each, name in SHARES) for each in values]


def _figures(value: object) -> list[object]:
    """The same for two ways of writing one distribution."""
    if not isinstance(value, Fixed | Normal | Discrete):
        return [value]
    mean, std = moments(value)
    if isinstance(value, Fixed) or not std:
        return [mean]
    if isinstance(value, Normal):
        return [mean, std, value.method, value.points]
    chances = value.probabilities or [1 / len(value.values)] * len(value.values)
    return [each for pair in sorted(zip(value.values, chances, strict=True)) for each in pair]


def _alike(left: list[object], right: list[object]) -> bool:
    return len(left) == len(right) and all(
        math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9)
        if isinstance(a, float) and isinstance(b, float)
        else a == b
        for a, b in zip(left, right, strict=True)
    )


def _text(value: object, share: bool = False) -> str:
    match value:
        case None:
            return "none"
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return f"{100 * value:.7g}%" if share else f"{float(f'{value:.7g}'):,.15g}"
        case Fixed():
            return _text(value.value)
        case Normal():
            points = f" on {value.points} points" * value.names_points
            return f"{_text(value.mean)} ± {_text(value.std)}{points}"
        case Discrete():
            chances = [f" ({_text(each, True)})" for each in value.probabilities or ()]
            pairs = zip(value.values, chances or [""] * len(value.values), strict=True)
            return " or ".join(_text(each) + chance for each, chance in pairs)
    return str(value)
