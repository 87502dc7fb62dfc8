"""A plan's schedule as lots in quantities that an ERP takes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult, ProductAction
from hedgeplan.schemas.sources import Source, levels_of, sources_of

DUST = 1e-3
"""Of a step: the solver's own inexactness."""
_CRUMB = 1e-3
"""Of a product's largest lot: not worth a draft of its own."""


@dataclass(eq=False)
class Lot:
    """What is started or ordered in one way in one period. Periods count from the plan's start."""

    way: Source
    period: int
    planned: float
    confirmed: float = 0
    open: float = 0
    """What is left to draft."""

    @property
    def arrives(self) -> int:
        return self.period + self.way.lead

    @property
    def quantity(self) -> float:
        return self.confirmed + self.open


@dataclass(frozen=True)
class Flow:
    """One product through the horizon."""

    lots: list[Lot]
    """By their arrival."""
    spare: list[float]
    """By period: how much less could have arrived by its end, with no parent and no confirmed
    order going short."""


def flows_of(
    plan: PlanRequest,
    result: PlanResult,
    steps: Mapping[str, float],
    confirmed: Mapping[str, Sequence[float]],
) -> dict[str, Flow]:
    """Parents come before their parts. A product without a step keeps its quantities."""
    actions = defaultdict[str, list[ProductAction]](list)
    for period in result.schedule:
        for action in period.products:
            actions[action.id].append(action)
    periods, levels, flows = len(result.schedule), levels_of(plan), {}
    overdrawn = defaultdict[str, list[float]](lambda: [0.0] * periods)
    for product in sorted(plan.products, key=lambda each: levels[each.id]):
        own, step = actions[product.id], steps.get(product.id)
        ways = list(sources_of(product, periods))
        lots = sorted(_lots(ways, own, confirmed.get(product.id, ())), key=lambda lot: lot.arrives)
        crumb = _CRUMB * max((lot.planned for lot in lots), default=0)
        if step:
            _round(lots, step, crumb)
        gained = [-each for each in overdrawn[product.id]]
        for lot in lots:
            if lot.arrives < periods:
                gained[lot.arrives] += lot.quantity - lot.planned
        forecast = accumulate(each.demand - each.orders - each.lost_sales for each in own)
        give = max(crumb, (step or 0) / 2)
        spare = [
            each.inventory + more + min(give, max(0, sold - each.backlog))
            for each, more, sold in zip(own, accumulate(gained), forecast, strict=False)
        ]
        if step:
            _top_up(lots, spare, step)
        flows[product.id] = Flow([lot for lot in lots if lot.quantity], spare)
        for lot in lots:
            for part, each in lot.way.components.items():
                overdrawn[part][lot.period] += (lot.quantity - lot.planned) * each
    return flows


def _lots(
    ways: Sequence[Source], actions: Sequence[ProductAction], confirmed: Sequence[float]
) -> Iterator[Lot]:
    for period, action in enumerate(actions):
        made = {each.id: each.quantity for each in action.routes}
        bought = {each.id: each.quantity for each in action.suppliers}
        lots = []
        for way in ways:
            if way.id is not None:
                planned = (bought if way.bought else made).get(way.id, 0)
            else:
                unnamed = action.subcontracted - sum(bought.values())
                planned = unnamed if way.bought else action.production
            lots.append(Lot(way, period, planned, open=planned))
        left = confirmed[period] if period < len(confirmed) else 0
        making = [lot for lot in lots if not lot.way.bought]
        for lot in making:
            lot.confirmed = min(left, lot.planned)
            lot.open, left = lot.planned - lot.confirmed, left - lot.confirmed
        if making:
            making[0].confirmed += left
        yield from lots


def _round(lots: Sequence[Lot], step: float, crumb: float) -> None:
    """With a running balance, so that small lots add up and what is confirmed beyond the plan
    comes off later ones."""
    behind = 0.0
    for lot in lots:
        wanted, lot.open = behind + lot.planned - lot.confirmed, 0
        if lot.planned > step * DUST and wanted >= max(crumb, step / 2):
            grain = _grain(lot.way, step)
            nearest = math.floor((lot.confirmed + wanted) / grain + 0.5) * grain
            fitting = _at_least(lot, nearest, step)
            lot.open = fitting if wanted >= fitting / 2 else 0
        behind = wanted - lot.open


def _top_up(lots: Sequence[Lot], spare: list[float], step: float) -> None:
    """Where rounding leaves too little, the last lot that is in time grows."""
    for period in range(len(spare)):
        if spare[period] > -step * DUST or not lots:
            continue
        in_time = [lot for lot in lots if lot.arrives <= period]
        lot = max(
            in_time or lots[:1],
            key=lambda each: (each.open > 0 or each.planned > step * DUST, each.arrives),
        )
        if lot.arrives > period:
            continue
        more = _at_least(lot, lot.quantity - spare[period], step) - lot.open
        lot.open += more
        spare[lot.arrives :] = [each + more for each in spare[lot.arrives :]]


def _at_least(lot: Lot, quantity: float, step: float) -> float:
    """What is to draft for that much in all. A minimum and a multiple hold for the whole lot."""
    grain, least = _grain(lot.way, step), lot.way.min_batch[lot.period] or 0
    whole = math.ceil((max(quantity, least) - step * DUST) / grain) * grain
    return max(0, math.ceil((whole - lot.confirmed) / step - DUST)) * step


def _grain(way: Source, step: float) -> float:
    """The least that is both whole multiples and whole steps."""
    if not way.multiple:
        return step
    return step * (Fraction(way.multiple / step).limit_denominator(1000).numerator or 1)
