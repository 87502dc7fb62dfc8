"""One series' forecast: the average of all forms, each weighted by how well it foresaw the past.

Periods that are set aside and effects of the calendar are regressors, estimated for each form by
generalised least squares. A period with a regressor to itself is exactly a missing one.
"""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtr

from hedgeplan.arrays import Floats, Mask
from hedgeplan.forecasting.forms import Forms
from hedgeplan.forecasting.pauses import is_intermittent

_SHIFTS = (0.1, 1.0, 1000.0)
"""Each form is fitted to log(value + shift * mean). The first all but multiplies; the last adds."""
_HALF_LIFE = 1.5
"""In years, of an error's weight in the spread."""
_FEWEST_FOR_TREND = 8
_OVERLAP_FOR_SEASON = 6
"""So many periods of a second year must have been seen."""
_SEASON_FIGURES = 26
"""A weekly season has so many figures that its fit flatters the errors, by about this many."""
_TRUST = 0.7
"""The power to which the likelihood is raised. Real errors are not as normal as it takes them."""
_CLEAR = 10
"""The Bayes factor at which a part of the model is named."""
_EFFECT_VARIANCE = 1000.0
"""Of the prior of a regressor's effect, in units of the noise's."""
_MOST_GROWTH = 2
"""No form forecasts more than this multiple of the best period, and as much again each year."""
_SMEARING = 0.5
"""The share of Duan's correction that is made. All of it put real shipments 2% too high."""


@dataclass(frozen=True)
class Prediction:
    mean: Floats
    std: Floats
    """Of each period's whole error, as seen from the end of the history."""
    surprise: Floats
    """The standard deviation of what is new in each period. For the first, that is all of it."""
    year_std: float
    """Of the total of the first year."""


def steady(mean: float, std: float, periods: int, year: int = 0) -> Prediction:
    """For a history with nothing to fit."""
    spread = np.full(periods, float(std))
    return Prediction(np.full(periods, float(mean)), spread, spread, std * year**0.5)


class Fit:
    """Every form run through a series that varies. Arrays are by form, shift and period."""

    def __init__(
        self, values: Floats, forms: Forms, aside: Mask, effects: Floats | None = None
    ) -> None:
        self.values, self.forms, count = values, forms, len(values)
        self._intermittent = is_intermittent(values[~aside])
        self._prior = forms.rare_prior if self._intermittent else forms.prior
        # On a log scale, the zeros would pass for the whole story.
        shifts = _SHIFTS[-1:] if self._intermittent else _SHIFTS
        self._shifts = np.array(shifts)[:, None] * (values[~aside].mean() or values.mean())
        self._logs = np.log(values + self._shifts)
        self._log_steps = np.log(forms.steps[:, 1:count]).cumsum(axis=1)
        changes = (self._logs - self._logs[:, :1]).astype(np.float32)
        self._raw = (changes @ forms.whiteners[:, :count, :count]).astype(float)
        self._regress(aside, np.zeros((0, forms.factors.shape[1])) if effects is None else effects)

    def given(self, aside: Mask, effects: Floats | None = None) -> Self:
        """With other periods set aside, or other effects: a row each, over past and future."""
        if effects is None and np.array_equal(aside, self.aside):
            return self
        other = copy(self)
        other._regress(aside, self.effects if effects is None else effects)
        return other

    def _regress(self, aside: Mask, effects: Floats) -> None:
        self.aside, self.effects = aside, effects
        self._regressors = np.vstack([np.eye(len(aside), effects.shape[1])[aside], effects])
        self._white = white = self._whitened(self._regressors)
        ridge = np.diag([0] * int(aside.sum()) + [1 / _EFFECT_VARIANCE] * len(effects))
        normal = white @ white.mT + ridge
        self._doubt = np.linalg.inv(normal)
        self._sizes = self._raw @ white.mT @ self._doubt
        self._errors = self._raw - self._sizes @ white
        # The first value only sets the level, so sums start at the second.
        self._squares = np.cumsum(self._errors[:, :, 1:] ** 2, axis=2) + 1e-300
        self._counted = ~aside & (np.cumsum(~aside) > 1)
        self._jacobians = np.cumsum(self._logs * self._counted, axis=1)
        self._volume = np.linalg.slogdet(normal).logabsdet / 2
        self._posterior = self._weights(len(aside))

    def _whitened(self, regressors: Floats) -> Floats:
        count = len(self.values)
        used = np.flatnonzero(regressors[:, :count].any(axis=0))
        white = regressors[:, used].astype(np.float32) @ self.forms.whiteners[:, used, :count]
        return white.astype(float)

    def _weights(self, seen: int) -> Floats:
        """The posterior after `seen` values, with the variance of the noise integrated out."""
        forms, known = self.forms, int(self._counted[:seen].sum())
        evidence = -known / 2 * np.log(self._squares[:, :, seen - 2]) - self._jacobians[:, seen - 1]
        evidence -= (self._log_steps[:, seen - 2] + self._volume)[:, None]
        if known + 1 < _FEWEST_FOR_TREND or self._intermittent:
            evidence[forms.trends] = -np.inf
        if seen < forms.year + min(forms.year, _OVERLAP_FOR_SEASON):
            evidence[forms.seasonal] = -np.inf
        weights: Floats = np.exp(_TRUST * (evidence - evidence.max())) * self._prior[:, None]
        return weights / float(weights.sum())

    def gains(self, candidates: Floats) -> Floats:
        """The log of the Bayes factor for adding each of these regressors."""
        white = self._whitened(candidates)
        shared = white @ self._white.mT
        new = (white**2).sum(axis=2) - (shared @ self._doubt * shared).sum(axis=2)
        new = new.clip(0)[:, None] + 1 / _EFFECT_VARIANCE
        explained = (self._errors @ white.mT) ** 2 / new / self._squares[:, :, -1:]
        gains = -self._counted.sum() / 2 * np.log((1 - explained).clip(1e-12))
        gains += np.log(self._posterior + 1e-300)[..., None] - np.log(new * _EFFECT_VARIANCE) / 2
        most = gains.max(axis=(0, 1))
        return np.asarray(most + np.log(np.exp(gains - most).sum(axis=(0, 1))))

    def without(self) -> tuple[Floats, Floats]:
        """For each period set aside: what the others suggest, and the chance of missing so far."""
        count, known = int(self.aside.sum()), self._counted.sum()
        gaps = self._sizes[:, :, :count]
        variance = np.diagonal(self._doubt, axis1=1, axis2=2)[:, None, :count]
        scores = np.abs(gaps) / np.sqrt(variance * self._squares[:, :, -1:] / known)
        usual = (np.exp((self._logs[:, self.aside] - gaps).clip(max=50)) - self._shifts).clip(0)
        weights = self._posterior
        return np.tensordot(weights, usual), np.tensordot(weights, stdtr(known, -scores))

    @property
    def parts(self) -> list[str]:
        """Those that the history clearly shows."""
        forms, weights = self.forms, self._posterior.sum(axis=1)
        prior = self._prior
        level, trend, season = (
            weights[has].sum() / prior[has].sum() > _CLEAR * weights[~has].sum() / prior[~has].sum()
            for has in (forms.moves, forms.trends, forms.seasonal)
        )
        shown = {"level": level or trend or season, "trend": trend, "season": season}
        return [part for part, clear in shown.items() if clear]

    @property
    def errors(self) -> Floats:
        """One period ahead, from the second on, in units of their spread. NaN if set aside."""
        weights = self._posterior / np.sqrt(self._squares[:, :, -1] / self._counted.sum())
        return np.where(self._counted, np.tensordot(weights, self._errors), np.nan)[1:]

    def predict(self, seen: int, periods: int, skip: int = 0, least: float = 1e-3) -> Prediction:
        """From the first `seen` values, the periods that come after `skip` more.

        Forms with under `least` of the best one's weight are left out.
        """
        weights, year = self._weights(seen), self.forms.year
        form, shift = np.nonzero(weights > least * weights.max())
        weights = weights[form, shift] / weights[form, shift].sum()
        errors, end = self._errors[form, shift, :seen], seen + skip + periods
        ahead = self.forms.factors[form, seen + skip : end, :end]
        coming = self._regressors[:, seen + skip : end].copy()
        coming[: self.aside.sum()] = 0

        recent = 0.5 ** (np.arange(seen - 1)[::-1] / (_HALF_LIFE * year))
        known = int(self._counted[:seen].sum())
        # The last factor widens a spread that rests on few errors.
        noise = errors[:, 1:] ** 2 @ recent / (recent @ self._counted[1:seen]) * (known + 1) / known
        if self.forms.length == "week":
            noise *= 1 + self.forms.seasonal[form] * _SEASON_FIGURES / known
        step = self.forms.steps[form, seen, None]
        logs = self._logs[shift, :1] + (ahead[:, :, :seen] @ errors[:, :, None])[..., 0]
        logs += self._sizes[form, shift] @ coming
        # Duan's smearing turns the mean of the logs into that of the values.
        centred = step * (errors[:, 1:] - (errors[:, 1:] @ recent / recent.sum())[:, None])
        size = np.exp(logs) * (np.exp(centred) @ recent / recent.sum())[:, None] ** _SMEARING
        # A form with a quick trend takes a step for growth, which a log scale would compound.
        years = 1 + (skip + np.arange(periods)) / year
        most = _MOST_GROWTH * years * self.values[:seen][~self.aside[:seen]].max()
        size = np.minimum(size, most + self._shifts[shift])
        means = (size - self._shifts[shift]).clip(0)
        mean = weights @ means

        scale = (size * np.sqrt(noise)[:, None])[:, :, None]
        effects = ahead[:, :, seen:] * scale
        # What an error in each regressor's size would do.
        leverage = (coming.T - ahead[:, :, :seen] @ self._white[form, :, :seen].mT) * scale
        effects = np.concatenate([effects, leverage @ np.linalg.cholesky(self._doubt[form])], 2)
        apart = means - mean
        variance = weights @ ((effects**2).sum(axis=2) + apart**2)
        total = (effects[:, :year].sum(axis=1) ** 2).sum(axis=1) + apart[:, :year].sum(axis=1) ** 2
        own = weights @ ((size * step) ** 2 * noise[:, None]) + 1e-300
        surprise = np.sqrt(np.minimum(variance, variance[0] * (own / own[0])))
        return Prediction(mean, np.sqrt(variance), surprise, float(np.sqrt(weights @ total)))
