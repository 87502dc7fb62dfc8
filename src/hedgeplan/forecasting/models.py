"""One series' forecast: the average of all forms, each weighted by how well it foresaw the past.

Periods without a sale are set apart: those of a product that sells rarely, is new, or has stopped.
"""

from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.forms import Forms

_UNLIKELY = 0.01
_SHIFTS = (0.1, 1.0, 1000.0)
"""Each form is fitted to log(value + shift * mean). The first all but multiplies; the last adds."""
_HALF_LIFE = 1.5
"""In years, of an error's weight in the spread."""
_FEWEST_FOR_TREND = 8
_YEARS_FOR_SEASON = 1.5
_NEGLIGIBLE = 1e-3
_CLEAR = 10
"""The Bayes factor at which a part of the model is named."""


def zero_share(values: Floats) -> float:
    return float((values == 0).mean())


def is_intermittent(values: Floats) -> bool:
    return zero_share(values) > 0.25


def has_stopped(values: Floats, year: int) -> bool:
    """Whether the closing run of zeros is too long for chance, and for an off season."""
    sold = np.flatnonzero(values)
    if not len(sold):
        return False
    silence, span = len(values) - 1 - sold[-1], sold[-1] + 1 - sold[0]
    longest = np.diff(sold).max(initial=1) - 1
    if silence >= 1.5 * year and longest < year <= span:
        return True  # It sold every year, and has now missed a whole season.
    if silence < max(2, year // 4) or silence <= 2 * longest:
        return False
    # By Laplace's rule of succession, the chance of so many zeros in a row.
    run = np.arange(silence)
    chance = np.prod((span - len(sold) + 1 + run) / (span + 2 + run))
    return bool(chance < _UNLIKELY or silence >= 2 * year)


def since_launch(values: Floats, year: int) -> Floats:
    """Without the zeros that a table shows for the time before a product existed."""
    sold = np.flatnonzero(values)
    return values[sold[0] :] if len(sold) > 2 and has_stopped(values[::-1], year) else values


@dataclass(frozen=True)
class Prediction:
    mean: Floats
    std: Floats
    """Of each period's whole error, as seen from the end of the history."""
    surprise: Floats
    """The standard deviation of what is new in each period. For the first, that is all of it."""
    year_std: float
    """Of the total of the first year."""


def steady(mean: float, std: float, periods: int) -> Prediction:
    """For a history with nothing to fit."""
    spread = np.full(periods, float(std))
    return Prediction(np.full(periods, float(mean)), spread, spread, 0.0)


class Fit:
    """Every form run through a series that varies. Arrays are by form, shift and period."""

    def __init__(self, values: Floats, forms: Forms) -> None:
        self.values, self.forms = values, forms
        # On a log scale, the zeros would pass for the whole story.
        shifts = _SHIFTS[-1:] if is_intermittent(values) else _SHIFTS
        self._shifts = np.array(shifts)[:, None] * values.mean()
        logs = np.log(values + self._shifts)
        self._first = logs[:, :1]
        self._steps = np.diagonal(forms.factors, axis1=1, axis2=2)
        self._errors = errors = np.zeros((len(forms.prior), len(shifts), len(values)))
        for t in range(1, len(values)):
            change = (errors[:, :, :t] @ forms.factors[:, t, :t, None])[..., 0]
            errors[:, :, t] = (logs[:, t] - logs[:, 0] - change) / self._steps[:, t, None]
        # The first value only sets the level, so sums start at the second.
        self._squares = np.cumsum(errors[:, :, 1:] ** 2, axis=2) + 1e-300
        jacobians = logs[:, 1:] + np.log(self._steps[:, None, 1 : len(values)])
        self._jacobians = np.cumsum(jacobians, axis=2)

    def _weights(self, seen: int) -> Floats:
        """The posterior after `seen` values, with the variance of the noise integrated out."""
        forms, last = self.forms, seen - 2
        evidence = -(seen - 1) / 2 * np.log(self._squares[:, :, last]) - self._jacobians[:, :, last]
        if seen < _FEWEST_FOR_TREND or is_intermittent(self.values):
            evidence[forms.trends] = -np.inf
        if seen < max(_YEARS_FOR_SEASON * forms.year, _FEWEST_FOR_TREND):
            evidence[forms.seasonal] = -np.inf
        weights: Floats = np.exp(evidence - evidence.max()) * forms.prior[:, None]
        return weights / float(weights.sum())

    @property
    def parts(self) -> list[str]:
        """Those that the history clearly shows."""
        forms, weights = self.forms, self._weights(len(self.values)).sum(axis=1)
        level, trend, season = (
            weights[has].sum() / forms.prior[has].sum()
            > _CLEAR * weights[~has].sum() / forms.prior[~has].sum()
            for has in (forms.moves, forms.trends, forms.seasonal)
        )
        shown = {"level": level or trend or season, "trend": trend, "season": season}
        return [part for part, clear in shown.items() if clear]

    @property
    def errors(self) -> Floats:
        """One period ahead, from the second period on, in units of their own spread."""
        count = len(self.values)
        weights = self._weights(count) / np.sqrt(self._squares[:, :, -1] / (count - 1))
        return np.tensordot(weights, self._errors[:, :, 1:])

    def predict(self, seen: int, periods: int, skip: int = 0) -> Prediction:
        """From the first `seen` values, the periods that come after `skip` more."""
        weights, year = self._weights(seen), self.forms.year
        form, shift = np.nonzero(weights > _NEGLIGIBLE * weights.max())
        weights = weights[form, shift] / weights[form, shift].sum()
        errors, end = self._errors[form, shift, :seen], seen + skip + periods
        ahead = self.forms.factors[form, seen + skip : end, :end]

        recent = 0.5 ** (np.arange(seen - 1)[::-1] / (_HALF_LIFE * year))
        # The last factor widens a spread that rests on few errors.
        noise = errors[:, 1:] ** 2 @ recent / recent.sum() * seen / (seen - 1)
        step = self._steps[form, seen, None]
        logs = self._first[shift] + (ahead[:, :, :seen] @ errors[:, :, None])[..., 0]
        # Duan's smearing turns the mean of the logs into that of the values.
        centred = step * (errors[:, 1:] - (errors[:, 1:] @ recent / recent.sum())[:, None])
        size = np.exp(logs) * (np.exp(centred) @ recent / recent.sum())[:, None]
        means = (size - self._shifts[shift]).clip(0)
        mean = weights @ means

        effects = ahead[:, :, seen:] * (size * np.sqrt(noise)[:, None])[:, :, None]
        apart = means - mean
        variance = weights @ ((effects**2).sum(axis=2) + apart**2)
        total = (effects[:, :year].sum(axis=1) ** 2).sum(axis=1) + apart[:, :year].sum(axis=1) ** 2
        own = weights @ ((size * step) ** 2 * noise[:, None]) + 1e-300
        surprise = np.sqrt(np.minimum(variance, variance[0] * (own / own[0])))
        return Prediction(mean, np.sqrt(variance), surprise, float(np.sqrt(weights @ total)))
