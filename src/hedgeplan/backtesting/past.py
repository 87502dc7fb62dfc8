"""The history of the request's products, split where the replay starts. No solver is loaded."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, Mask, round_nearest
from hedgeplan.forecasting.options import check_options
from hedgeplan.history.reading import History, read_history
from hedgeplan.history.series import Series
from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.schemas.backtests import BacktestRequest
from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength, period_label
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import MOST_FAULTS
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.sources import components_of
from hedgeplan.wording import nearest, some_of

LEAST_PAST = 8
_USUAL_REPLAY = 12


@dataclass(frozen=True)
class Past:
    history: History
    """With the products that are sold, in the order of the request, and without partial periods."""
    replayed: range
    sold: Mask
    """By product of the request. The others are parts with no demand of their own."""
    options: ForecastOptions

    @property
    def series(self) -> list[Series]:
        return self.history.series

    @property
    def length(self) -> PeriodLength:
        return self.history.reading.period_length

    @property
    def labels(self) -> list[str]:
        return [period_label(number, self.length) for number in self.replayed]

    @property
    def demand(self) -> Floats:
        """By replayed period and product."""
        demand = np.zeros((len(self.replayed), len(self.sold)))
        demand.T[self.sold] = [each.values[-len(self.replayed) :] for each in self.series]
        return demand

    def before(self, period: int) -> History:
        """A copy that ends where this period of the replay begins."""
        known = range(self.history.whole_months.start, self.replayed[period])
        series = [_within(each, known) for each in self.series]
        return replace(self.history, series=series, whole_months=known)


def read_past(backtest: BacktestRequest, raw: bytes) -> Past:
    """Raises InvalidInput, pointing into the backtest."""
    request, length = backtest.request, backtest.request.period_length
    if backtest.reading.start:
        detail = "A backtest replays the last periods. Leave start out, and set periods."
        raise InvalidInput([(("reading", "start"), detail)])
    try:
        history = read_history(raw, backtest.reading.model_copy(update={"period_length": length}))
        idle = check_options(history, backtest.reading)
    except InvalidInput as error:
        raise InvalidInput((_placed(*fault) for fault in error.faults), error.choices) from None
    whole, matched = history.whole_months, _matched(request, history, backtest.names)
    series = [_within(each, whole) for each in matched if each]
    shortest = min(series, key=lambda each: len(each.values))
    known = len(shortest.values)
    count = backtest.periods or usual_replay(known)
    if faults := list(_coverage_faults(series, shortest, whole, count, length)):
        raise InvalidInput(faults[:MOST_FAULTS])
    sold = np.array([each is not None for each in matched])
    past = Past(
        replace(history, series=series),
        range(whole.stop - count, whole.stop),
        sold,
        backtest.reading,
    )
    notices = [*history.notices, *idle, *_notices(request, history, past)]
    return replace(past, history=replace(past.history, notices=notices))


def usual_replay(known: int) -> int:
    """How many of so many periods to replay, unless told."""
    return max(1, min(_USUAL_REPLAY, known // 3, known - LEAST_PAST))


def _placed(option: Location, text: str) -> Fault:
    if "period_length" in option:  # Here that is no option of the reader, to be left out.
        advice = "Give a finer history, or set period_length, costs and limits to the file's."
        return ("request", "period_length"), f"{text.partition('. ')[0]}. {advice}"
    return ("reading", option[-1]) if option else ("history",), text


def _within(series: Series, periods: range) -> Series:
    first = max(series.first, periods.start)
    values = series.values[first - series.first : max(0, periods.stop - series.first)].copy()
    return replace(series, first=first, values=values, total=float(values.sum()))


def parts_of(request: PlanRequest) -> set[str]:
    """The products that go into others and state no demand, so that they need no history."""
    used = {name for names in components_of(request).values() for name in names}
    return {
        each.id
        for each in request.products
        if each.id in used and not any(moments(entry)[0] for entry in each.demand)
    }


def _matched(request: PlanRequest, history: History, names: dict[str, str]) -> list[Series | None]:
    """By product of the request."""
    known, parts = {each.id: each for each in history.series}, parts_of(request)
    sold = [each.id for each in request.products if each.id not in parts]
    if len(sold) == len(known) == 1 and not known.keys() & parts:
        known = {sold[0]: history.series[0]}
    known |= {product: known[name] for product, name in names.items() if name in known}
    faults: list[Fault] = [
        (
            ("request", "products", index, "id"),
            f"The history has no product {product.id!r}. {nearest(product.id, list(known))} Use "
            f"the history's name as the id; it has {some_of(list(map(repr, known)))}.",
        )
        for index, product in enumerate(request.products)
        if product.id not in known and product.id not in parts
    ]
    if faults:
        raise InvalidInput(faults[:MOST_FAULTS])
    return [known.get(product.id) for product in request.products]


def _coverage_faults(
    series: list[Series], shortest: Series, whole: range, count: int, length: PeriodLength
) -> Iterator[Fault]:
    for each in series:
        if each.end < whole.stop:
            yield (
                ("history",),
                f"The history of {each.id!r} ends in {period_label(each.end - 1, length)}, but the "
                f"replay runs to {period_label(whole.stop - 1, length)}. Fill in those {length}s, "
                "with 0 if nothing was sold.",
            )
    if (most := len(shortest.values) - LEAST_PAST) < count:
        advice = f"Set periods to {most} or less, or give" if most > 0 else "Give"
        yield (
            ("periods",) if most > 0 else ("history",),
            f"The history of {shortest.id!r} has {len(shortest.values)} whole {length}s. Replaying "
            f"{count} takes {count + LEAST_PAST}, since the first forecast needs {LEAST_PAST}. "
            f"{advice} a longer history.",
        )


def _notices(request: PlanRequest, history: History, past: Past) -> Iterator[Notice]:
    used = {each.id for each in past.series}
    if unused := [repr(each.id) for each in history.series if each.id not in used]:
        yield Notice(
            code="history_not_used",
            message=f"The request has no product for {some_of(unused)} of the history. Add those "
            "to products if they share the factory.",
        )
    known = min(len(each.values) for each in past.before(0).series)
    if known < 2 * IN_A_YEAR[past.length]:
        yield Notice(
            code="short_history",
            message=f"The first forecast rests on {known} {past.length}s, too few to learn a "
            "season from. Give a longer history, or lower periods.",
        )
    demand = past.demand[:, past.sold]
    moved = np.abs(round_nearest(demand) - demand).sum(axis=0) > 0.01 * demand.sum(axis=0)
    if request.whole_units and moved.any():
        names = some_of([repr(past.series[i].id) for i in np.flatnonzero(moved)])
        yield Notice(
            code="demand_rounded",
            message=f"Rounding to whole units changes the real demand for {names} by more than 1%. "
            "Set whole_units to false.",
        )
