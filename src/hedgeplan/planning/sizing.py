"""Whether a problem can be solved, and which engine takes it. Nothing here loads a solver."""

import math

from hedgeplan.planning.engines.dynamic.grid import effort, space
from hedgeplan.planning.engines.dynamic.priced import scope
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.rules import rules_of
from hedgeplan.planning.model.tree import SMALL_VARIABLES, TREE_VARIABLES
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.results.notices import request_notices
from hedgeplan.planning.results.premises import premise_notices
from hedgeplan.schemas.plan import Engine, PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import MOST_FAULTS
from hedgeplan.schemas.result import Validation
from hedgeplan.wording import amount, either, some_of

_FEW_PRODUCTS = 100


def choose_engine(problem: Problem) -> Engine:
    """Raises InvalidInput if the problem has no optimum, or the engine cannot take it."""
    if faults := [fault for rule in rules_of(problem) for fault in rule.faults(problem)]:
        raise InvalidInput(faults[:MOST_FAULTS])
    options, tree_fits = problem.request.solver, trees.tree_fits(problem)
    if options.engine == "extensive" and not tree_fits:
        raise _tree_too_large(problem)
    if options.engine == "dynamic" and (space.fits_a_grid(problem) or scope.obstacles(problem)):
        _check_grid(problem)
    if options.engine != "auto":
        return options.engine
    if problem.scenarios == 1 or (options.backend == "cbc" and tree_fits):
        return "extensive"
    soonest = soonest_engine(problem)
    return "dynamic" if _prices_do_better(problem, soonest) else soonest


def is_priced(problem: Problem, engine: Engine) -> bool:
    """Whether the engine `dynamic` takes it by prices, and not on the one-product grid."""
    return engine == "dynamic" and not space.fits_a_grid(problem)


def _prices_do_better(problem: Problem, soonest: Engine) -> bool:
    """Cuts do better where a few products wait for their demand and nothing comes in batches."""
    if space.fits_a_grid(problem) or scope.obstacles(problem):
        return False
    lumpy = problem.activities.batched.any() or problem.activities.multiple.any()
    suited = lumpy or problem.before_demand or len(problem.products) > _FEW_PRODUCTS
    suited |= bool(problem.products.fill_rate.any())
    return scope.needs_tails(problem) or bool(soonest == "sddp" and suited)


def soonest_engine(problem: Problem) -> Engine:
    """The engine likely to prove the optimum first. If none is likely to in time, `sddp`."""
    variables, on_grid = trees.tree_variables(problem), math.inf
    if space.fits_a_grid(problem) and effort.is_affordable(
        problem, grid := space.first_grid(problem)
    ):
        on_grid = effort.seconds(problem, grid)
    # Branch and bound is quick on a small tree or a single path, and seldom closes other gaps.
    people = problem.whole_workers and problem.staffed
    linear = not (
        people
        or problem.whole_units
        or problem.activities.batched.any()
        or problem.activities.multiple.any()
    )
    # Stages gain nothing where the user's scenarios are all the uncertainty there is.
    linear |= problem.scenarios == problem.outcomes[-1].nodes.max() + 1
    if problem.scenarios == 1 or variables <= (TREE_VARIABLES if linear else SMALL_VARIABLES):
        return "dynamic" if on_grid <= 0.05 + 1e-4 * variables else "extensive"
    patience = max(1.0, problem.request.solver.time_limit_seconds / 2)
    return "dynamic" if on_grid <= patience else "sddp"


def _check_grid(problem: Problem) -> None:
    where = ("solver", "engine")
    if not space.fits_a_grid(problem):
        names = sorted(scope.obstacles(problem))
        others = "extensive and sddp take" if trees.tree_fits(problem) else "sddp takes"
        detail = (
            f"The dynamic engine cannot take {some_of(names)}. Set engine to auto: "
            f"{others} this request."
        )
        raise InvalidInput([(where, detail)])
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


def check_plan(request: PlanRequest) -> None:
    """Raises InvalidInput wherever solving it would."""
    choose_engine(build_problem(request, lazily=True))


def validate_plan(request: PlanRequest) -> Validation:
    problem = build_problem(request, lazily=True)
    engine = choose_engine(problem)
    as_stated = is_priced(problem, engine) and scope.plans_as_stated(problem)
    return Validation(
        engine=engine,
        scenarios=problem.scenarios,
        tree_nodes=float(problem.nodes_by_period.sum()),
        outcomes_per_period=[len(outcomes) for outcomes in problem.outcomes],
        warnings=[*premise_notices(request), *request_notices(problem, as_stated)],
    )


def _tree_too_large(problem: Problem) -> InvalidInput:
    fitting = int((trees.variables_by_horizon(problem) <= TREE_VARIABLES).sum())
    remedies = [f"plan at most {fitting} periods"] if fitting else []
    remedies.insert(0, "set solver.engine to auto")
    remedies += ["use fewer points per distribution", "lower uncertainty.max_outcomes"]
    detail = (
        f"The scenario tree has {amount(problem.scenarios)} scenarios and needs about "
        f"{amount(trees.tree_variables(problem))} variables; the extensive engine takes "
        f"{TREE_VARIABLES:,}. To fit, {either(remedies)}."
    )
    return InvalidInput([(("periods",), detail)])
