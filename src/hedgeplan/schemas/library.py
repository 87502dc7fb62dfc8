"""Saved plans, as a planner sees them."""

from hedgeplan.schemas.base import Count, Output
from hedgeplan.schemas.calendar import PeriodLength


class Overview(Output):
    """Where a saved plan stands."""

    name: str
    """The template's name, which is its address."""
    title: str
    """For people."""
    revision: str
    """Changes whenever anything about it does."""
    start: str | None
    """Its first period, if it has dates."""
    period_length: PeriodLength
    """Of each period."""
    periods: Count
    """To plan."""
    currency: str | None
    """Of its money."""
    products: Count
    """With parts."""
    placeholders: Count
    """Figures that are still invented."""
    unfinished: bool = False
    """Whether some edits wait for a fault to be corrected. Runs do not have them yet."""
