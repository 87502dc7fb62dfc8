"""From a file, or from a history that has been read, to its forecast."""

import math

from hedgeplan.forecasting.assumptions import assumption_notices, checks
from hedgeplan.forecasting.correlation import uncertainty_part
from hedgeplan.forecasting.forms import YEAR, forms
from hedgeplan.forecasting.product import Fitted, fit_product, skipped
from hedgeplan.forecasting.surprises import normal, product_part
from hedgeplan.history.reading import History, read_history
from hedgeplan.history.series import Series
from hedgeplan.planning.control import Control
from hedgeplan.schemas.calendar import PeriodLength, period_label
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
    series, year = history.series, YEAR[length]
    if start is None:
        start = history.whole_months.stop
    else:
        series = [_before(each, start) for each in series]

    pasts = []
    for each in series:
        whole = slice(max(0, history.whole_months.start - each.first), max(0, start - each.first))
        values = each.values[whole] if len(each.values[whole]) else each.values
        # A series may stop before the file does.
        pasts.append((values[-_REMEMBERED[length] :], max(0, start - each.end)))
    horizon = max(periods, year)  # Persistence is that of a year, whatever is asked for.
    longest = max(len(values) + skipped(behind, year) for values, behind in pasts)
    candidates, fits = forms(length, longest + horizon), list[Fitted]()
    for each, (values, behind) in zip(series, pasts, strict=True):
        control.check()
        control.report(Progress(stage="fitting", done=len(fits), total=len(series)))
        fits.append(fit_product(each.id, values, behind, horizon, candidates))

    products = [_described(*pair, periods, length) for pair in zip(series, fits, strict=True)]
    part = RequestPart(
        start=period_label(start, length),
        period_length=length,
        products=[product_part(fit, periods, year) for fit in fits],
        uncertainty=uncertainty_part(fits),
    )
    return ForecastResult(
        start=part.start,
        products=products,
        request_part=part,
        reading=history.reading,
        warnings=[*history.notices, *assumption_notices(fits, products, part)],
    )


def _before(series: Series, start: int) -> Series:
    values = series.values[: max(0, start - series.first)]
    return Series(series.id, min(series.first, start), values, math.fsum(values))


def _described(series: Series, fit: Fitted, periods: int, length: PeriodLength) -> ProductForecast:
    normality, independence = checks(fit.errors, YEAR[length])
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
