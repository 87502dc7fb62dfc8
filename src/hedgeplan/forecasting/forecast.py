"""From a file, or from a history that has been read, to its forecast."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.assumptions import assumption_notices, checks
from hedgeplan.forecasting.forms import forms
from hedgeplan.forecasting.models import Prediction
from hedgeplan.forecasting.one_offs import shared_falls
from hedgeplan.forecasting.options import Marks, age_notices, first_period, read_marks
from hedgeplan.forecasting.product import Fitted, Past, fit_product, skipped
from hedgeplan.forecasting.surprises import large_orders, normal, product_part, uncertainty_part
from hedgeplan.history.reading import History, read_history
from hedgeplan.history.series import Series
from hedgeplan.planning.control import Control
from hedgeplan.schemas.calendar import IN_A_YEAR, PeriodLength, period_label
from hedgeplan.schemas.forecasts import (
    ForecastOptions,
    ForecastResult,
    ProductForecast,
    RequestPart,
    SetAside,
)
from hedgeplan.schemas.jobs import Progress
from hedgeplan.wording import amount

_REMEMBERED: dict[PeriodLength, int] = {"month": 120, "week": 209, "quarter": 60}


def forecast_file(
    raw: bytes, options: ForecastOptions, control: Control | None = None
) -> ForecastResult:
    """Raises InvalidInput if the file cannot be read."""
    control = control or Control()
    control.report(Progress(stage="reading"))
    return forecast_as_asked(read_history(raw, options), options, control)


def forecast_as_asked(
    history: History, options: ForecastOptions, control: Control | None = None
) -> ForecastResult:
    """With the options that do not concern the reading."""
    start = first_period(history, options.start)
    history = replace(history, notices=[*history.notices, *age_notices(history, start)])
    aside, kept = options.set_aside or (), options.keep or ()
    if options.partial_months == "keep":
        last = period_label(history.whole_months.stop - 1, history.reading.period_length)
        kept = [*kept, last]
    return forecast_history(history, options.periods, start, control, aside, kept)


def forecast_history(
    history: History,
    periods: int,
    start: int | None = None,
    control: Control | None = None,
    aside: Sequence[str] = (),
    kept: Sequence[str] = (),
) -> ForecastResult:
    """Forecast `periods` periods from what `read_history` returned. It takes milliseconds.

    `start` is the first period to forecast, numbered as `Series.first` and `History.whole_months`
    are (`schemas.calendar.period_number`). No value from then on is looked at, and a product with
    no earlier one is forecast as zero. Left out, it is `history.whole_months.stop`.
    `aside` and `kept` are written as the options `set_aside` and `keep` are.

    Products, and the rows of a correlation matrix, come in the order of `history.series`. For
    some products only, or another order, pass `dataclasses.replace(history, series=...)`.
    """
    control, length = control or Control(), history.reading.period_length
    series, year = history.series, IN_A_YEAR[length]
    if start is None:
        start = history.whole_months.stop
    else:
        series = [_before(each, start) for each in series]

    marks, idle = read_marks(aside, kept, history.series, length)
    pasts = [_past(each, history, start, marks) for each in series]
    fallen = list(shared_falls([(each.first, each.values) for each in pasts], year))
    horizon = max(periods, year)  # Persistence is that of a year, whatever is asked for.
    longest = max(len(each.values) + skipped(each.behind, year) for each in pasts)
    candidates, fits = forms(length, longest + horizon), list[Fitted]()
    for past in pasts:
        control.check()
        control.report(Progress(stage="fitting", done=len(fits), total=len(series)))
        shared = np.isin(past.first + np.arange(len(past.values)), fallen) & ~past.kept
        fits.append(fit_product(replace(past, aside=past.aside | shared), horizon, candidates))
    if history.by_day:
        fits = [_stretched(fit, start) for fit in fits]

    products = [
        _described(each, fit, periods, length, marks)
        for each, fit in zip(series, fits, strict=True)
    ]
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
        warnings=[*history.notices, *idle, *assumption_notices(fits, products, part)],
    )


def _past(series: Series, history: History, start: int, marks: Marks) -> Past:
    values, whole = series.values, history.whole_months
    if history.by_day:
        values = values / _lengths(series.first, len(values))
    first, end = max(series.first, whole.start), min(series.end, whole.stop)
    if first >= end:  # It has only a partial period.
        first, end = series.first, series.end
    first = max(first, end - _REMEMBERED[history.reading.period_length])
    values = values[first - series.first : end - series.first]
    # A series may stop before the file does.
    return Past(
        series.id, first, values, max(0, start - end), *marks.of(series.id, first, len(values))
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


def _described(
    series: Series, fit: Fitted, periods: int, length: PeriodLength, marks: Marks
) -> ProductForecast:
    normality, independence = checks(fit.errors, IN_A_YEAR[length])
    return ProductForecast(
        id=series.id,
        observations=len(series.values),
        first_period=period_label(series.first, length),
        last_period=period_label(series.end - 1, length),
        total=series.total,
        demand=list(map(normal, fit.prediction.mean[:periods], fit.prediction.std[:periods])),
        large_orders=large_orders(fit),
        model=", ".join(fit.parts) or "normal",
        history=series.values.round(6).tolist(),
        set_aside=list(_set_aside(fit, series, marks, length)),
        calendar_effects=fit.effects,
        normality=normality,
        independence=independence,
        backtest=fit.backtest,
    )


def _set_aside(
    fit: Fitted, series: Series, marks: Marks, length: PeriodLength
) -> Iterator[SetAside]:
    past = fit.past
    by_planner = marks.of(past.id, past.first, len(past.values))[0]
    for at, usual in fit.usual.items():
        sold = float(series.values[past.first + at - series.first])
        figures = f"{amount(sold)} sold where about {amount(float(f'{usual:.3g}'))} is usual"
        if by_planner[at]:
            kind, reason = "planner", "The planner chose so."
        elif past.aside[at] and at == len(past.values) - 1:
            kind, reason = (
                "partial",
                f"Nearly all products fell at once: the {length} looks partial.",
            )
        elif past.aside[at]:
            kind, reason = "closure", "Nearly all products fell at once, as in a closure."
        elif past.values[at] < usual:
            kind, reason = "stock_out", f"{figures}, as in a stock-out or a closure."
        elif at in fit.large_orders:
            kind, reason = "recurring_order", f"{figures}. Such orders recur, and are allowed for."
        else:
            kind, reason = "large_order", f"{figures}, as with a single large order."
        yield SetAside(
            period=period_label(past.first + at, length),
            quantity=sold,
            usual=float(f"{usual:.6g}"),
            kind=kind,
            reason=reason,
        )
