"""How large a problem is and which engine takes it. Nothing here loads a solver."""

import numpy as np

from hedgeplan.planning.notices import request_notices
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.wording import amount, either
from hedgeplan.schemas.plan import Engine, PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Validation

TREE_VARIABLES = 100_000


def variables_per_node(problem: Problem) -> float:
    products = problem.products
    options = products.may_backlog.sum() + products.may_lose.sum() + (products.buy_max > 0).sum()
    return float(2 * len(products) + options + (problem.labour.overtime_per_worker > 0))


def tree_variables(problem: Problem) -> float:
    return float(_variables_by_horizon(problem)[-1])


def _variables_by_horizon(problem: Problem) -> np.ndarray:
    nodes = problem.nodes_by_period
    forks = np.concatenate([[1], nodes[:-1]])
    return np.cumsum(nodes * variables_per_node(problem) + 3 * forks)


def choose_engine(problem: Problem) -> Engine:
    """Raises InvalidInput if the engine cannot take the problem."""
    if tree_variables(problem) > TREE_VARIABLES:
        raise _tree_too_large(problem)
    return "extensive"


def validate_plan(request: PlanRequest) -> Validation:
    problem = build_problem(request)
    return Validation(
        engine=choose_engine(problem),
        scenarios=problem.scenarios,
        tree_nodes=float(problem.nodes_by_period.sum()),
        outcomes_per_period=[len(outcomes) for outcomes in problem.outcomes],
        warnings=list(request_notices(problem)),
    )


def _tree_too_large(problem: Problem) -> InvalidInput:
    fitting = int((_variables_by_horizon(problem) <= TREE_VARIABLES).sum())
    remedies = [f"plan at most {fitting} periods"] if fitting else []
    remedies += ["use fewer points per distribution", "lower uncertainty.max_outcomes"]
    detail = (
        f"The scenario tree has {amount(problem.scenarios)} scenarios and needs about "
        f"{amount(tree_variables(problem))} variables; the extensive engine takes "
        f"{TREE_VARIABLES:,}. To fit, {either(remedies)}."
    )
    return InvalidInput([(("periods",), detail)])
