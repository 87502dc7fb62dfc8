"""What becomes of a plan made on mean values, and so what planning for uncertainty is worth."""

from contextlib import suppress
from dataclasses import replace

from hedgeplan.planning.analysis.infeasibility import explain
from hedgeplan.planning.analysis.intervals import NoEstimate, estimate
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines import dispatch
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.evaluation import simulate
from hedgeplan.planning.problem import FirstStaffing, Problem
from hedgeplan.schemas.analyses import AveragePlan, Estimate
from hedgeplan.schemas.result import Infeasibility
from hedgeplan.wording import amount

_LIMITS = {
    "service_level": "the service level",
    "min_inventory": "the minimum stock",
    "final_inventory": "the closing stock",
}


def plan_on_averages(
    problem: Problem, plan: Plan, control: Control
) -> tuple[AveragePlan, Estimate | None]:
    """That plan's first staffing and its fate, and the VSS unless the staffing is infeasible."""
    average = problem.on_averages()
    naive = plan if problem.scenarios == 1 else dispatch.solve_certain(average, control.share(0.3))
    control.check()
    if naive is None:
        raise NoEstimate("No plan was found for the mean values.")
    ledger = next(simulate(average, naive.policy, average.outcomes[:1], control))
    workers, hires, fires = (
        float(each[0]) for each in (ledger.workers, ledger.hires, ledger.fires)
    )
    hiring = f", hires {amount(hires)}" if hires else ""
    story = (
        f"A plan made on averages starts with {amount(workers)} at work{hiring} "
        f"and promises a cost of {amount(naive.cost)}."
    )
    told = AveragePlan(
        workers=workers, hires=hires, fires=fires, promised_cost=naive.cost, message=story
    )
    first = _first(naive)
    if first == _first(plan):
        told.feasible, told.expected_cost = True, _cost(plan)
        told.message += " That is the staffing recommended here too."
        return told, estimate(0, 0, plan.upper - plan.lower, sampled=False, size=plan.cost)

    bound = replace(problem, first=first)
    solve = plan.solve_again or dispatch.solve_soonest
    cause = None if plan.solve_again else explain(bound, control, quick=True)
    solution = None if cause else solve(bound, control.silent())
    if solution is None or solution.status == "infeasible":
        with suppress(OutOfTime):
            cause = cause or explain(bound, control, quick=bool(plan.solve_again))
        told.feasible = False
        told.message += f" {_failure(problem, cause)}"
        return told, None
    if (rest := solution.plan) is None:
        raise OutOfTime
    vss = estimate(
        rest.cost - plan.cost,
        rest.lower - plan.upper,
        rest.upper - plan.lower,
        sampled=False,
        size=plan.cost,
    )
    told.feasible, told.expected_cost = True, _cost(rest)
    told.message += (
        f" Even with the best decisions from then on, it can expect to cost {amount(rest.cost)}, "
        f"{'' if vss.exact else 'about '}{amount(vss.value)} more than the plan recommended here."
    )
    return told, vss


def _first(plan: Plan) -> FirstStaffing:
    staffing = plan.policy.first
    return FirstStaffing(float(staffing.workers[0]), float(staffing.carried[0]))


def _cost(plan: Plan) -> Estimate:
    return estimate(plan.cost, plan.lower, plan.upper, sampled=False, size=plan.cost)


def _failure(problem: Problem, cause: Infeasibility | None) -> str:
    if cause is None or cause.outcome is None:
        return "With that staffing no plan keeps every limit in every scenario."
    demand = next((p.demand for p in cause.outcome.products if p.id == cause.product), 0)
    return (
        f"That staffing cannot always meet {_LIMITS.get(cause.limit, 'demand')}: in "
        f"{problem.period_name(cause.period - 1)}, with demand for {cause.product!r} at "
        f"{amount(demand)} and capacity per worker at {amount(cause.outcome.capacity)}, supply "
        f"falls {amount(cause.shortfall)} units short."
    )
