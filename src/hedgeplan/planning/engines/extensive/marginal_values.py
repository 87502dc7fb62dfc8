"""What one more unit of a resource saves. A dual price can overstate that, so each is solved."""

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.dive import discrete_decisions
from hedgeplan.planning.engines.solution import MarginalValues, limit_places
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed
from hedgeplan.planning.solvers.program import Program, values_of


def _kept(
    problem: Problem, tree: TreeModel, values: Floats, control: Control
) -> tuple[Program, Relaxation]:
    """Solved with the staffing and the setups of this solution."""
    program, count = tree.program.editable(), len(problem.activities)
    for variables in discrete_decisions(tree):
        program.bound(variables, values[variables].round(), values[variables].round())
    for block in (*tree.supply, *tree.nodes):
        # The big-M rows were derived from today's capacities.
        for name in block.rows.keys() & {"setup", "cover"}:
            is_open = values_of(values, block.find("setup", count)) > 0.5
            program.bound_rows(block.rows[name][is_open], -np.inf, np.inf)
    solver = Relaxation(program)
    if not solver.solve(control):
        raise SolverFailed("The plan's own staffing and setups leave no solution.")
    return program, solver


def shortage_prices(problem: Problem, tree: TreeModel, values: Floats, control: Control) -> Floats:
    assert tree.promises is not None
    duals = _kept(problem, tree, values, control)[1].duals
    return (-values_of(duals, tree.promises) * problem.money_unit).clip(0)


def marginal_values(
    problem: Problem, tree: TreeModel, values: Floats, control: Control
) -> MarginalValues:
    program, solver = _kept(problem, tree, values, control)
    base, duals = solver.objective, np.append(solver.reduced_costs, solver.duals)
    lower, upper = program.bounds()

    def saving(places: Indices) -> float:
        if not (duals[places] < 0).any():
            return 0.0
        solver.bound_any(places, lower[places], upper[places] + 1)
        solver.solve(control)
        solver.bound_any(places, lower[places], upper[places])
        saved = base - solver.objective
        return saved * problem.money_unit if saved > 1e-11 * abs(base) else 0.0

    capacities = [
        limit_places(problem, b.variables, b.rows, len(program.cost)) for b in tree.supply
    ]
    return MarginalValues(
        "plan_kept" if program.integer.any() else "exact",
        np.array([[saving(each) for each in rows.T] for rows in capacities]),
        np.array([saving(each) for each in np.vstack(capacities).T]),
    )
