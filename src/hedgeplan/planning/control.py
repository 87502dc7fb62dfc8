"""How a caller limits, stops and watches a solve."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from hedgeplan.schemas.jobs import Progress


class OutOfTime(Exception):
    """The deadline passed, or the caller canceled, before there was anything to return."""


@dataclass(frozen=True)
class Control:
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""
    canceled: Callable[[], bool] = lambda: False
    report: Callable[[Progress], None] = lambda progress: None
    grace: float = 0.0
    """The seconds past the deadline that may go into finding any plan at all."""

    @property
    def remaining(self) -> float:
        return 0.0 if self.canceled() else max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def reason(self) -> Literal["canceled", "time_limit"]:
        return "canceled" if self.canceled() else "time_limit"

    def check(self) -> None:
        if self.expired:
            raise OutOfTime

    def within(self, seconds: float) -> "Control":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds), grace=0.0)

    def share(self, fraction: float) -> "Control":
        """A control that ends after this fraction of the remaining time."""
        return self.within(fraction * self.remaining)

    def patient(self) -> "Control":
        return replace(self, deadline=self.deadline + self.grace, grace=0.0)

    def silent(self) -> "Control":
        return replace(self, report=lambda progress: None)
