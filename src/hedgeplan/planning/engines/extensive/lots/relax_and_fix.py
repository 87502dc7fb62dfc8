"""From the relaxation to a plan: decisions are made whole a few at a time, and the rest adjust."""

from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.lots.echelons import Cuts
from hedgeplan.planning.engines.extensive.lots.layout import SHARED, STERN, Layout
from hedgeplan.planning.solvers.highs import Highs, Setting
from hedgeplan.planning.solvers.program import Program

QUICK: dict[str, Setting] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
"""On a small program, these cost more than they save."""
_WINDOW = 40
"""About how many setups are made whole at once."""
_NODES, _SECONDS = 30, 0.5


def relax_and_fix(layout: Layout, cuts: Cuts, values: Floats, control: Control) -> Floats:
    """Makes setups whole as far as the time goes: a window of periods at a time, with later ones
    in fractions. Those that the relaxation has whole stay as they are."""
    dice, program = np.random.default_rng(0), layout.charged(STERN**2)
    while (loose := layout.fractional(values) & layout.setup).any() and not control.expired:
        moving = layout.variables_of(layout.around(layout.owners(loose), dice))
        periods = np.sort(layout.period[loose & moving])
        window = loose & (layout.period <= periods[:_WINDOW][-1])
        own = replace(program, integer=window)
        found = _solved(
            layout, own, cuts, values, moving & (loose | ~layout.setup), control.within(_SECONDS)
        )
        if found is None:
            break
        values = found
    return values


def rounded(layout: Layout, cuts: Cuts, values: Floats, control: Control) -> Floats | None:
    """With everything whole, a part at a time and staffing last. Setups are rounded up if that
    leaves a solution. It may have overruns."""
    dice, program = np.random.default_rng(0), layout.charged(STERN**2)
    while (loose := layout.fractional(values)).any():
        moving = layout.variables_of(layout.around(layout.owners(loose), dice))
        last = not (loose & ~moving).any()
        own = replace(program, integer=program.integer & (last | (layout.owner != SHARED)))
        opened = np.where(layout.setup & moving, np.ceil(values - 1e-6), values)
        found = _solved(layout, own, cuts, opened, moving & ~layout.setup, control)
        if found is None:
            found = _solved(layout, own, cuts, values, moving, control)
        if found is None:
            return None
        values = found
    return values


def _solved(
    layout: Layout, program: Program, cuts: Cuts, values: Floats, moving: Mask, control: Control
) -> Floats | None:
    """A good solution in a moment or, failing that, the first that there is time for."""
    part = layout.part(program, cuts, values, moving)
    solver = Highs(part, mip_max_nodes=_NODES, **QUICK)
    if solver.solve(control.within(_SECONDS)) != "infeasible" and solver.values is None:
        solver = Highs(part, mip_max_improving_sols=1)
        solver.solve(control)
    return with_values(values, moving, solver.values, program.integer)


def with_values(values: Floats, moving: Mask, found: Floats | None, whole: Mask) -> Floats | None:
    if found is None:
        return None
    values = values.copy()
    values[moving] = np.where(whole[moving], found.round(), found)
    return values
