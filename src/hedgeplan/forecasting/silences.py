"""Periods without a sale: of a product that sells rarely, is new, or has stopped selling."""

import numpy as np

from hedgeplan.arrays import Floats

_UNLIKELY = 0.01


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
