"""Mixed-integer solves that keep to their time limit."""

import math
import threading
from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from hedgeplan.arrays import Floats, Mask
from hedgeplan.isolation import Child, ChildDied
from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers.highs import Highs
from hedgeplan.planning.solvers.lp import load, run_solver
from hedgeplan.planning.solvers.program import Bounds, Program
from hedgeplan.planning.solvers.scaling import scale_if_extreme

# Up to this size SCIP and HiGHS stop promptly, and starting a process would cost more.
_IN_PROCESS_VARIABLES = 5_000
_FEW_NODES = 200
_local = threading.local()


@dataclass(frozen=True)
class Options:
    backend: str = "scip"
    gap: float = 0.0
    nodes: int = -1
    """The limit on branch-and-bound nodes, but for CBC. Unlike a time limit it is reproducible."""
    hint: Floats | None = None


@dataclass(frozen=True)
class Answer:
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    infeasible: bool = False
    iterations: int = 0
    nodes: int = 0


def solve(program: Program, options: Options, control: Control) -> Answer:
    """An empty answer means that the solver found nothing in time."""
    if control.expired:
        return Answer()
    if options.backend != "cbc" and len(program.cost) <= _IN_PROCESS_VARIABLES:
        return run(program, options, control)
    # CBC cannot be interrupted and can overrun its limit many times over, so it has to be killable.
    child: Child | None = getattr(_local, "child", None)
    if child is None or not child.alive:
        child = _local.child = Child("hedgeplan.planning.solvers.mip_process")
    try:
        # The margin lets a solver that does keep time hand over what it has.
        child.send((program, options, control.share(0.9).deadline))
        while not control.expired:
            if isinstance(answer := child.receive(min(0.1, control.remaining)), Answer):
                return answer
    except ChildDied:
        return Answer()
    except BaseException:
        child.kill()
        raise
    child.kill()
    return Answer()


def solve_each(program: Program, bounds: Bounds, control: Control) -> tuple[Floats, Mask]:
    """A solution for each case, and which have one. Further rows keep their own bounds."""
    width, values = len(program.cost), np.full((len(bounds.lower), len(program.cost)), np.nan)
    for case, (lower, upper) in enumerate(zip(bounds.lower, bounds.upper, strict=True)):
        own = program.editable()
        own.bound(np.arange(width), lower[:width], upper[:width])
        own.bound_rows(np.arange(len(lower) - width), lower[width:], upper[width:])
        if (found := solve(own, Options(gap=1e-6, nodes=_FEW_NODES), control).values) is not None:
            values[case] = found
        control.check()
    return np.nan_to_num(values), ~np.isnan(values[:, 0])


def run(program: Program, options: Options, control: Control) -> Answer:
    if options.backend == "highs":
        return _run_highs(program, options, control)
    width = len(program.cost)
    program, units, money = scale_if_extreme(program)
    solver = load(program, options.backend)
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, options.gap)
    if options.backend == "scip":
        solver.SetSolverSpecificParametersAsString(
            f"misc/catchctrlc = FALSE\nlimits/totalnodes = {options.nodes}\n"
        )
        if options.hint is not None:
            solver.SetHint(solver.variables(), (options.hint / units[:width]).tolist())
    status = run_solver(solver, parameters, control, brief=False)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        # A solver that is cut short can report an infeasibility that it has not proven.
        return Answer(infeasible=status == solver.INFEASIBLE and not control.expired)
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    objective = response.objective_value * money
    return Answer(
        values=np.array(response.variable_value) * units[:width],
        objective=objective,
        bound=min(objective, solver.Objective().BestBound() * money)
        if program.integer.any() or status != solver.OPTIMAL
        else objective,
        iterations=max(0, solver.iterations()),
        nodes=max(0, solver.nodes()),
    )


def _run_highs(program: Program, options: Options, control: Control) -> Answer:
    solver = Highs(program, mip_rel_gap=float(options.gap))
    if options.nodes >= 0:
        solver.set(mip_max_nodes=options.nodes)
    if options.hint is not None:
        solver.hint(options.hint)
    status = solver.solve(control)
    if (values := solver.values) is None:
        return Answer(infeasible=status == "infeasible")
    objective = float(program.cost @ values)
    linear = objective if status == "optimal" else -math.inf
    bound = min(objective, solver.bound_proven) if program.integer.any() else linear
    return Answer(values, objective, bound, False, solver.iterations, solver.nodes)
