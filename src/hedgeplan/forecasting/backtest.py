"""Forecasting the known past, to see how far off the model really is."""

import numpy as np
from scipy.special import ndtri

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.models import Fit
from hedgeplan.schemas.forecasts import Backtest

Z_80 = float(ndtri(0.9))
_ORIGINS, _SPACING, _FEWEST = 8, 5, 4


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
