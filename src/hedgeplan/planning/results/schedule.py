"""The one plan to sign: the policy run on mean demand and capacity."""

from contextlib import suppress
from dataclasses import replace

from hedgeplan.garbage import uncollected
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.extensive.engine import solve_quickly
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.results.tables import path_periods
from hedgeplan.planning.simulation.evaluation import Policy, simulate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.process import mean_path
from hedgeplan.schemas.result import PathPeriod

_MENDING_SECONDS = 5


@uncollected()
def schedule(problem: Problem, policy: Policy) -> list[PathPeriod]:
    return path_periods(on_means(problem, policy, mean_path(problem.request, problem.outcomes)))


def on_means(problem: Problem, policy: Policy, path: list[Outcomes]) -> list[Ledger]:
    """Between scenarios, the mean is a future that the policy is not made for. If it breaks a limit
    there, the rest is planned for the means, after the policy's first decision."""
    ledgers = list(simulate(problem, policy, path, Control()))
    if not any(each.broken.any() for each in ledgers):
        return ledgers
    sure = replace(problem, outcomes=tuple(each.plain() for each in path), risk=None)
    if problem.staffed:
        sure = replace(sure, first=policy.first.as_first())
    if problem.before_demand:
        sure = replace(sure, first_supply=(ledgers[0].started[0],) * 2)
    with suppress(OutOfTime):
        if plan := solve_quickly(sure, Control().within(_MENDING_SECONDS)):
            return list(plan.evaluation.ledgers())
    return ledgers
