"""Forecasting the known past, to see how far off the model really is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hedgeplan.arrays import Floats
from hedgeplan.forecasting import models
from hedgeplan.forecasting.models import YEAR, Form
from hedgeplan.schemas.forecasts import Backtest

Z_80 = float(ndtri(0.9))
_ORIGINS, _SPACING = 8, 5
_PRIOR_ORIGINS = 4
"""The model's own spread counts as much as this many origins of evidence."""


@dataclass(frozen=True)
class Record:
    summary: Backtest
    spread_factor: float


def seasonal_naive(values: Floats, months: int) -> Floats:
    return np.resize(values[-YEAR:] if len(values) >= YEAR else values[-1:], months)


def backtest(values: Floats, forms: list[Form]) -> Record | None:
    room = len(values) - models.shortest_history(forms)
    if room < 2:
        return None
    step = int(np.clip(room // _ORIGINS, 1, _SPACING))
    origins = range(len(values) - step, len(values) - room - 1, -step)[:_ORIGINS]
    parts = []
    for origin in origins:
        actual = values[origin : origin + YEAR]
        made = models.combine(values[:origin], forms, len(actual))
        naive = seasonal_naive(values[:origin], len(actual))
        parts.append([actual - made.mean, made.std, actual - naive])
    errors, spreads, naive_errors = np.concatenate(parts, axis=1)
    scores = np.abs(errors) / np.maximum(spreads, 1e-9 * (1 + values.max()))
    summary = Backtest(
        origins=len(origins),
        forecasts=len(errors),
        mean_absolute_error=np.abs(errors).mean(),
        naive_mean_absolute_error=np.abs(naive_errors).mean(),
        coverage_80=(scores <= Z_80).mean(),
    )
    # Origins close together see much the same months, so they count for less.
    weight = len(origins) * step / _SPACING
    observed = np.mean(np.minimum(scores, 4) ** 2)
    return Record(
        summary, float(np.sqrt((weight * observed + _PRIOR_ORIGINS) / (weight + _PRIOR_ORIGINS)))
    )
