"""From a file, or from a history that has been read, to its forecast."""

import math
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.assumptions import assumption_notices, checks
from hedgeplan.forecasting.forms import forms
from hedgeplan.forecasting.models import Prediction
from hedgeplan.forecasting.product import Fitted, fit_product, skipped
from hedgeplan.forecasting.surprises import normal, product_part, uncertainty_part
from hedgeplan.history.reading import History, read_history
from hedgeplan.history.series import Series
from hedgeplan.planning.control import Control
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength, period_label
from hedgeplan.schemas.forecasts import (
    ForecastOptions,
    ForecastResult,
    ProductForecast,
    RequestPart,
)
from hedgeplan.schemas.jobs import Progress

_REMEMBERED: dict[PeriodLength, int] = {"month": 120, "week": 209, "quarter": 60}


def forecast_file(
    raw: bytes, options: ForecastOptions, control: Control | None = None
) -> ForecastResult:
    """Raises InvalidInput if the file cannot be read."""
    control = control or Control()
    control.report(Progress(stage="reading"))
    return forecast_history(read_history(raw, options), options.periods, control=control)


def forecast_history(
    history: History, periods: int, start: int | None = None, control: Control | None = None
) -> ForecastResult:
    """Forecast `periods` periods from what `read_history` returned. It takes milliseconds.

    `start` is the first period to forecast, numbered as `Series.first` and `History.whole_months`
    are (`schemas.calendar.period_number`). No value from then on is looked at, and a product with
    no earlier one is forecast as zero. Left out, it is `history.whole_months.stop`.

    Products, and the rows of a correlation matrix, come in the order of `history.series`. For
    some products only, or another order, pass `dataclasses.replace(history, series=...)`.
    """
    control, length = control or Control(), history.reading.period_length
    series, year = history.series, IN_A_YEAR[length]
    if start is None:
        start = history.whole_months.stop
    else:
        series = [_before(each, start) for each in series]

    pasts = []
    for each in series:
        whole = slice(max(0, history.whole_months.start - each.first), max(0, start - each.first))
        even = (
            each.values / _lengths(each.first, len(each.values)) if history.by_day else each.values
        )
        values = even[whole] if len(even[whole]) else even
        # A series may stop before the file does.
        pasts.append((values[-_REMEMBERED[length] :], max(0, start - each.end)))
    horizon = max(periods, year)  # Persistence is that of a year, whatever is asked for.
    longest = max(len(values) + skipped(behind, year) for values, behind in pasts)
    candidates, fits = forms(length, longest + horizon), list[Fitted]()
    for each, (values, behind) in zip(series, pasts, strict=True):
        control.check()
        control.report(Progress(stage="fitting", done=len(fits), total=len(series)))
        fits.append(fit_product(each.id, values, behind, horizon, candidates))
    if history.by_day:
        fits = [_stretched(fit, start) for fit in fits]

    products = [_described(*pair, periods, length) for pair in zip(series, fits, strict=True)]
    part = RequestPart(
        start=period_label(start, length),
        period_length=length,
        products=[
            product_part(fit, periods, year, _selling(each, start) < year // 2).model_copy(
                update={"family": each.family, "unit": each.unit}
            )
            for each, fit in zip(series, fits, strict=True)
        ],
        uncertainty=uncertainty_part(fits),
    )
    return ForecastResult(
        start=part.start,
        products=products,
        request_part=part,
        reading=history.reading,
        whole_units=all(bool((each.values % 1 == 0).all()) for each in series),
        warnings=[*history.notices, *assumption_notices(fits, products, part)],
    )


def _selling(series: Series, start: int) -> int:
    """The periods from its first sale until `start`."""
    sales = np.flatnonzero(series.values)
    return start - series.first - int(sales[0]) if len(sales) else 0


def _lengths(first: int, count: int) -> Floats:
    """Of months, against the average month."""
    starts = np.datetime64("0000-01") + np.arange(first, first + count + 1)
    days: Floats = np.diff(starts.astype("datetime64[D]")).astype(float)
    return days / (365.25 / 12)


def _stretched(fit: Fitted, start: int) -> Fitted:
    made = fit.prediction
    by = _lengths(start, len(made.mean))
    longer = Prediction(made.mean * by, made.std * by, made.surprise * by, made.year_std)
    return replace(fit, prediction=longer)


def _before(series: Series, start: int) -> Series:
    values = series.values[: max(0, start - series.first)]
    return replace(series, first=min(series.first, start), values=values, total=math.fsum(values))


def _described(series: Series, fit: Fitted, periods: int, length: PeriodLength) -> ProductForecast:
    normality, independence = checks(fit.errors, IN_A_YEAR[length])
    return ProductForecast(
        id=series.id,
        observations=len(series.values),
        first_period=period_label(series.first, length),
        last_period=period_label(series.end - 1, length),
        total=series.total,
        demand=list(map(normal, fit.prediction.mean[:periods], fit.prediction.std[:periods])),
        model=", ".join(fit.parts) or "normal",
        normality=normality,
        independence=independence,
        backtest=fit.backtest,
    )
