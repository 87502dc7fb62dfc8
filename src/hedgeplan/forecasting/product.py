"""One product's history, fitted and forecast, and how far off the model was on its known past."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from hedgeplan.arrays import Floats, Mask
from hedgeplan.forecasting import one_offs, pauses
from hedgeplan.forecasting.forms import Forms
from hedgeplan.forecasting.holidays import Span
from hedgeplan.forecasting.models import Fit, Prediction, steady
from hedgeplan.schemas.forecasts import Backtest

Z_80 = float(ndtri(0.9))
_ORIGINS, _SPACING, _FEWEST = 8, 5, 4
_ROUGHLY = 0.1
_EXACT = 1e-6
"""A spread below this share of the mean is rounding."""
_RECURRING, _RECURRING_SHARE = 3, 0.075
"""So many large orders, in such a share of the periods, are no one-offs."""
_RECURRING_YEARS, _ALIKE = 5, 4
"""Those count that are this recent, and at most this many times their median."""


@dataclass(frozen=True)
class Past:
    """What a product is fitted on."""

    id: str
    first: int
    values: Floats
    behind: int
    """The periods between its last value and the first forecast."""
    aside: Mask
    """Set aside whatever its own figures show."""
    kept: Mask
    """Never set aside."""

    def since(self, at: int) -> "Past":
        values, aside, kept = self.values[at:], self.aside[at:], self.kept[at:]
        return Past(self.id, self.first + at, values, self.behind, aside, kept)


@dataclass(frozen=True)
class Fitted:
    past: Past
    prediction: Prediction
    """For a year at least, without `large_orders`."""
    errors: Floats = field(default_factory=lambda: np.zeros(0))
    """One period ahead, in units of their spread, and NaN if set aside. Empty if nothing varies."""
    parts: list[str] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)
    backtest: Backtest | None = None
    usual: dict[int, float] = field(default_factory=dict)
    """What the other periods suggest for each that was set aside, by its place in the values."""
    large_orders: dict[int, float] = field(default_factory=dict)
    """If they recur, by how much each exceeded the usual."""
    large_order_chance: float = 0
    stopped: bool = False
    paused: bool = False

    @property
    def values(self) -> Floats:
        """Those that were fitted."""
        return np.delete(self.past.values, list(self.usual))


def fit_product(past: Past, periods: int, forms: Forms) -> Fitted:
    year, known = forms.year, past.values[~past.aside]
    if pauses.has_stopped(known, year, pauses.longest_stock_out(year) + 1):
        return _stopped(past, periods, year)
    past = past.since(pauses.launch(past.values, year))
    values, open_to_doubt = past.values, ~past.aside & ~past.kept
    suspect, odd = one_offs.suspects(values, year)
    suspect, settled = suspect & open_to_doubt, past.aside
    if len(values) and pauses.is_intermittent(values):
        settled = settled | (one_offs.giant_orders(values) & open_to_doubt)
    known = values[~settled & ~suspect]
    mean = float(known.mean()) if len(known) else 0.0
    if len(known) < 2 or np.ptp(known) <= _EXACT * mean:
        prediction = steady(mean, mean if len(known) == 1 else 0, periods)
        usual = dict.fromkeys(map(int, np.flatnonzero(settled | suspect)), mean)
        tested = backtest(known, None, year)
        return _with_tail(Fitted(past, prediction, backtest=tested, usual=usual), year)

    span = Span(forms.length, past.first, len(values), forms.factors.shape[1])
    fit, effects = Fit(values, forms.sample, settled | suspect), list[str]()
    if not pauses.is_intermittent(values):
        fit, effects = one_offs.with_effects(fit, span, suspect, odd)
    fit = one_offs.confirmed(fit, settled)
    usual = dict(
        zip(map(int, np.flatnonzero(fit.aside)), map(float, fit.without()[0]), strict=True)
    )
    fit = Fit(values, forms, fit.aside, fit.effects)
    prediction = fit.predict(len(values), periods, skipped(past.behind, year))
    if "season" in fit.parts and pauses.is_intermittent(values):
        prediction = _in_season_only(prediction, values, past.behind, year)
    tested = backtest(values, fit, year)
    return _with_tail(Fitted(past, prediction, fit.errors, fit.parts, effects, tested, usual), year)


def _stopped(past: Past, periods: int, year: int) -> Fitted:
    known = past.values[~past.aside]
    usual = dict.fromkeys(map(int, np.flatnonzero(past.aside)), 0.0)
    if not pauses.may_resume(known, year):
        return Fitted(past, steady(0, 0, periods), usual=usual, stopped=True)
    chance, sizes = pauses.resuming_chance(known, year), known[known > 0]
    mean = chance * float(sizes.mean())
    std = float(np.sqrt(chance * (sizes**2).mean() - mean**2))
    return Fitted(past, steady(mean, std, periods, year), usual=usual, paused=True)


def _with_tail(fit: Fitted, year: int) -> Fitted:
    """The large orders of recent years, if they are many and alike."""
    past = fit.past
    periods = min(len(past.values), _RECURRING_YEARS * year)
    above = {
        at: float(past.values[at] - usual)
        for at, usual in fit.usual.items()
        if at >= len(past.values) - periods and past.values[at] > usual and not past.aside[at]
    }
    most = _ALIKE * np.median(list(above.values()) or 0)
    above = {at: size for at, size in above.items() if size <= most}
    if len(above) < max(_RECURRING, _RECURRING_SHARE * periods):
        return fit
    return replace(fit, large_orders=above, large_order_chance=len(above) / periods)


def _in_season_only(made: Prediction, values: Floats, behind: int, year: int) -> Prediction:
    """Zero at times of the year that never sold. Their lack of error had thinned the spread."""
    never = [len(same := values[at::year]) > 1 and not same.any() for at in range(year)]
    sells = ~np.array(never)[(len(values) + behind + np.arange(len(made.mean))) % year]
    wider = sells / np.sqrt(1 - np.mean(never))
    return Prediction(made.mean * sells, made.std * wider, made.surprise * wider, made.year_std)


def skipped(behind: int, year: int) -> int:
    """A series that ended years ago is moved up by whole years, which keeps its season."""
    return min(behind, year + behind % year)


def seasonal_naive(values: Floats, periods: int, year: int) -> Floats:
    return np.resize(values[-year:] if len(values) >= year else values[-1:], periods)


def backtest(values: Floats, fit: Fit | None, year: int) -> Backtest | None:
    """On the periods not set aside. `fit` is None for a constant, which is forecast exactly."""
    used = ~fit.aside if fit else np.ones(len(values), bool)
    fewest = int(np.searchsorted(np.cumsum(used), _FEWEST)) + 1
    room = len(values) - max(fewest, 2 * year if fit and "season" in fit.parts else 0)
    if room < 2 or not used[-room:].any():
        return None
    step = int(np.clip(room // _ORIGINS, 1, _SPACING))
    origins = range(len(values) - step, len(values) - room - 1, -step)[:_ORIGINS]
    parts = []
    for origin in origins:
        actual = values[origin : origin + year]
        made = fit.predict(origin, len(actual), least=_ROUGHLY) if fit else None
        mean, std = (made.mean, made.std) if made else (actual, 0 * actual)
        naive = seasonal_naive(values[:origin], len(mean), year)
        parts.append(np.array([actual - mean, std, actual - naive])[:, used[origin:][:year]])
    errors, spreads, naive_errors = np.abs(np.concatenate(parts, axis=1))
    if not len(errors):
        return None
    return Backtest(
        origins=len(origins),
        forecasts=len(errors),
        mean_absolute_error=errors.mean(),
        naive_mean_absolute_error=naive_errors.mean(),
        coverage_80=(errors <= Z_80 * spreads + 1e-9 * values.max()).mean(),
    )
