"""What every engine returns."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.feasibility.shortfall import Shortfall
from hedgeplan.planning.model.accounts import STARTED
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Evaluation, Policy
from hedgeplan.planning.simulation.sampling import ROUNDING_GAP
from hedgeplan.planning.uncertainty.outcomes import Outcomes, Stream
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.resources import Basis
from hedgeplan.schemas.result import PlanStatus, Stats

_TOLERANCE = 1e-5


@dataclass(frozen=True)
class MarginalValues:
    """What one more unit of each resource, crew and limited supplier saves, in that order."""

    basis: Basis
    by_period: Floats
    overall: Floats
    """With one more in every period."""


def limit_places(
    problem: Problem, variables: dict[str, Indices], rows: dict[str, Indices], width: int
) -> Indices:
    """Where those limits are, among a program's variables and then its rows."""
    suppliers = variables[STARTED][..., problem.limited_suppliers]
    capacities = width + rows["capacity"][..., 1:] if "capacity" in rows else suppliers[..., :0]
    return np.concatenate([capacities, suppliers], axis=-1)


@dataclass(frozen=True)
class Futures:
    """The distributions as stated, for a plan that is about those and not about the outcomes."""

    draw: Callable[[np.random.Generator, int], Iterator[Outcomes]]
    """Period by period, one outcome for each of that many."""
    surprise: Callable[[Sequence[Outcomes]], Floats]
    """For each, about what it costs more than the mean future. That averages zero."""
    evaluate: Callable[[Policy, Stream, Control, int], Evaluation]
    """On that many futures."""
    mean_demand: Floats


class SolveAgain(Protocol):
    def __call__(self, problem: Problem, control: Control, /) -> "Solution": ...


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
    solve_again: SolveAgain | None = None
    """For another first decision, if the engine can build on this solve."""
    marginal_values: Callable[[Control], MarginalValues] | None = None
    shortage_prices: Callable[[Control], Floats] | None = None
    """By product, what its fill rate makes one unit less of shortage cost."""
    money_unit: float = 1.0
    first: bool = False
    """Whether it is only the quick plan that comes before any search."""
    bound_margin: float = 0.0
    """Where the bound is not proven, it is the low end of an estimate this much higher."""
    futures: Futures | None = None

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def upper(self) -> float:
        return self.cost + self.evaluation.margin

    @property
    def contradicted(self) -> bool:
        """Whether the bound is above the cost by more than sampling and solvers' tolerances allow.
        One of the two is then wrong, and the cost is the one that was checked in arithmetic."""
        allowed = 3 * self.evaluation.margin + _TOLERANCE * (self.money_unit + abs(self.cost))
        return self.lower_bound > self.cost + allowed

    @property
    def lower(self) -> float:
        """A sampled cost may fall below the bound. Lowering a bound keeps it true."""
        if self.contradicted:
            return -math.inf
        closed = self.lower_bound >= self.cost - (abs(self.cost) + self.money_unit) * ROUNDING_GAP
        return self.cost if closed else self.lower_bound

    @property
    def gap(self) -> float:
        if math.isinf(self.lower):
            return math.inf
        size = max(abs(self.upper), abs(self.lower))
        return (self.upper - self.lower) / size if size else 0.0

    def within(self, gap: float) -> bool:
        return self.gap <= gap + ROUNDING_GAP

    def revenue(self, problem: Problem) -> float:
        """If all demand were met."""
        return float((problem.products.price * (self.futures or problem).mean_demand).sum())

    def progress(self, stage: str) -> Progress:
        if math.isinf(self.lower):
            return Progress(stage=stage, upper_bound=self.upper)
        return Progress(stage=stage, lower_bound=self.lower, upper_bound=self.upper, gap=self.gap)


@dataclass(frozen=True)
class Solution:
    status: PlanStatus
    stats: Stats
    plan: Plan | None = None
    witness: Callable[[Control], Shortfall | None] | None = None
    """Where an infeasible problem runs short, if the engine can tell."""
    bound: float = -math.inf
    """What is known even without a plan."""
    rival: Evaluation | None = None
    """From `solve_again`: the earlier first decision, on the same paths and with the same cuts."""
