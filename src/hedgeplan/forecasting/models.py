"""Exponential smoothing where the history supports it, and a plain normal where it does not."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas
from statsmodels.tsa.deterministic import Fourier
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from hedgeplan.arrays import Floats

YEAR = 12
_FEWEST_FOR_LEVEL, _FEWEST_FOR_SEASON = 10, 2 * YEAR
_SUPPORT = 2.0
"""By how much of AICc a richer model must beat a plainer one."""
_CLEARLY_WORSE = 0.5
"""In AICc for each month of history. It means errors that are about 30% larger."""
_WAVES = (1, 2, 3, 6)
_SIMULATIONS = 2_000


@dataclass(frozen=True)
class Form:
    level: bool = False
    trend: bool = False
    season: str | None = None
    """`add` or `mul`, for a season that may drift."""
    waves: int = 0
    """For a fixed season made of sine waves. It has few parameters, so two years can show it."""

    @property
    def seasonal(self) -> bool:
        return bool(self.season or self.waves)

    @property
    def parts(self) -> list[str]:
        has = {"level": self.level or self.seasonal, "trend": self.trend, "season": self.seasonal}
        return [part for part, present in has.items() if present]


@dataclass(frozen=True)
class Prediction:
    mean: Floats
    std: Floats
    errors: Floats
    """One month ahead, over the history, each in units of its own spread."""
    deviance: float
    """Twice the negative log-likelihood."""
    parameters: int
    persistence: float = 0.0
    """The correlation of the errors of neighbouring months, late in the horizon."""

    @property
    def aicc(self) -> float:
        count, spent = len(self.errors), self.parameters
        return self.deviance + 2 * spent * count / max(count - spent - 1, 1)


def choose(values: Floats) -> list[Form]:
    """The best form first. The mean of a season that adds and one that multiplies errs less."""
    count = len(values)
    if count < _FEWEST_FOR_LEVEL or np.ptp(values) == 0:
        return [Form()]
    sporadic = (values == 0).mean() > 0.4
    smoothed = [] if sporadic else [Form(level=True), Form(level=True, trend=True)]
    plain, tamed = [Form(), *smoothed], _without_outliers(values)
    scores: dict[Form, float] = {}

    def best_with(forms: list[Form]) -> Form:
        for form in forms:
            if prediction := predict(tamed, form, 0):
                scores[form] = prediction.aicc + _SUPPORT * len(form.parts)
        return min(scores, key=scores.__getitem__)

    best = best_with(plain)
    if count < _FEWEST_FOR_SEASON:
        return [best]
    kinds = ("add", "mul") if values.min() > 0 else ("add",)
    best = best_with([replace(form, season=kind) for form in smoothed for kind in kinds])
    if not best.season:  # Real seasons drift, so a fixed one is only the second choice.
        return [best_with([replace(form, waves=waves) for form in plain for waves in _WAVES])]
    partner = replace(best, season="add" if best.season == "mul" else "mul")
    close = scores.get(partner, math.inf) - scores[best] < _CLEARLY_WORSE * count
    return [best, partner] if close else [best]


def _without_outliers(values: Floats) -> Floats:
    """Or one bulk order would pass for a season."""
    low, high = np.quantile(values, [0.1, 0.9])
    return np.minimum(values, high + (high - low)) if high > low else values


def shortest_history(forms: list[Form]) -> int:
    return _FEWEST_FOR_SEASON if forms[0].seasonal else _FEWEST_FOR_LEVEL if forms[0].level else 4


def combine(values: Floats, forms: list[Form], months: int) -> Prediction:
    found = [each for form in forms if (each := predict(values, form, months))]
    found = found or [_plain(values, months)]
    return replace(
        found[0],
        mean=np.mean([each.mean for each in found], axis=0).clip(0),
        std=np.mean([each.std for each in found], axis=0),
        persistence=float(np.mean([each.persistence for each in found])),
    )


def predict(values: Floats, form: Form, months: int) -> Prediction | None:
    """None if the form cannot be fitted."""
    if form.waves:
        return _with_waves(values, form, months)
    return _smoothed(values, form, months) if form.level else _plain(values, months)


def _with_waves(values: Floats, form: Form, months: int) -> Prediction | None:
    count = len(values)
    waves = Fourier(YEAR, form.waves).in_sample(range(count + months)).to_numpy()
    waves = waves[:, np.ptp(waves, axis=0) > 1e-6]  # The sixth sine is zero in every month.
    # Fitted beside a line, or a trend would pass for a season.
    design = np.column_stack([np.ones(count), np.arange(count), waves[:count]])
    season = waves @ np.linalg.lstsq(design, values)[0][2:]
    rest = predict(values - season[:count], replace(form, waves=0), months)
    if rest is None:
        return None
    spent = waves.shape[1]
    return replace(
        rest,
        mean=rest.mean + season[count:],
        std=rest.std * math.sqrt((count + spent) / (count - spent)),
        parameters=rest.parameters + spent,
    )


def _smoothed(values: Floats, form: Form, months: int) -> Prediction | None:
    count = len(values)
    scale = abs(float(values.mean())) or 1.0  # The optimiser wants values near 1.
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
    deviance = max(-2 * fit.llf, -1e6) + 2 * count * math.log(scale)
    if not (math.isfinite(deviance) and np.isfinite([mean, std]).all()):
        return None
    errors = np.asarray(fit.resid)
    if errors.std() < 1e-4:  # The optimiser's noise, on a history that repeats exactly.
        errors, persistence = np.zeros(count), 0.0
    return Prediction(scale * mean, scale * std, errors, deviance, len(fit.params) + 1, persistence)


def _plain(values: Floats, months: int) -> Prediction:
    count, mean = len(values), values.mean()
    std = values.std(ddof=1) * math.sqrt(1 + 1 / count) if count > 1 else mean
    deviance = count * (math.log(2 * math.pi * max(values.var(), 1e-300)) + 1)
    return Prediction(np.full(months, mean), np.full(months, std), values - mean, deviance, 2)
