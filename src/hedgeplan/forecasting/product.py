"""One product's history, fitted and forecast, and how far off the model was on its known past."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.forms import Forms
from hedgeplan.forecasting.models import (
    Fit,
    Prediction,
    has_stopped,
    is_intermittent,
    since_launch,
    steady,
)
from hedgeplan.schemas.forecasts import Backtest

Z_80 = float(ndtri(0.9))
_ORIGINS, _SPACING, _FEWEST = 8, 5, 4
_EXACT = 1e-6
"""A spread below this share of the mean is rounding."""


def seasonal_naive(values: Floats, periods: int, year: int) -> Floats:
    return np.resize(values[-year:] if len(values) >= year else values[-1:], periods)


def backtest(values: Floats, fit: Fit | None, year: int) -> Backtest | None:
    """`fit` is None for a constant, which is forecast without error."""
    room = len(values) - (2 * year if fit and "season" in fit.parts else _FEWEST)
    if room < 2:
        return None
    step = int(np.clip(room // _ORIGINS, 1, _SPACING))
    origins = range(len(values) - step, len(values) - room - 1, -step)[:_ORIGINS]
    parts = []
    for origin in origins:
        actual = values[origin : origin + year]
        made = fit.predict(origin, len(actual)) if fit else None
        mean, std = (made.mean, made.std) if made else (actual, 0 * actual)
        parts.append(
            [actual - mean, std, actual - seasonal_naive(values[:origin], len(mean), year)]
        )
    errors, spreads, naive_errors = np.abs(np.concatenate(parts, axis=1))
    return Backtest(
        origins=len(origins),
        forecasts=len(errors),
        mean_absolute_error=errors.mean(),
        naive_mean_absolute_error=naive_errors.mean(),
        coverage_80=(errors <= Z_80 * spreads + 1e-9 * values.max()).mean(),
    )


@dataclass(frozen=True)
class Fitted:
    id: str
    values: Floats
    """Those that were fitted."""
    prediction: Prediction
    """For a year at least."""
    errors: Floats
    """One period ahead, in units of their spread. Empty if nothing varies."""
    behind: int
    """The periods between its last value and the first forecast."""
    parts: list[str]
    backtest: Backtest | None
    stopped: bool = False


def fit_product(name: str, values: Floats, behind: int, periods: int, forms: Forms) -> Fitted:
    year, nothing = forms.year, np.zeros(0)
    if has_stopped(values, year):
        return Fitted(name, values, steady(0, 0, periods), nothing, behind, [], None, stopped=True)
    values = since_launch(values, year)
    mean = float(values.mean()) if len(values) else 0.0
    if len(values) < 2 or np.ptp(values) <= _EXACT * mean:
        prediction = steady(mean, mean if len(values) == 1 else 0, periods)
        return Fitted(name, values, prediction, nothing, behind, [], backtest(values, None, year))
    fit = Fit(values, forms)
    prediction = fit.predict(len(values), periods, skipped(behind, year))
    if "season" in fit.parts and is_intermittent(values):
        prediction = _in_season_only(prediction, values, behind, year)
    return Fitted(
        name, values, prediction, fit.errors, behind, fit.parts, backtest(values, fit, year)
    )


def _in_season_only(made: Prediction, values: Floats, behind: int, year: int) -> Prediction:
    """Zero at times of the year that never sold. Their lack of error had thinned the spread."""
    never = [len(same := values[at::year]) > 1 and not same.any() for at in range(year)]
    sells = ~np.array(never)[(len(values) + behind + np.arange(len(made.mean))) % year]
    wider = sells / np.sqrt(1 - np.mean(never))
    return Prediction(made.mean * sells, made.std * wider, made.surprise * wider, made.year_std)


def skipped(behind: int, year: int) -> int:
    """A series that ended years ago is moved up by whole years, which keeps its season."""
    return min(behind, year + behind % year)
