"""How large a problem is and which engine takes it. Nothing here loads a solver."""

import math

import numpy as np

from hedgeplan.planning.engines.dynamic.grid import effort, space
from hedgeplan.planning.notices import request_notices
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.schemas.plan import Engine, PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Validation
from hedgeplan.wording import amount, either

TREE_VARIABLES = 100_000
SMALL_VARIABLES = 5_000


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
    options = problem.request.solver
    tree_fits = tree_variables(problem) <= TREE_VARIABLES
    if options.engine == "extensive" and not tree_fits:
        raise _tree_too_large(problem)
    if options.engine == "dynamic":
        _check_grid(problem)
    if options.engine != "auto":
        return options.engine
    if options.backend == "cbc" and tree_fits:
        return "extensive"
    return soonest_engine(problem)


def soonest_engine(problem: Problem) -> Engine:
    """The engine likely to prove the optimum first. If none is likely to in time, `sddp`."""
    variables, on_grid = tree_variables(problem), math.inf
    if space.fits_a_grid(problem) and effort.is_affordable(
        problem, grid := space.first_grid(problem)
    ):
        on_grid = effort.seconds(problem, grid)
    # Branch and bound is quick on a small tree or a single path, and seldom closes other gaps.
    linear = not (problem.whole_workers or problem.whole_units)
    easy = SMALL_VARIABLES if problem.scenarios > 1 and not linear else TREE_VARIABLES
    if variables <= easy:
        return "dynamic" if on_grid <= 0.05 + 1e-4 * variables else "extensive"
    patience = max(1.0, problem.request.solver.time_limit_seconds / 2)
    return "dynamic" if on_grid <= patience else "sddp"


def _check_grid(problem: Problem) -> None:
    where = ("solver", "engine")
    if not space.fits_a_grid(problem):
        detail = "The dynamic engine takes one product, with whole_workers and whole_units."
        raise InvalidInput([(where, f"{detail} Set engine to auto.")])
    grid = space.first_grid(problem)
    if not effort.is_affordable(problem, grid):
        detail = (
            f"The grid has {amount(grid.headcount + 1)} headcounts by "
            f"{amount(max(span.size for span in grid.spans))} stock levels: "
            f"{amount(sum(effort.cells(problem, grid)))} cells and about "
            f"{amount(round(effort.seconds(problem, grid)))} seconds. The dynamic engine takes "
            f"{effort.MOST_CELLS:,} cells, {effort.MOST_PERIOD_CELLS:,} in a period, and "
            f"{effort.MOST_SECONDS} seconds. Set engine to auto, count in larger units such as "
            "pallets, or plan fewer periods."
        )
        raise InvalidInput([(where, detail)])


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
    remedies.insert(0, "set solver.engine to auto")
    remedies += ["use fewer points per distribution", "lower uncertainty.max_outcomes"]
    detail = (
        f"The scenario tree has {amount(problem.scenarios)} scenarios and needs about "
        f"{amount(tree_variables(problem))} variables; the extensive engine takes "
        f"{TREE_VARIABLES:,}. To fit, {either(remedies)}."
    )
    return InvalidInput([(("periods",), detail)])
