"""Hedgeplan's own way: the plan under uncertainty, without its analyses."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import isfinite

from hedgeplan.backtesting import averages, factory
from hedgeplan.backtesting.books import Decision
from hedgeplan.backtesting.situation import Situation, gap_wanted, seconds_a_solve
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.dispatch import ENGINES, prepare
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.simulation.policy import Policy
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.schemas.problems import InvalidInput


@dataclass(frozen=True)
class Solved:
    problem: Problem
    policy: Policy


def decide(situation: Situation, control: Control) -> tuple[Decision, Solved | None]:
    """Raises InvalidInput if the first period's request is refused, as the user's own would be."""
    draft, seconds = situation.draft(certain=False), seconds_a_solve(situation.request)
    situation.outlook.state_in(draft)
    rule = {"relative_gap": gap_wanted(situation.request), "time_limit_seconds": seconds}
    draft["solver"] = draft.get("solver", {}) | rule
    for loosened in (False, True):
        try:
            if loosened:
                factory.loosen(draft)
            problem = replace(factory.problem_of(draft), decision_only=True)
            engine = choose_engine(problem)
        except InvalidInput as error:
            if situation.elapsed or loosened:
                continue
            raise error.under("request") from None
        prepare(engine)
        with suppress(OutOfTime, SolverFailed):
            solution = ENGINES[engine](problem, control.within(seconds))
            if plan := solution.plan:
                done = next(simulate(problem, plan.policy, [situation.real], control))
                gap = plan.gap if isfinite(plan.gap) else None
                decision = Decision.of(done, "loosened" if loosened else None, gap)
                return decision, Solved(problem, plan.policy)
        control.check()
    fallen = averages.decide(situation, 0, control)
    return replace(fallen, fallback="idle" if fallen.fallback == "idle" else "averages"), None
