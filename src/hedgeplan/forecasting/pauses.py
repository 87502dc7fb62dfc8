"""Periods without a sale: those of a product that sells rarely, is new, or has stopped."""

import numpy as np

from hedgeplan.arrays import Floats

_UNLIKELY = 0.01
_MEMORY = 1 / 3
"""In years, the half-life of a sale's weight."""
_YEARS_TO_FORGET = 3
"""A slow mover may sell again until it has been silent for this long."""


def zero_share(values: Floats) -> float:
    return float((values == 0).mean())


def is_intermittent(values: Floats) -> bool:
    return zero_share(values) > 0.25


def silence(values: Floats) -> int:
    """The closing run of zeros."""
    sold = np.flatnonzero(values)
    return len(values) - 1 - int(sold[-1]) if len(sold) else len(values)


def longest_stock_out(year: int) -> int:
    """In periods. A product that is silent for longer, to this day, has stopped or paused."""
    return year // 4


def has_stopped(values: Floats, year: int, least: int) -> bool:
    """Whether `least` or more closing zeros are too many for chance, and for an off season."""
    sold = np.flatnonzero(values)
    if not len(sold):
        return False
    silent, span = silence(values), sold[-1] + 1 - sold[0]
    longest = np.diff(sold).max(initial=1) - 1
    if silent >= 1.5 * year and longest < year <= span:
        return True  # It sold every year, and has now missed a whole season.
    if silent < least or silent <= 2 * longest:
        return False
    # By Laplace's rule of succession, the chance of so many zeros in a row.
    run = np.arange(silent)
    chance = np.prod((span - len(sold) + 1 + run) / (span + 2 + run))
    return bool(chance < _UNLIKELY or silent >= 2 * year)


def may_resume(values: Floats, year: int) -> bool:
    """Whether a product that has stopped was a slow mover, for which silence proves little."""
    sold = np.flatnonzero(values)
    active = values[sold[0] : sold[-1] + 1]
    slow = zero_share(active) > 0.1 or (active.mean() < 5 and not (active % 1).any())
    return (slow or len(sold) < 3) and silence(values) < _YEARS_TO_FORGET * year


def resuming_chance(values: Floats, year: int) -> float:
    """Of a sale in a period: the recent rate, or what Jeffreys' prior makes of the pause."""
    recent = 0.5 ** (np.arange(len(values))[::-1] / (_MEMORY * year))
    return max(float(recent @ (values > 0) / recent.sum()), 0.5 / (silence(values) + 1))


def launch(values: Floats, year: int) -> int:
    """How many zeros a table shows for the time before a product existed."""
    sold = np.flatnonzero(values)
    is_new = len(sold) > 2 and has_stopped(values[::-1], year, max(2, year // 4))
    return int(sold[0]) if is_new and zero_share(values[sold[0] :]) < 0.5 else 0
