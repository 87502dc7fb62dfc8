"""Warnings that follow from the plan, and from how its solve ended."""

from collections.abc import Iterator

from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.result import Notice, PlanResult
from hedgeplan.wording import amount, some_of

_STOPS = {
    "time_limit": ("The time limit was reached", "Raise solver.time_limit_seconds."),
    "canceled": ("The solve was stopped", ""),
    "solver_stopped": ("The solver gave up", "Try another solver.engine or solver.backend."),
    "stalled": ("The lower bound stopped rising", "It ignores whole numbers, so it may be loose."),
    "size_limit": ("The grid reached its largest size", "Set max_inventory and workforce.maximum."),
}
_SEARCH = "To search anyway, set solver.engine to sddp and raise solver.time_limit_seconds."
FIRST_PLAN = Notice(
    code="first_plan",
    message="This is the first plan, made on expected values with a safety stock. It passed "
    "the same checks as any other, but the search found no better one before it stopped.",
)


def stop_notices(result: PlanResult, asked: float | None) -> Iterator[Notice]:
    if simulation := result.simulation:
        yield Notice(
            code="simulated_cost",
            message=f"The cost, its breakdown and the bands come from {simulation.paths:,} "
            "scenarios. The gap is measured from the top of the cost's 95% interval.",
        )
        if not simulation.limits_proven:
            yield Notice(
                code="feasibility_sampled",
                message="The plan kept every limit in those scenarios and in others chosen to be "
                "hard. That it does so in every scenario is not proven.",
            )
    if bound := result.bound_estimate:
        yield Notice(
            code="estimated_bound",
            message=f"The lower bound is not proven. It is the low end of an estimate that runs "
            f"from {amount(bound.low)} to {amount(bound.high)}.",
        )
    reason = result.stats.stop_reason
    if result.decision and result.gap is None:
        return
    if reason == "gap_reached" and result.simulation and asked and (result.gap or 0) > asked:
        yield Notice(
            code="gap_missed",
            message=f"Training reached the gap of {asked:.3%}, but on fresh scenarios it is "
            f"{result.gap:.3%}. Ask for a somewhat smaller solver.relative_gap.",
        )
    if reason not in _STOPS:
        return
    cause, remedy = _STOPS[reason]
    if reason == "stalled" and result.stats.backend == "prices":
        remedy = "It only keeps each capacity on average, so with few products it may be loose."
    if reason == "stalled" and result.stats.engine == "sddp" and not result.stats.iterations:
        cause, remedy = "The network is too large to search, so the first plan stands", _SEARCH
    state = (
        "before any plan was found, so there are no costs. A plan may still exist."
        if result.gap is None
        else f"with a gap of {result.gap:.3%}: a plan that much cheaper may exist."
    )
    yield Notice(code=reason, message=f"{cause} {state} {remedy}".strip())


def contradiction(plan: Plan) -> Notice:
    return Notice(
        code="bound_contradicted",
        message=f"The solver's lower bound of {amount(plan.lower_bound)} is above the plan's cost "
        f"of {amount(plan.cost)}, which is a numerical fault. The plan keeps its limits and its "
        "cost was checked, but a cheaper one may exist, and there is no gap, EVPI or VSS. Try "
        "another solver.engine, or units in which costs and quantities are closer in size.",
    )


def overtime_notices(problem: Problem, result: PlanResult) -> Iterator[Notice]:
    """A shutdown is usually stated as a capacity of zero, which leaves overtime allowed."""
    periods = result.periods
    owners = {
        "The crew": (
            "workforce.overtime.by_period.max_per_worker",
            [(each.capacity, each.overtime) for each in periods],
        )
    }
    for r, name in enumerate(problem.capacities.resources):
        used = [(each.resources[r].capacity, each.resources[r].overtime) for each in periods]
        if any(capacity.mean for capacity, _ in used):  # Otherwise it is only ever bought in.
            owners[repr(name)] = "its overtime.by_period.max", used
    for k, crew in enumerate(problem.other_crews):
        used = [(each.crews[k].capacity, each.crews[k].overtime) for each in periods]
        owners[f"The crew {crew.id!r}"] = "its overtime.by_period.max_per_worker", used
    for owner, (field, used) in owners.items():
        closed = [t for t, (capacity, extra) in enumerate(used) if extra.mean and not capacity.p50]
        if closed:
            when = some_of([problem.period_name(t) for t in closed])
            yield Notice(
                code="overtime_without_capacity",
                message=f"{owner} works overtime in {when}, when its regular capacity is 0. "
                f"If that is a shutdown, set {field} to 0 there.",
            )
