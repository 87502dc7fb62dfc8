"""A plan of the ERP's own items as dated orders to produce and to buy.

Lots are dated backwards from when they are needed, and then forwards from today.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from hedgeplan.connectors.books import first_day, last_day, number_of
from hedgeplan.connectors.drafts import mark_of
from hedgeplan.connectors.erp import Erp, Key, Order
from hedgeplan.connectors.factory import Factory, Item, Offer
from hedgeplan.connectors.lots import Flow, Lot, flows_of
from hedgeplan.schemas.calendar import PeriodLength, period_label, period_number
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult, ProductAction
from hedgeplan.wording import some_of

_NO_SUPPLIER = (
    "The plan buys {} from a supplier that the ERP lacks, so there is no draft. Add the supplier "
    "to the product in the ERP."
)
_NOT_MADE = "The plan makes {}, which the ERP cannot produce, so there is no draft."
_LATE = "The lead times leave no time to meet the confirmed orders of {} on their day."


@dataclass(frozen=True)
class _Periods:
    """Counted from the plan's start."""

    start: int
    length: PeriodLength

    def first(self, period: int) -> date:
        return first_day(self.start + period, self.length)

    def last(self, period: int) -> date:
        return last_day(self.start + period, self.length)

    def of(self, day: date) -> int:
        return max(0, number_of(day, self.length) - self.start)


@dataclass
class _Dates:
    lead: timedelta
    needed: date
    """Whatever day it is today."""
    due: date = date.min
    promised: date = date.max
    """The day of the first confirmed order that waits for it."""


def orders_of(
    erp: Erp,
    factory: Factory,
    keys: Mapping[str, Key],
    plan: PlanRequest,
    result: PlanResult,
    confirmed: Mapping[str, Sequence[float]],
    template: str,
    draft_periods: int,
    today: date,
) -> tuple[list[Order], list[str]]:
    """The orders, and notices. `keys` gives the ERP's product for each of the plan's that it has,
    and `confirmed` the production, by period, that the schedule includes and that needs no draft.
    """
    if not draft_periods:
        return [], []
    length = plan.period_length
    periods = _Periods(
        period_number(plan.start) if plan.start else number_of(today, length), length
    )
    items = {name: factory.items[key] for name, key in keys.items() if key in factory.items}
    drafted = {
        name: erp.products[keys[name]]
        for name, item in items.items()
        if not (item.recipe and item.recipe.phantom)
    }
    flows = flows_of(plan, result, {name: p.unit.step for name, p in drafted.items()}, confirmed)
    dates = _inside_periods(flows, items, periods)
    _pull(flows, dates, _promises(erp, keys, result, periods, today))
    _push(flows, dates, today)

    orders: dict[tuple[str, int, Key | None], Order] = {}
    troubles = defaultdict[str, dict[str, None]](dict)
    for name, product in drafted.items():
        for lot in flows[name].lots if name in flows else ():
            when, offer = dates[lot], _offer(items[name], lot)
            ordered = periods.of(when.needed - when.lead) if offer else lot.period
            if not lot.open or min(ordered, lot.period) >= draft_periods:
                continue
            if not offer and (lot.way.bought or not product.makeable):
                troubles[_NO_SUPPLIER if lot.way.bought else _NOT_MADE][repr(name)] = None
                continue
            if when.due > when.promised:
                troubles[_LATE][repr(name)] = None
            mark = mark_of(template, period_label(periods.start + lot.period, length))
            order = Order(mark, product, 0, when.due - when.lead, when.due, offer, when.needed)
            # A product's routes share one draft.
            order = orders.get(slot := (name, lot.period, offer.supplier if offer else None), order)
            orders[slot] = replace(order, quantity=round(order.quantity + lot.open, 9))
    notices = [text.format(some_of(list(names))) for text, names in troubles.items()]
    return sorted(orders.values(), key=lambda each: each.start), notices


def _offer(item: Item, lot: Lot) -> Offer | None:
    """A subcontractor who is sent parts is one of the plan's routes."""
    named = (each for each in item.offers if each.name == lot.way.id)
    return next((each for each in named if lot.way.bought or each.components), None)


def _inside_periods(
    flows: Mapping[str, Flow], items: Mapping[str, Item], periods: _Periods
) -> dict[Lot, _Dates]:
    """A purchase arrives as its period begins. A production starts once the parts that are made
    for its period are there, so that it loads the period in which the plan has it."""
    dates: dict[Lot, _Dates] = {}
    ready: dict[tuple[str, int], date] = {}
    for name, flow in reversed(list(flows.items())):
        item = items.get(name, Item())
        for lot in flow.lots:
            begins = periods.first(lot.period)
            terms = _offer(item, lot) or (None if lot.way.bought else item.recipe)
            if terms and terms.lead_days is not None:
                lead = timedelta(days=math.ceil(terms.lead_days))
            else:
                lead = periods.first(lot.arrives) - begins
            if lot.way.bought or lot.way.lead:
                needed = periods.first(lot.arrives)
            else:
                parts = (ready.get((part, lot.period), begins) for part in lot.way.components)
                needed = min(max(parts, default=begins) + lead, periods.last(lot.period))
            dates[lot] = _Dates(lead, needed)
            ready[name, lot.arrives] = max(needed, ready.get((name, lot.arrives), needed))
    return dates


def _promises(
    erp: Erp, keys: Mapping[str, Key], result: PlanResult, periods: _Periods, today: date
) -> dict[tuple[str, int], date]:
    """By product and period, the day of the first confirmed order that stock does not cover."""
    names = {key: name for name, key in keys.items()}
    stock = {
        (each.id, at): each.inventory
        + each.demand
        + (each.used or 0)
        - each.lost_sales
        - each.backlog
        - each.late_orders
        - _arrivals(each)
        for at, period in enumerate(result.schedule)
        for each in period.products
    }
    found: dict[tuple[str, int], date] = {}
    for key, day, quantity in sorted(erp.unshipped(today), key=lambda each: each.day):
        if (slot := (names.get(key, ""), periods.of(day))) in stock and quantity > 0:
            stock[slot] -= quantity
            if stock[slot] < -1e-6:
                found.setdefault(slot, day if day > today else min(day, periods.first(0)))
    return found


def _arrivals(action: ProductAction) -> float:
    return action.production + action.subcontracted if action.arrivals is None else action.arrivals


def _pull(
    flows: Mapping[str, Flow], dates: Mapping[Lot, _Dates], promises: Mapping[tuple[str, int], date]
) -> None:
    """Earlier, where a confirmed order or a parent needs it."""
    taken = defaultdict[str, dict[int, date]](dict)
    for name, flow in flows.items():
        for lot in flow.lots:
            when = dates[lot]
            when.promised = promises.get((name, lot.arrives), date.max)
            starts = (day for period, day in taken[name].items() if period >= lot.arrives)
            when.needed = min(when.needed, when.promised, *starts)
            start = when.needed - when.lead
            for part in lot.way.components:
                taken[part][lot.period] = min(start, taken[part].get(lot.period, start))


def _push(flows: Mapping[str, Flow], dates: Mapping[Lot, _Dates], today: date) -> None:
    """Nothing starts before today, or before the parts that it cannot do without."""
    there: dict[tuple[str, int], date] = {}
    for name, flow in reversed(list(flows.items())):
        for lot in flow.lots:
            parts = (there.get((part, lot.period), today) for part in lot.way.components)
            when = dates[lot]
            when.due = max(when.needed, max(parts, default=today) + when.lead)
        for period in range(len(flow.spare)):
            there[name, period] = max([today, *(dates[lot].due for lot in _awaited(flow, period))])


def _awaited(flow: Flow, period: int) -> Iterator[Lot]:
    """The drafts that the period cannot do without. The last to arrive may only build stock."""
    spare = flow.spare[period]
    for lot in reversed(flow.lots):
        if lot.open and lot.arrives <= period and (spare := spare - lot.open) < -1e-6:
            yield lot
