"""What guarding against the worst futures costs on average, and what it saves in them."""

import math
from dataclasses import replace

from hedgeplan.planning import dispatch
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.sampling import Mean, estimate, margin_of
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.plan import Engine
from hedgeplan.schemas.risk import Protection, RiskResult

_SDDP_GAP = 0.002


def risk_figures(problem: Problem, plan: Plan) -> RiskResult | None:
    if not ((risk := problem.risk) and (tail := plan.evaluation.tail)):
        return None
    return RiskResult(
        objective=plan.cost,
        value_at_risk=tail.value_at_risk,
        cvar=tail.cvar,
        cvar_margin=tail.cvar_sample.margin if tail.cvar_sample else 0,
        mean=tail.mean,
        level=risk.level,
        weight=risk.weight,
    )


def protection(problem: Problem, plan: Plan, engine: Engine, control: Control) -> Protection:
    """The two plans as they were found, so either figure can be negative within their gaps."""
    risk = problem.risk and replace(problem.risk, weight=0, modelled=0)
    # The difference in the mean is small, so the other plan must be close to its best.
    solver = problem.request.solver.model_copy(update={"relative_gap": _SDDP_GAP})
    request = problem.request.model_copy(
        update={"solver": solver if engine == "sddp" else problem.request.solver}
    )
    neutral = dispatch.ENGINES[engine](
        replace(problem, risk=risk, request=request), control.silent()
    ).plan
    if not (neutral and (theirs := neutral.evaluation.tail) and (ours := plan.evaluation.tail)):
        raise OutOfTime
    return Protection(
        cost=_difference(ours.cost, theirs.cost, ours.cost_sample, theirs.cost_sample),
        saving=_difference(theirs.cvar, ours.cvar, theirs.cvar_sample, ours.cvar_sample),
        neutral_expected_cost=theirs.cost,
        neutral_value_at_risk=theirs.value_at_risk,
        neutral_cvar=theirs.cvar,
    )


def _difference(first: float, second: float, one: Mean | None, other: Mean | None) -> Estimate:
    margin = math.hypot(*(each.margin for each in (one, other) if each))
    if one and other and len(one.errors) == len(other.errors):  # Then they are the same paths.
        margin = margin_of(one.errors - other.errors)
    more = first - second
    return estimate(more, more - margin, more + margin, sampled=bool(one or other), size=first)
