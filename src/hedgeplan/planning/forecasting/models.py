"""Exponential smoothing where the history supports it, and a plain normal where it does not."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import pandas
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from hedgeplan.planning.arrays import Floats

YEAR = 12
_FEWEST_FOR_LEVEL, _FEWEST_FOR_SEASON = 10, 2 * YEAR
_SUPPORT = 2.0
"""By how much of AICc a richer model must beat a plainer one."""
_CLEARLY_WORSE = 0.5
"""In AICc for each month of history. It means errors that are about 30% larger."""
_SIMULATIONS = 2_000


@dataclass(frozen=True)
class Form:
    level: bool = False
    trend: bool = False
    season: str | None = None
    """`add` or `mul`."""

    @property
    def parts(self) -> list[str]:
        return [part for part in ("level", "trend", "season") if getattr(self, part)]


@dataclass(frozen=True)
class Prediction:
    mean: Floats
    std: Floats
    errors: Floats
    """One month ahead, over the history, each in units of its own spread."""
    aicc: float
    persistence: float = 0.0
    """The correlation of the errors of neighbouring months, late in the horizon."""


def choose(values: Floats) -> list[Form]:
    """The forms to average. Of a season, both kinds are kept unless one is clearly worse."""
    count = len(values)
    if count < _FEWEST_FOR_LEVEL or np.ptp(values) == 0 or (values == 0).mean() > 0.4:
        return [Form()]
    seasons = [None, "add", *(["mul"] if values.min() > 0 else [])]
    forms = [
        Form(True, trend, season)
        for season in (seasons if count >= _FEWEST_FOR_SEASON else [None])
        for trend in (False, True)
    ]
    scores = {
        form: prediction.aicc + _SUPPORT * len(form.parts)
        for form in (Form(), *forms)
        if (prediction := predict(values, form, 0))
    }
    best = min(scores, key=scores.__getitem__)
    if not best.season:
        return [best]
    close = [form for form in scores if scores[form] - scores[best] < _CLEARLY_WORSE * count]
    return [form for form in close if form.season and form.trend == best.trend]


def shortest_history(forms: list[Form]) -> int:
    return _FEWEST_FOR_SEASON if forms[0].season else _FEWEST_FOR_LEVEL if forms[0].level else 4


def combine(values: Floats, forms: list[Form], months: int) -> Prediction:
    found = [each for form in forms if (each := predict(values, form, months))]
    found = found or [_plain(values, months)]
    return Prediction(
        mean=np.mean([each.mean for each in found], axis=0).clip(0),
        std=np.mean([each.std for each in found], axis=0),
        errors=min(found, key=lambda each: each.aicc).errors,
        aicc=min(each.aicc for each in found),
        persistence=float(np.mean([each.persistence for each in found])),
    )


def predict(values: Floats, form: Form, months: int) -> Prediction | None:
    """None if the form cannot be fitted."""
    if not form.level:
        return _plain(values, months)
    count, scale = len(values), float(values.mean()) or 1.0  # The optimiser wants values near 1.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            fit = ETSModel(
                pandas.Series(values / scale),
                error=form.season or "add",
                trend="add" if form.trend else None,
                damped_trend=form.trend,
                seasonal=form.season,
                seasonal_periods=YEAR if form.season else None,
            ).fit(disp=False, maxiter=200)
            mean = std = np.zeros(0)
            persistence = 0.0
            if months:
                shocks = np.random.default_rng(0).standard_normal((months + 1, _SIMULATIONS))
                # The fit's own errors are too small by the parameters that it spent.
                sigma = math.sqrt(fit.scale * count / max(count - len(fit.params), count / 3))
                futures = np.asarray(
                    fit.simulate(months + 1, "end", _SIMULATIONS, random_errors=sigma * shocks)
                )
                mean, std = np.asarray(fit.forecast(months)), futures.std(axis=1)[:months]
                persistence = float(np.nan_to_num(np.corrcoef(futures[-2:])[0, 1]))
        except (ValueError, np.linalg.LinAlgError):
            return None
    aicc = max(fit.aicc, -1e6) + 2 * count * math.log(scale)
    if math.isnan(aicc) or not np.isfinite([mean, std]).all() or aicc == math.inf:
        return None
    return Prediction(scale * mean, scale * std, np.asarray(fit.resid), aicc, persistence)


def _plain(values: Floats, months: int) -> Prediction:
    count, mean = len(values), values.mean()
    std = values.std(ddof=1) * math.sqrt(1 + 1 / count) if count > 1 else mean
    fit = count * (math.log(2 * math.pi * max(values.var(), 1e-300)) + 1)
    aicc = fit + 4 + 12 / max(count - 3, 1)
    return Prediction(np.full(months, mean), np.full(months, std), values - mean, aicc)
