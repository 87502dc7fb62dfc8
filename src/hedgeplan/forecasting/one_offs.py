"""Which periods of a history say nothing about the future, and which the calendar explains.

Running medians pick the suspects, since one outlier cannot hide another from them. The models then
judge each suspect by what all the other periods suggest for it.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_dilation, median_filter

from hedgeplan.arrays import Floats, Mask
from hedgeplan.forecasting.holidays import Effect, Span, moving_holidays, yearly_week
from hedgeplan.forecasting.models import Fit
from hedgeplan.forecasting.pauses import is_intermittent, longest_stock_out

_FEWEST = 8
_SUSPECT = 2.5
"""In robust standard deviations."""
_FAR, _VERY_FAR = 1.5, 3.0
"""Ratios to the usual figure. A nearer period is never set aside, however steady the others."""
_CHANCE, _CHANCE_VERY_FAR = 1e-5, 3e-3
_CONVINCING = 5.0
"""The log of the Bayes factor that an effect needs. Dozens are tried."""
_MOST_EFFECTS = 6


def departures(values: Floats, year: int) -> tuple[Floats, Floats]:
    """The log of each period's ratio to the level, and that of the same period in other years."""
    logs = np.log(values + 0.1 * np.median(values[values > 0]))
    window = min(max(year, 8), len(values) - 1) // 2 * 2 + 1
    own = logs - median_filter(logs, window, mode="mirror")
    years = -(-len(values) // year)
    table = np.append(own, np.full(years * year - len(values), np.nan)).reshape(years, year)
    others = np.sort(np.where(np.eye(years, dtype=bool)[..., None], np.nan, table), axis=1)
    count = np.isfinite(others).sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(others, at.clip(0), 1) for at in ((count - 1) // 2, count // 2))
    # Of two middle years, the one nearer to this year's, so that an outlier accuses no other year.
    return own, table.clip(low[:, 0], high[:, 0]).ravel()[: len(values)]


def suspects(values: Floats, year: int) -> tuple[Mask, Floats]:
    """The periods that may be one-offs; and 1 or -1 for all that stand out, even if yearly."""
    nothing = np.zeros(len(values), bool)
    if len(values) < _FEWEST or is_intermittent(values):
        return nothing, np.zeros(len(values))
    own, usual = departures(values, year)
    unseen = np.isnan(usual)
    rest = own - np.nan_to_num(usual)
    spread = 1.4826 * np.median(np.abs(own))
    if len(values) >= 3 * year:
        spread = min(spread, 1.4826 * np.median(np.abs(rest)))
    least = max(_SUSPECT * spread, 0.8 * np.log(_FAR))
    least = min(least, 0.8 * np.log(_VERY_FAR))
    odd = np.abs(own) > least
    # With only one other year, the plain one of the two is not the outlier.
    found = (np.abs(rest) > least) & (odd | (len(values) >= 3 * year))
    if year > 12:  # A date falls a week earlier or later in another year.
        for lag in (-1, 1):
            found &= ~(np.roll(usual, lag) * np.sign(rest) > 0.5 * np.abs(own)) | ~odd
    found &= ~(odd & (usual * np.sign(own) > 0.6 * np.abs(own)) & (rest * own > 0))
    for run in _runs(found * np.sign(rest)):
        if _lasts(rest[run], year, run.stop == len(values), bool(unseen[run].any())):
            found[run] = _spikes(rest)[run]
    return (found if found.mean() <= 0.3 else nothing), odd * np.sign(own)


def _spikes(gaps: Floats) -> Mask:
    """Very far above or below both neighbours."""
    around = np.pad(gaps, 1, mode="reflect")
    up, down = (
        gaps - np.maximum(around[:-2], around[2:]),
        np.minimum(around[:-2], around[2:]) - gaps,
    )
    return np.asarray(np.maximum(up, down) > np.log(_VERY_FAR))


def _runs(signs: Floats) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(signs, prepend=0, append=0))
    return (slice(a, b) for a, b in pairwise(edges) if signs[a])


def _lasts(gaps: Floats, year: int, closing: bool, unseen: bool) -> bool:
    """Whether a run of odd periods is too long for a one-off: a shift, or a first season."""
    size, brief = float(np.median(gaps)), 2 if year > 12 else 1
    if size < -0.8 * np.log(_VERY_FAR):
        return len(gaps) > (longest_stock_out(year) if closing or unseen else year // 2)
    if unseen:
        return len(gaps) > 1 or size < np.log(2)
    return len(gaps) > (brief if closing else year // 4)


def giant_orders(values: Floats) -> Mask:
    """Of a product that sells rarely, where every sale stands out from the level."""
    sizes = np.sort(values[values > 0])
    if len(sizes) < _FEWEST:
        return np.zeros(len(values), bool)
    return np.asarray(values > max(10 * np.median(sizes), 5 * sizes[-3]))


def with_effects(fit: Fit, span: Span, suspect: Mask, odd: Floats) -> tuple[Fit, list[str]]:
    """Add the calendar's effects one by one, while one explains more than one-offs would."""
    weeks = np.flatnonzero((_repeated(odd > 0) | _repeated(odd < 0)) & (span.length == "week"))
    candidates = [*moving_holidays(span), *(e for at in weeks for e in yearly_week(span, int(at)))]
    if not candidates:
        return fit, []
    shares = np.array([each.shares for each in candidates])
    touched = shares[:, : span.seen] > 0
    on_trial = suspect & touched.any(axis=0)
    fit, chosen = fit.given(fit.aside & ~on_trial), list[Effect]()
    while len(chosen) < _MOST_EFFECTS:
        gains = fit.gains(shares).round(6)
        best = int(gains.argmax())
        singles = np.flatnonzero(on_trial & ~fit.aside)
        alone = fit.gains(np.eye(span.seen)[singles])
        if gains[best] > _CONVINCING and gains[best] > _by_chance(fit, touched[best], on_trial):
            chosen.append(candidates[best])
            fit = fit.given(fit.aside, np.array([each.shares for each in chosen]))
        elif alone.max(initial=0) > _CONVINCING:
            worst = singles[alone.argmax()]
            fit = fit.given(fit.aside | (np.arange(span.seen) == worst))
        else:
            break
    explained = fit.effects[:, : span.seen].any(axis=0)
    names = list(dict.fromkeys(each.name for each in chosen))
    return fit.given(fit.aside | (suspect & ~explained)), names


def _by_chance(fit: Fit, touched: Mask, suspect: Mask) -> float:
    """The gain from taking any one of these periods for a one-off, and perhaps a suspect too."""
    periods = np.eye(len(touched), dtype=bool)
    touched = touched | (suspect & binary_dilation(touched))  # What it leaves may stand out too.
    firsts = periods[touched & ~fit.aside]
    if not len(firsts):
        return np.inf
    gains = fit.gains(firsts * 1.0)
    fit = fit.given(fit.aside | firsts[gains.argmax()])
    seconds = fit.gains(periods[touched & suspect & ~fit.aside] * 1.0)
    return float(gains.max() + (seconds - _CONVINCING).max(initial=0))


def _repeated(odd: Mask) -> Mask:
    """Those of these weeks that come about a year after another."""
    before = np.zeros(len(odd) + 53, bool)
    for lag in (52, 53):
        before[lag : lag + len(odd)] |= odd
    return odd & before[: len(odd)]


def confirmed(fit: Fit, settled: Mask) -> Fit:
    """Take back the suspects that the models can explain. Those `settled` stay set aside."""
    whole = not (fit.values % 1).any()
    while (fit.aside & ~settled).any():
        (usual, chance), actual = fit.without(), fit.values[fit.aside]
        high, low = np.maximum(usual, actual), np.minimum(usual, actual)
        holds = (high > _FAR * low) & (chance < _CHANCE)
        holds |= (high > _VERY_FAR * low) & (chance < _CHANCE_VERY_FAR)
        if whole:  # Small counts scatter as a Poisson's do, at the least.
            holds &= np.abs(np.sqrt(actual) - np.sqrt(usual)) > 2.5
        aside = fit.aside.copy()
        aside[fit.aside] = holds | settled[fit.aside]
        if (aside == fit.aside).all():
            break
        fit = fit.given(aside)
    return fit


def shared_falls(pasts: list[tuple[int, Floats]], year: int) -> set[int]:
    """The periods in which nearly all steady products fell at once, as in no other year.

    Each past is the number of its first period, and its values.
    """
    steady = [(a, v) for a, v in pasts if len(v) >= _FEWEST and not is_intermittent(v)]
    if len(steady) < 3:
        return set()
    first, end = min(a for a, _ in steady), max(a + len(v) for a, v in steady)
    table = np.full((len(steady), end - first), np.nan)
    for row, (start, values) in zip(table, steady, strict=True):
        own, usual = departures(values, year)
        # Where a time of year has come only once, a fall may be its season.
        rest = np.maximum(own, own - usual)
        rest[-1] = np.fmin(rest[-1], own[-1] + np.log(2)) if np.isnan(rest[-1]) else rest[-1]
        row[start - first :][: len(values)] = rest
    present = np.isfinite(table).sum(axis=0)
    enough = present >= max(3, len(steady) / 2)
    fell = enough & ((table < -np.log(_FAR)).sum(axis=0) >= 0.75 * present)
    for run in _runs(fell * 1.0):
        if _lasts(np.nanmedian(table[:, run], axis=0), year, run.stop == len(fell), False):
            fell[run] = False
    return {first + int(at) for at in np.flatnonzero(fell)}
