"""From a file to its forecast."""

from dataclasses import replace

from hedgeplan.arrays import Floats
from hedgeplan.forecasting import models
from hedgeplan.forecasting.assumptions import Fitted, assumption_notices, checks
from hedgeplan.forecasting.backtest import Record, backtest
from hedgeplan.history.reading import read_history
from hedgeplan.history.series import Series
from hedgeplan.planning.control import Control
from hedgeplan.schemas import limits
from hedgeplan.schemas.distributions import Normal
from hedgeplan.schemas.forecasts import ForecastOptions, ForecastResult, ProductForecast
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.months import month_name

_REMEMBERED_MONTHS = 120


def forecast_file(
    raw: bytes, options: ForecastOptions, control: Control | None = None
) -> ForecastResult:
    """Raises InvalidInput if the file cannot be read."""
    control = control or Control()
    control.report(Progress(stage="reading"))
    history, fits = read_history(raw, options), list[Fitted]()
    for series in history.series:
        control.check()
        control.report(Progress(stage="fitting", done=len(fits), total=len(history.series)))
        fits.append(_fit(series, history.whole_months, options.periods))
    return ForecastResult(
        start=month_name(history.whole_months.stop),
        products=[fit.forecast for fit in fits],
        reading=history.reading,
        warnings=[*history.notices, *assumption_notices(fits)],
    )


def predict(
    values: Floats, months: int
) -> tuple[list[models.Form], models.Prediction, Record | None]:
    """With the spreads adjusted to the errors of the back-test."""
    values = values[-_REMEMBERED_MONTHS:]
    forms = models.choose(values)
    prediction, record = models.combine(values, forms, months), backtest(values, forms)
    if record and forms[0].parts:
        prediction = replace(prediction, std=prediction.std * record.spread_factor)
    return forms, prediction, record


def _fit(series: Series, whole: range, periods: int) -> Fitted:
    values = series.values[max(0, whole.start - series.first) : whole.stop - series.first]
    values = values if len(values) else series.values
    behind = max(0, whole.stop - series.end)  # A series may stop before the file does.
    forms, prediction, record = predict(values, behind + periods)
    normality, independence = checks(prediction.errors)

    def rounded(value: float) -> float:
        return min(limits.QUANTITY, float(f"{value:.6g}"))

    forecast = ProductForecast(
        id=series.id,
        observations=len(series.values),
        first_period=month_name(series.first),
        last_period=month_name(series.end - 1),
        total=series.total,
        demand=[
            Normal(kind="normal", mean=rounded(mean), std=rounded(std))
            for mean, std in zip(prediction.mean[behind:], prediction.std[behind:], strict=True)
        ],
        model=", ".join(forms[0].parts) or "normal",
        normality=normality,
        independence=independence,
        backtest=record.summary if record else None,
    )
    return Fitted(forecast, values, prediction)
