"""From a table's figures to a series for each product."""

from dataclasses import dataclass

from hedgeplan.arrays import Floats


@dataclass(frozen=True)
class Series:
    id: str
    first: int
    """Its first period, as `schemas.calendar.period_number` counts."""
    values: Floats
    """With the gaps filled, and never negative."""
    total: float
    family: str | None = None
    unit: str | None = None

    @property
    def end(self) -> int:
        return self.first + len(self.values)
