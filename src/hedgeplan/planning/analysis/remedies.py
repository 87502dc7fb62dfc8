"""What would give an infeasible request a plan. Nothing is offered before it has been solved."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from pydantic import ValidationError

from hedgeplan.planning import dispatch
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.feasibility.changes import Change, Document, changes_for
from hedgeplan.planning.feasibility.shortfall import is_infeasible, is_ruled_out
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.schemas.causes import NewValue, Remedy
from hedgeplan.schemas.plan import PlanRequest, SolverOptions
from hedgeplan.schemas.result import Infeasibility
from hedgeplan.wording import amount, either

_GROWTH, _GROWTHS = 4, 6
_WITH_IDS = ("/products", "/resources", "/crews", "/routes", "/suppliers")
_SECONDS = 20
"""The cause is known by then, and whoever waits for it should not wait long for advice."""


def advise(problem: Problem, cause: Infeasibility, most: int, control: Control) -> None:
    """Adds the remedies to the cause and to its message."""
    request, found = problem.request.model_dump(), list[Remedy]()
    control, unsettled = control.within(_SECONDS), ""
    for change in changes_for(problem, cause):
        if len(found) < most and change.applied(request, 1) != request:
            try:
                if (size := _least(change, request, control.share(0.5))) is not None:
                    found.append(_remedy(change, request, size))
            except OutOfTime:
                unsettled = "The search for a change that gives a plan ran out of time"
            except SolverFailed:
                unsettled = unsettled or "The solver could not check every change"
    cause.remedies = found
    if found:
        advice = f"To get a plan, {either([each.message for each in found])}."
    elif unsettled:
        advice = f"{unsettled}, so a single one may still be enough."
    else:
        advice = "No single change was found that gives a plan, so further limits stand in the way."
    cause.message += f" {advice}"


def _remedy(change: Change, request: Document, size: float) -> Remedy:
    changed = PlanRequest.model_validate(change.applied(request, size)).model_dump()
    return Remedy(
        message=change.words.replace("@", amount(size)) + change.subject,
        changes=list(_differences(request, changed, "")),
    )


def _differences(old: object, new: object, at: str) -> Iterator[NewValue]:
    """A list by period changes as a whole."""
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in new.items():
            yield from _differences(old.get(name), value, f"{at}/{name}")
    elif isinstance(old, list) and isinstance(new, list) and at.endswith(_WITH_IDS):
        for index, part in enumerate(new):
            yield from _differences(old[index], part, f"{at}/{index}")
    else:
        yield NewValue(pointer=at, value=new)


def _least(change: Change, request: Document, control: Control) -> float | None:
    def works(test: Callable[[Problem, Control], bool], steps: int) -> bool:
        try:
            changed = PlanRequest.model_validate(
                change.applied(request, steps * (change.step or 0))
            )
        except ValidationError:
            return False
        return test(build_problem(changed), control)

    if change.step is None:
        return 0 if works(_has_a_plan, 0) else None
    # The hardest scenarios are quick to try, and nearly always decide.
    guess = max(1, math.ceil(change.guess / change.step - 1e-6))
    steps = _search(lambda steps: works(_may_have_a_plan, steps), 0, guess)
    if steps is not None and not works(_has_a_plan, steps):
        steps = _search(lambda steps: works(_has_a_plan, steps), steps, 2 * steps)
    return None if steps is None else steps * change.step


def _search(works: Callable[[int], bool], low: int, high: int) -> int | None:
    """The least that works, given that `low` does not. `high` is a guess, and often right."""
    for _ in range(_GROWTHS):
        if works(high):
            break
        low, high = high, high * _GROWTH
    else:
        return None
    middle = high - 1
    while middle > low:
        low, high = (low, middle) if works(middle) else (middle, high)
        middle = (low + high) // 2
    return high


def _may_have_a_plan(problem: Problem, control: Control) -> bool:
    return not is_ruled_out(problem, control)


def _has_a_plan(problem: Problem, control: Control) -> bool:
    if is_ruled_out(problem, control):
        return False
    if problem.scenarios == 1 or trees.tree_variables(problem) <= trees.SMALL_VARIABLES:
        tree = trees.build(replace(problem, feasibility_only=True))
        return not is_infeasible(tree.program, control)
    any_plan = problem.request.model_copy(update={"solver": SolverOptions(relative_gap=1)})
    solution = dispatch.solve_soonest(replace(problem, request=any_plan), control.silent())
    if solution.status == "unsolved":
        raise OutOfTime
    return solution.plan is not None
