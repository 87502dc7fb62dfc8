"""All that a method gets to see in one period. No later demand is in it."""

from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.backtesting import factory
from hedgeplan.backtesting.factory import Draft
from hedgeplan.backtesting.outlook import Outlook
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.replanning.moving import ClosingState
from hedgeplan.schemas.plan import PlanRequest

GAP = 0.01
SECONDS = 20.0


@dataclass(frozen=True)
class Situation:
    request: PlanRequest
    elapsed: int
    closing: ClosingState
    """Of the period before."""
    outlook: Outlook
    real: Outcomes
    """This period's. Staffing may not depend on it, nor may production that comes before demand."""

    def draft(self, certain: bool) -> Draft:
        request = self.request
        return factory.window(request, self.elapsed, request.periods, certain, self.closing)

    @property
    def demand(self) -> Floats:
        return np.asarray(self.real.demand[0])


def seconds_a_solve(request: PlanRequest) -> float:
    solver = request.solver
    return solver.time_limit_seconds if "time_limit_seconds" in solver.model_fields_set else SECONDS


def gap_wanted(request: PlanRequest) -> float:
    return GAP if request.solver.relative_gap is None else request.solver.relative_gap
