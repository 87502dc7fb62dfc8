"""Each family's demand: forecast from whole periods, and never below the orders in hand."""

from collections.abc import Sequence

import numpy as np

from hedgeplan.connectors.books import Books, ByPeriod, first_day, number_of, of_family
from hedgeplan.connectors.families import Family
from hedgeplan.forecasting.forecast import forecast_history
from hedgeplan.history.reading import History
from hedgeplan.history.series import Series
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength
from hedgeplan.schemas.distributions import Discrete, Distribution, Fixed, Normal
from hedgeplan.schemas.forecasts import ForecastResult, Reading

_LATE_START = 0.25
"""Books whose first sale comes after this share of a period cover only part of it."""


def forecast_families(
    books: Books, families: Sequence[Family], periods: int
) -> ForecastResult | None:
    """From the current period on, for the families that had sales before it."""
    whole = range(_first_whole(books), books.current)
    series = []
    for family in families:
        sold = of_family(books.sold, family)
        if selling := [period for period in whole if sold.get(period, 0) > 0]:
            values = _without_returns(sold, range(selling[0], whole.stop))
            series.append(Series(family.id, selling[0], np.array(values), sum(values)))
    if not series:
        return None
    reading = Reading(
        layout="order_lines",
        period_length=books.length,
        decimal="point",
        quantity_columns=[],
        unused_columns=[],
        rows_used=books.lines,
        rows_skipped=0,
        skipped=[],
    )
    return forecast_history(History(series, reading, [], whole), periods)


def mean_of(demand: Distribution) -> float:
    match demand:
        case Fixed():
            return demand.value
        case Normal():
            return demand.mean
        case Discrete():
            return float(np.average(demand.values, weights=demand.probabilities))


def yearly_mean(demand: Sequence[Distribution], length: PeriodLength) -> float:
    return sum(map(mean_of, demand)) / len(demand) * IN_A_YEAR[length]


def at_least(demand: Distribution, ordered: float) -> Distribution:
    """Moved up until its mean is what has been ordered already."""
    more = ordered - mean_of(demand)
    if more <= 0:
        return demand
    match demand:
        case Fixed():
            return demand.model_copy(update={"value": ordered})
        case Normal():
            return demand.model_copy(update={"mean": ordered})
        case Discrete():
            return demand.model_copy(update={"values": [each + more for each in demand.values]})


def _first_whole(books: Books) -> int:
    if books.first_sale is None:
        return books.current
    first = number_of(books.first_sale, books.length)
    begins, ends = first_day(first, books.length), first_day(first + 1, books.length)
    late = (books.first_sale - begins) / (ends - begins) > _LATE_START
    return first + 1 if late and first + 1 < books.current else first


def _without_returns(sold: ByPeriod, periods: range) -> list[float]:
    """Returns beyond a period's own sales undo those of the periods before it."""
    values, returned = [], 0.0
    for period in reversed(periods):
        net = sold.get(period, 0) - returned
        values.append(max(0.0, net))
        returned = max(0.0, -net)
    return values[::-1]
