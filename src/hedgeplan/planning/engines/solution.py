"""What every engine returns."""

from dataclasses import dataclass

from hedgeplan.planning.evaluation import Evaluation
from hedgeplan.planning.policy import Policy
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.result import PlanStatus, Stats

ROUNDING_GAP = 1e-9
"""A gap this small is floating-point noise."""


@dataclass(frozen=True)
class Plan:
    """A policy that has been checked against every limit."""

    policy: Policy
    evaluation: Evaluation
    lower_bound: float

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def upper(self) -> float:
        return self.cost

    @property
    def lower(self) -> float:
        closed = self.lower_bound >= self.upper * (1 - ROUNDING_GAP) - 1e-9
        return self.upper if closed else max(0.0, self.lower_bound)

    @property
    def gap(self) -> float:
        return (self.upper - self.lower) / self.upper if self.upper else 0.0

    def within(self, gap: float) -> bool:
        return self.gap <= gap + ROUNDING_GAP

    def progress(self, stage: str) -> Progress:
        return Progress(stage=stage, lower_bound=self.lower, upper_bound=self.upper, gap=self.gap)


@dataclass(frozen=True)
class Solution:
    status: PlanStatus
    stats: Stats
    plan: Plan | None = None
