"""A released import path. The code is in `hedgeplan.history.series`."""

from hedgeplan.history.series import Series

__all__ = ["Series"]
