"""Fix-and-optimize (Helber and Sahling 2010): free a few whole decisions, and solve for those."""

import time
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.lots.incumbent import Incumbent
from hedgeplan.planning.engines.extensive.lots.layout import STERN, Layout
from hedgeplan.planning.engines.extensive.lots.relax_and_fix import QUICK, rounded, with_values
from hedgeplan.planning.engines.extensive.lots.relaxation import Relaxed
from hedgeplan.planning.solvers.highs import Highs

_KINDS = ("relaxation", "rival", "periods", "relaxation", "rival", "products")
_FIRST_SIZE, _SMALLEST = 50.0, 10.0
_SECONDS, _SHARE = 0.3, 0.05
"""A step may take the longer of these seconds and this share of the time so far."""
_ROOM = 3
"""For how many units the fractions leave room, where rounding them failed."""
_SETTINGS = QUICK | {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_rel_gap": 1e-6,
}


class FixAndOptimize:
    """Steps take turns in what they free: where the best plan differs from the relaxation or from
    rival plans, a run of periods, or a few products. Each frees as many as its time allows."""

    def __init__(self, layout: Layout, relaxed: Relaxed, best: Incumbent, seed: int) -> None:
        self._layout, self._relaxed, self._best = layout, relaxed, best
        self._dice, self._started = np.random.default_rng(seed), time.monotonic()
        self._sizes = dict.fromkeys(_KINDS, _FIRST_SIZE)
        self._steps = 0
        self.idle = 0.0
        """The rounds of all kinds since the last gain."""

    def step(self, values: Floats, control: Control) -> None:
        layout, program, kind = self._layout, self._best.program, _KINDS[self._steps % len(_KINDS)]
        self._steps += 1
        products, free = self._chosen(kind, values)
        moving = layout.variables_of(products) & (free | ~program.integer)
        solver = Highs(layout.part(program, self._relaxed.cuts, values, moving), **_SETTINGS)
        solver.hint(values[moving])
        started = time.monotonic()
        seconds = max(_SECONDS, _SHARE * (started - self._started))
        if solver.solve(control.within(seconds)) == "stopped":
            self._sizes[kind] = max(_SMALLEST, 0.7 * self._sizes[kind])
        elif time.monotonic() - started < seconds / 2:
            self._sizes[kind] = min(1.3 * self._sizes[kind], len(values))
        self._best.offer(with_values(values, moving, solver.values, program.integer), values)
        self.idle = 0 if self._best.improved > started else self.idle + 1 / len(_KINDS)

    def _chosen(self, kind: str, values: Floats) -> tuple[Indices, Mask]:
        """The products whose quantities may move, and the whole decisions that are freed."""
        layout, dice, periods = self._layout, self._dice, self._layout.problem.periods
        guides = {"relaxation": [self._relaxed.values], "rival": self._best.rivals}
        whole, others = layout.program.integer, np.array([values, *guides.get(kind, ())])
        differs = whole & (np.ptp(others, axis=0) > 1e-6)
        products = layout.around(dice.permutation(layout.owners(differs)), dice)
        own = np.flatnonzero(whole & layout.variables_of(products))
        # A run of periods is around an overrun if there is one.
        late = layout.period[layout.overruns[values[layout.overruns] > 0]]
        centre = dice.choice(late) if len(late) else dice.uniform(0, periods - 1)
        distance = np.abs(layout.period[own] - centre)
        place = np.zeros(layout.products + 1)
        place[products] = np.arange(len(products))
        if kind == "products":
            rank = place[layout.owner[own]] + distance / periods
        elif differs.any():
            # Then come the other decisions of the same products, from the nearest period on.
            rank = distance / periods + ~differs[own] * (
                1 + ~np.isin(layout.owner[own], layout.owner[differs])
            )
        else:
            rank = distance / 2 + place[layout.owner[own]] * periods / self._sizes[kind] / 4
        free = np.zeros(len(values), dtype=bool)
        free[own[np.argsort(rank, kind="stable")[: int(self._sizes[kind])]]] = True
        return products, free


def repaired(
    layout: Layout, relaxed: Relaxed, values: Floats | None, control: Control
) -> Floats | None:
    """A solution without its overruns, if steps get rid of them."""
    best = Incumbent(layout, STERN**2)
    best.offer(values)
    steps = FixAndOptimize(layout, relaxed, best, seed=0)
    while (
        best.values is not None and np.isinf(best.cost) and steps.idle < 2 and not control.expired
    ):
        steps.step(best.values, control)
    return best.values


def in_whole_units(layout: Layout, relaxed: Relaxed, control: Control) -> Floats | None:
    """A solution near that one, which is in fractions. If whole quantities overrun a limit, the
    fractions are made to leave room from that period on, with other setups if need be."""
    whole, program, overruns = layout.in_whole_units(), layout.program, layout.overruns
    found = rounded(whole, relaxed.cuts, relaxed.values, control)
    if found is None or not layout.is_overrun(found):
        return found
    periods, values = layout.period[overruns], relaxed.values.copy()
    later = periods >= periods[found[overruns] > 0].min()
    values[overruns] = room = later * _ROOM * layout.problem.activities.use.max()
    tighter = replace(program, row_upper=program.row_upper + program.matrix[:, overruns] @ room)
    roomy = repaired(replace(layout, program=tighter), relaxed, values, control.share(0.5))
    if roomy is not None and (again := rounded(whole, relaxed.cuts, roomy, control)) is not None:
        found = again
    found = repaired(whole, relaxed, found, control)
    return None if found is None or layout.is_overrun(found) else found
