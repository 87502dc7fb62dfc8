"""The Lagrangian bound: the products' values at some prices, with the supply's worth at them."""

import math

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.priced.products import Programs
from hedgeplan.planning.model.strain import unit_worths


def lower_bound(
    programs: Programs, prices: Floats, worth: float, control: Control
) -> tuple[float, float]:
    """The bound and, if it is only the low end of an estimate, that estimate's margin.

    Where the grid's error has no proven limit, a grid of twice the step tells its size: it grows
    with the square of the step (Richardson extrapolation).
    """
    layout, problem, step = (
        programs.layout,
        programs.layout.problem,
        programs.lattice.products["step"],
    )
    if problem.branching:  # Its periods are not independent.
        return -math.inf, 0.0
    values = programs.solve(prices, control, proving=True).values
    # The objective under risk is at least the mean of its total.
    revenue = (problem.products.price * problem.mean_demand).sum() if problem.risk else 0
    bound = float(values.sum() + worth - revenue)
    if not (doubtful := ~layout.is_proven(programs.lattice)).any():
        return bound, 0.0
    rough = Programs(layout, layout.lattice(step, roughness=2), programs.promises)
    error = (rough.solve(prices, control, proving=True).values - values) / 3
    # A listed demand may fall just as far from the nodes of both.
    listed = (layout.laws.std[:, layout.laws.demands] == 0).any(axis=0)
    astray = step * (problem.products.holding_cost.sum(axis=0) + unit_worths(problem)) / 2
    margin = float((2 * np.abs(error) + astray * listed)[doubtful].sum()) + 1e-9 * abs(bound)
    return bound - float(error[doubtful].sum()) - margin, margin
