"""Handing a program to OR-Tools."""

import numpy as np
from ortools.linear_solver import pywraplp
from ortools.linear_solver.python import model_builder_helper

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
    if backend in ("scip", "cbc"):
        for index in np.flatnonzero(program.integer).tolist():
            model.set_var_integrality(index, True)
    if error := solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(model)):
        raise ValueError(f"{backend} refused the model: {error}")
    return solver
