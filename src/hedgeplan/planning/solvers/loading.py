"""Handing a program to OR-Tools, and stopping it."""

import math
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from ortools.linear_solver import pywraplp
from ortools.linear_solver.python import model_builder_helper

from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers.program import Program


def load(program: Program, backend: str) -> pywraplp.Solver:
    """Only pywraplp has every backend, and only the model builder loads arrays in bulk."""
    if (program.lower > program.upper + 1e-9 * (1 + np.abs(program.upper))).any():
        # OR-Tools refuses crossed bounds, so a row that nothing satisfies says the same.
        program = program.with_rows(np.zeros(1, dtype=np.int64), np.zeros((1, 1)), 1, np.inf)
    model = model_builder_helper.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        *(program.lower, np.maximum(program.lower, program.upper), program.cost),
        *(program.row_lower, program.row_upper, program.matrix),
    )
    solver = pywraplp.Solver.CreateSolver(backend.upper())
    if solver is None or (program.integer.any() and not solver.IsMip()):
        raise ValueError(f"OR-Tools has no backend {backend} that can solve this program.")
    for index in np.flatnonzero(program.integer).tolist():
        model.set_var_integrality(index, True)
    if error := solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(model)):
        raise ValueError(f"{backend} refused the model: {error}")
    return solver


def run_solver(
    solver: pywraplp.Solver, parameters: pywraplp.MPSolverParameters, control: Control, brief: bool
) -> int:
    """Unless it is `brief`, in a thread, so that this one can take signals and see a cancel."""
    remaining = control.remaining  # A limit of 0 means none.
    solver.SetTimeLimit(math.ceil(remaining * 1000) + 1 if math.isfinite(remaining) else 0)
    if brief:
        return int(solver.Solve(parameters))
    with ThreadPoolExecutor(1) as pool:
        status = pool.submit(solver.Solve, parameters)
        try:
            while not (status.done() or control.expired):
                wait([status], 0.05)
        finally:
            while not status.done():  # An interrupt that is sent before the solve starts is lost.
                solver.InterruptSolve()
                wait([status], 0.05)
    return int(status.result())
