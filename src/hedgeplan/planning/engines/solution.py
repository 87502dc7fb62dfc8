"""What every engine returns."""

from collections.abc import Callable
from dataclasses import dataclass

from hedgeplan.planning.analysis.shortfall import Shortfall
from hedgeplan.planning.control import Control
from hedgeplan.planning.evaluation import Evaluation
from hedgeplan.planning.policy import Policy
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.result import PlanStatus, Stats

ROUNDING_GAP = 1e-9
"""A gap this small is floating-point noise."""


@dataclass(frozen=True)
class Plan:
    """A policy that kept every limit wherever it was evaluated."""

    policy: Policy
    evaluation: Evaluation
    lower_bound: float
    limits_proven: bool = True
    """Whether it keeps them in every scenario, and not only in sampled ones."""
    affordable_paths: int = 10_000
    """How many more paths an analysis may run it on."""
    solve_again: "Callable[[Problem, Control], Solution] | None" = None
    """For another first staffing, if the engine can build on this solve."""

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def upper(self) -> float:
        return self.cost + self.evaluation.margin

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
    witness: Callable[[Control], Shortfall | None] | None = None
    """Where an infeasible problem runs short, if the engine can tell."""
