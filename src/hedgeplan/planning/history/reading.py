"""A released import path. The code is in `hedgeplan.history.reading`."""

from hedgeplan.history.reading import History, read_history

__all__ = ["History", "read_history"]
