"""Changing a draft's first period, horizon or period length. Dated figures stay on their dates."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import (
    IN_A_YEAR,
    PeriodLength,
    add_periods,
    length_of,
    period_number,
    period_of,
    periods_between,
)
from hedgeplan.schemas.distributions import Distribution, Fixed, Normal
from hedgeplan.workbook.fields import EACH, Field
from hedgeplan.workbook.values import BadCell
from hedgeplan.workspace.draft import CATALOGUE, Draft, numbered

RATES = {
    *("wage", "max_hires", "max_fires", "attrition", "max_per_worker", "max", "holding_cost"),
    *("backlog_cost", "late_order_cost", "min_production", "max_production"),
}
"""By the last step of their paths, the figures that are per period."""
_ROUGH = {"persistence", "service_level", "max_hires", "max_fires"}
"""These have no exact counterpart in another length of period."""
_BY_PERIOD = [each for each in CATALOGUE if each.shape in ("series", "forecast")]
_NEARLY_ALL = 0.79
"""A month covers at least this share of its weeks."""
_A_MONDAY_AND_NEW_YEAR = date(2001, 1, 1)


@dataclass(frozen=True)
class _Overlap:
    shares: list[dict[int, float]]
    """For each new period, the share that it has of each old one."""
    old_days: list[int]
    new_days: list[int]


def is_of_length(draft: Draft, label: str) -> bool:
    return length_of(label) == draft.length


def span(draft: Draft, name: str, to: str | None, count: int) -> range:
    """The periods that an adjustment changes, among the first so many."""
    first = name.partition(" ")[0]
    begin, end = (periods_between(draft.start, each) for each in (first, to or first))
    return range(max(0, begin), min(count, end + 1)) if draft.start else range(0)


def _must_reach(field: Field) -> bool:
    """Whether its list needs an entry for every period."""
    return field.shape == "forecast" or field.path[0] == "scenarios"


def _lists(draft: Draft) -> list[tuple[Field, Location, list[Any]]]:
    found = ((field, *each) for field in _BY_PERIOD for each in draft.find(field.path))
    return [(field, at, each) for field, at, each in found if isinstance(each, list) and each]


def set_horizon(draft: Draft, periods: int | None) -> None:
    if periods is None:
        raise BadCell("Type how many periods to plan.")
    draft.horizon = periods
    short = [(at, each) for f, at, each in _lists(draft) if _must_reach(f) and len(each) < periods]
    for at, listed in short:
        draft.put(at, listed + listed[-1:] * (periods - len(listed)))
        for t in range(len(listed), periods):
            draft.mark((*at, t))
    if short:
        draft.notes.append(
            "Where demand or capacity ended earlier, its last figure is repeated as a placeholder."
        )


def set_start(draft: Draft, start: str | None) -> None:
    if start is None:
        if draft.start and _lists(draft):  # The next start would move them all to other dates.
            raise BadCell(f"Some figures are dated. Type a first period, such as {draft.start}.")
        draft.data.pop("start", None)
        return
    if elapsed := periods_between(draft.start, start):
        _move(draft, elapsed, start)
    draft.data["start"] = start


def _move(draft: Draft, elapsed: int, start: str) -> None:
    """Unlike `replanning.moving`, it also goes back, and takes a plan that is not valid."""
    lists, gained = _lists(draft), max(0, -elapsed)
    for field, _, listed in lists:
        if _must_reach(field) and len(listed) <= elapsed:
            last = add_periods(start, len(listed) - elapsed - 1)
            raise BadCell(
                f"{field.label} is known only up to {last}. Plan more periods first, or bring "
                f"newer sales under Next {draft.length}."
            )
        most = limits.PERIODS if _must_reach(field) else limits.LISTED_PERIODS
        if gained and gained + min(len(listed), draft.horizon) > most:
            raise BadCell("That is too long before the plan's figures. Type a later period.")
    marked, draft.placeholders = draft.placeholders, {}
    for path in marked:
        if not isinstance(t := path[-1], int):
            draft.mark(path)
        elif t >= elapsed:
            draft.mark((*path[:-1], t - elapsed))
    for field, at, listed in lists:
        if field.path[0] == "own_plan":
            moved = listed[:1] * gained + (listed[elapsed + gained :] or listed[-1:])
        elif _must_reach(field):
            moved = (listed[:1] * gained + listed[elapsed + gained :])[: limits.PERIODS]
            for t in range(gained):
                draft.mark((*at, t))
        else:
            moved = [None if field.takes_null else 0] * gained + listed[elapsed + gained :]
        draft.put(at, moved[: limits.LISTED_PERIODS])
    note = f"The plan starts in {start}. Dated figures stay on their dates"
    note += "." if gained else ", and those before it are dropped."
    if gained and any(_must_reach(field) for field, _, _ in lists):
        note += " Demand and capacity in the earlier periods are placeholders."
    if (periods := draft.periods) < draft.horizon:
        note += f" It covers {periods} periods, since demand or capacity is known no further."
    draft.notes.append(f"{note} Check the opening stock.")


def set_length(draft: Draft, length: PeriodLength | None) -> None:
    old, new = draft.length, length or "month"
    if old == new:
        return
    ratio = IN_A_YEAR[old] / IN_A_YEAR[new]
    first = draft.start or period_of(_A_MONDAY_AND_NEW_YEAR, old)
    start = _within(first, new)[0]
    lists = _lists(draft)
    reach = max([draft.horizon, *(len(listed) for _, _, listed in lists)])
    overlap = _overlap(first, start, reach)
    invented = {path[:-1] for path in draft.placeholders if isinstance(path[-1], int)}
    draft.placeholders = {p: None for p in draft.placeholders if not isinstance(p[-1], int)}
    for at, _ in draft.find(("products", EACH, "adjustments")):
        _convert_adjustments(draft, at, new)
    for field, at, listed in lists:
        draft.put(at, _converted(field, listed, overlap, ratio))
        if at in invented:
            draft.mark(at)
    for field in CATALOGUE:
        for at, value in draft.find(field.path):
            if not isinstance(value, list) and field.name != "periods":
                _convert_single(draft, field, at, value, ratio)
    wanted = max(1, round(draft.horizon / ratio))
    draft.horizon = min(limits.PERIODS, wanted)
    draft.data |= {"period_length": new} | ({"start": start} if draft.start else {})
    draft.notes.append(
        f"The plan now covers {draft.periods} {new}s. Demand, capacity, wages, holding costs and "
        f"the other figures per {old} are converted to {new}s, and dated ones stay on their dates. "
        "Lead times and other figures that had to be rounded are placeholders: check them."
        + f" Demand and capacity after {limits.PERIODS} {new}s are dropped."
        * (len(overlap.shares) > limits.PERIODS)
    )


def _convert_adjustments(draft: Draft, at: Location, length: PeriodLength) -> None:
    """Each changes as many units as before, also where it covers only part of a new period."""
    demand, converted = draft.get((*at[:-1], "demand")), dict[str, Any]()
    for name, each in draft.get(at).items():
        begin = name.partition(" ")[0]
        end = max(begin, each.get("to", begin))
        first, last = _within(begin, length)[0], _within(end, length)[1]
        scale = (periods_between(begin, end) + 1) / (periods_between(first, last) + 1)
        share = (_days(end).stop - _days(begin).start) / (_days(last).stop - _days(first).start)
        new = (
            each
            | {"to": last}
            | {k: _rounded(each[k] * scale) for k in ("set", "add") if k in each}
        )
        if share < _NEARLY_ALL and "factor" in each:
            new["factor"] = _rounded(1 + (each["factor"] - 1) * share)
        elif share < _NEARLY_ALL and "set" in each:
            entries = demand if isinstance(demand, list) else [demand] * draft.horizon
            within = span(draft, name, end, len(entries))
            more = sum(each["set"] - (moments(entries[t])[0] if demand else 0) for t in within)
            new["add"] = _rounded(more / (periods_between(first, last) + 1))
            del new["set"]
        converted[numbered(first, converted)] = new
    draft.put(at, converted)


def _days(label: str) -> range:
    def first(each: str) -> int:
        number, length = period_number(each), length_of(each)
        if length == "week":
            return number * 7 + 1
        year, month = divmod(number * (3 if length == "quarter" else 1), 12)
        return date(year, month + 1, 1).toordinal()

    return range(first(label), first(add_periods(label, 1)))


def _within(label: str, length: PeriodLength) -> tuple[str, str]:
    """The first and last period of that length. A week belongs where its Thursday is."""
    days = _days(label)
    first, last = (period_of(date.fromordinal(day), length) for day in (days[3], days[-4]))
    return first, last


def _overlap(old: str, new: str, reach: int) -> _Overlap:
    old_days = [_days(add_periods(old, t)) for t in range(reach)]
    shares: list[dict[int, float]] = []
    for t, days in enumerate(old_days):
        for day in days:
            n = max(0, periods_between(new, period_of(date.fromordinal(day), length_of(new))))
            shares += [{}] * (n == len(shares))
            shares[n][t] = shares[n].get(t, 0) + 1 / len(days)
    new_days = [len(_days(add_periods(new, n))) for n in range(len(shares))]
    return _Overlap(shares, list(map(len, old_days)), new_days)


def _is_rate(field: Field) -> bool:
    return field.path[-1] in RATES or field.name == "products.stock_target.cost"


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _entry(mean: float, variance: float) -> Distribution:
    mean, std = (min(limits.QUANTITY, _rounded(each)) for each in (mean, math.sqrt(variance)))
    return Normal(kind="normal", mean=mean, std=std) if std else Fixed(kind="fixed", value=mean)


def _converted(field: Field, listed: list[Any], overlap: _Overlap, ratio: float) -> list[Any]:
    own = [{t: s for t, s in each.items() if t < len(listed)} for each in overlap.shares]
    own = [each for each in own if each][: limits.LISTED_PERIODS]
    if _must_reach(field):
        pairs = [moments(e) if field.shape == "forecast" else (e, 0) for e in listed]
        sums: list[tuple[float, float]] = []
        for days, shares in zip(overlap.new_days, own[: limits.PERIODS], strict=False):
            # A period at either end is known only in part, and goes on at the same pace.
            known = sum(s * overlap.old_days[t] for t, s in shares.items())
            if sums and known < days / 2:
                break
            mean = sum(s * pairs[t][0] for t, s in shares.items())
            variance = sum(s * pairs[t][1] ** 2 for t, s in shares.items())
            sums.append((mean * days / known, variance * days / known))
        return [_entry(*s) if field.shape == "forecast" else _rounded(s[0]) for s in sums]
    if field.takes_null or field.unit == "workers":
        most = (overlap.shares[n] for n in range(len(own)))
        chosen = (max(each, key=each.__getitem__) for each in most)
        beyond = None if field.takes_null else listed[-1]
        values = [listed[t] if t < len(listed) else beyond for t in chosen]
        return [v and _rounded(v * ratio) for v in values] if _is_rate(field) else values
    if field.path[-1] in ("receipts", "initial_expiries"):  # A delivery is not spread out.
        units = [0.0] * len(own)
        places = {t: n for n, shares in reversed(list(enumerate(own))) for t in shares}
        for t, n in places.items():
            units[n] += listed[t]
        return units
    return [_rounded(sum(s * listed[t] for t, s in each.items())) for each in own]


def _convert_single(draft: Draft, field: Field, at: Location, value: Any, ratio: float) -> None:
    if field.shape == "forecast":
        mean, std = moments(value)
        draft.put(at, _entry(mean * ratio, std**2 * ratio))
    elif field.unit == "periods" and value:
        most = field.bounds[1] or math.inf
        draft.put(at, int(min(most, max(1, round(value / ratio)))))
        if draft.get(at) != value / ratio:
            draft.mark(at)
    elif _is_rate(field):
        scaled = min(field.bounds[1] or math.inf, _rounded(value * ratio))
        draft.put(at, math.ceil(scaled) if field.unit == "workers" else scaled)
    if field.path[-1] in _ROUGH and value:
        draft.mark(at)


SETTINGS: dict[str, Callable[[Draft, Any], None]] = {
    "periods": set_horizon,
    "start": set_start,
    "period_length": set_length,
}
