"""What becomes of a plan made on mean values, and so what planning for uncertainty is worth."""

from contextlib import suppress
from dataclasses import replace

from hedgeplan.planning import dispatch
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.feasibility.explanation import explain
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.sampling import NoEstimate, estimate, margin_of, saving
from hedgeplan.schemas.analyses import AveragePlan, Estimate
from hedgeplan.schemas.result import Infeasibility
from hedgeplan.wording import amount

_LARGE = 200
"""From this many products times periods, prices plan on the means sooner than a program."""
_LIMITS = {
    "demand": "demand",
    "final_backlog": "demand",
    "service_level": "the service level",
    "min_inventory": "the minimum stock",
    "final_inventory": "the closing stock",
}


def plan_on_averages(
    problem: Problem, plan: Plan, control: Control
) -> tuple[AveragePlan, Estimate | None]:
    """That plan's first staffing and its fate, and the VSS unless the staffing is infeasible."""
    average = problem.on_averages()
    certain = problem.scenarios == 1 and not (
        problem.risk or problem.persistent or problem.branching
    )
    naive: Plan | None = plan
    if plan.futures and plan.solve_again and problem.mean_demand.size > _LARGE:
        naive = plan.solve_again(average, control.share(0.3).silent()).plan
    elif not certain:
        naive = dispatch.solve_certain(average, control.share(0.3))
    control.check()
    if naive is None:
        raise NoEstimate("No plan was found for the mean values.")
    ledger = next(simulate(average, naive.policy, average.outcomes[:1], control))
    staff = ledger.staffing
    workers, hires, fires = (
        float(each[0, 0]) for each in (staff.workers, staff.hires, staff.fires)
    )
    steps = [f"starts with {amount(workers)} at work"] * problem.labour.present
    steps += [f"hires {amount(hires)}"] * bool(hires)
    steps += [
        f"staffs {c.id!r} with {amount(staff.workers[0, k])}"
        for k, c in enumerate(problem.crews)
        if c.id
    ]
    steps += [
        f"first makes {amount(ledger.made[:, problem.products.level == 0].sum())} units"
    ] * problem.before_demand
    story = f"{', '.join(steps)} and " if steps else ""
    promised = naive.evaluation.expected_cost
    told = AveragePlan(
        workers=workers,
        hires=hires,
        fires=fires,
        promised_cost=promised,
        message=f"A plan made on averages {story}promises a cost of {amount(promised)}.",
    )
    bound = _committed(problem, naive, control)
    if (
        problem.scenarios == 1
        or not steps
        or (not problem.before_demand and bound.first == plan.policy.first.as_first())
    ):
        told.feasible, told.expected_cost = True, _cost(plan)
        told.message += (
            " That is how the plan recommended here starts too."
            if steps
            else " Nothing is decided before the first demand is known, so it commits to nothing."
        )
        open_gap = plan.upper - plan.lower if steps else 0
        return told, saving(0, 0, open_gap, sampled=False, size=plan.cost)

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
    if rest.contradicted:
        raise NoEstimate("The solver's bound for that start was above its cost.")
    more, low, high = rest.cost - plan.cost, rest.lower - plan.upper, rest.upper - plan.lower
    if (rival := solution.rival) and rival.sample and rest.evaluation.sample:
        # On the same paths and cuts, luck and the policies' shared flaws cancel.
        more, errors = rest.cost - rival.cost, rest.evaluation.sample.errors - rival.sample.errors
        low, high = min(low, more - margin_of(errors)), max(high, more + margin_of(errors))
    vss = saving(more, low, high, sampled=False, size=plan.cost)
    cost, told.feasible = plan.cost + vss.value, True
    if problem.risk:
        told.expected_cost = _cost(rest)
        told.message += (
            " Even with the best decisions from then on, its blend of the average and the worst "
            f"futures is {'' if vss.exact else 'about '}{amount(vss.value)} above this plan's."
        )
        return told, vss
    told.expected_cost = estimate(cost, rest.lower, rest.upper, sampled=False, size=plan.cost)
    told.message += (
        f" Even with the best decisions from then on, it can expect to cost {amount(cost)}, "
        f"{'' if vss.exact else 'about '}{amount(vss.value)} more than the plan recommended here."
        if vss.value
        else " With the best decisions from then on, that start was not found to cost any more "
        "than the plan recommended here."
    )
    return told, vss


def _committed(problem: Problem, naive: Plan, control: Control) -> Problem:
    """With what that plan decides before the first demand is known."""
    if problem.staffed:
        problem = replace(problem, first=naive.policy.first.as_first())
    if not problem.before_demand:
        return problem
    capacities, _ = problem.outcomes[0].halves()
    ledger: Ledger = next(
        simulate(problem.on_averages(), naive.policy, [capacities.plain()], control)
    )
    return replace(problem, first_supply=(ledger.started.min(axis=0), ledger.started.max(axis=0)))


def _cost(plan: Plan) -> Estimate:
    if plan.evaluation.tail:
        cost, margin = plan.evaluation.expected_cost, plan.evaluation.cost_margin
        return estimate(cost, cost - margin, cost + margin, sampled=False, size=cost)
    return estimate(plan.cost, plan.lower, plan.upper, sampled=False, size=plan.cost)


def _failure(problem: Problem, cause: Infeasibility | None) -> str:
    start = "start" if problem.before_demand else "staffing"
    if cause is None:
        return f"With that {start} no plan keeps every limit in every scenario."
    kept = _LIMITS.get(cause.limit, "its limits")
    return f"That {start} cannot always meet {kept}. {cause.message}"
