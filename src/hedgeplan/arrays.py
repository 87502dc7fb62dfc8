"""Array types, and rounding that forgives floating point."""

from collections.abc import Callable
from typing import SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def round_down(values: ArrayLike) -> Floats:
    """The floor, except that 34.999999999 counts as 35."""
    exact = np.asarray(values, dtype=np.float64)
    return np.floor(exact + 1e-9 + 1e-14 * np.minimum(np.abs(exact), 1e12))


def round_up(values: ArrayLike) -> Floats:
    return 0.0 - round_down(-np.asarray(values, dtype=np.float64))


def round_nearest(values: ArrayLike) -> Floats:
    return np.floor(np.asarray(values, dtype=np.float64) + 0.5)


def in_steps(rounding: Callable[[Floats], Floats], amounts: Floats, step: Floats) -> Floats:
    """Rounded to multiples of `step`, and unchanged where that is 0."""
    if not step.any():
        return amounts
    size = np.where(step > 0, step, 1)
    return np.where(step > 0, size * rounding(amounts / size), amounts)


def tidy(value: SupportsFloat) -> float:
    """Without solver noise or negative zeros."""
    return round(float(value), 9) + 0.0
