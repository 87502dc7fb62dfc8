"""The relaxation with its cuts: in one program or, for many products, in parts with priced limits.

The parts are those of Dantzig and Wolfe (1960). A master program mixes the plans that each family
of products has proposed, and its duals price the rows that families share. At any prices, the
master's cost plus what the families could still gain is a true bound.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.lots.echelons import Cuts, echelons_of
from hedgeplan.planning.engines.extensive.lots.layout import SHARED, STERN, Layout
from hedgeplan.planning.model.big_m import largest_batches
from hedgeplan.planning.network import incidence
from hedgeplan.planning.solvers.highs import Highs
from hedgeplan.planning.solvers.program import Program

_MOST_PARTS_AT_ONCE = 3
_ROUNDS, _PRICINGS = 10, 60
_KEPT = 3
"""Proposals for each family."""
_SETTLED = 1e-5
"""A further round that could only raise the bound by this share is not worth its time."""
_FIRST_FACTOR, _LAST_FACTOR = 0.3, STERN**3


@dataclass(frozen=True)
class Relaxed:
    values: Floats
    cuts: Cuts
    with_room: Callable[[Floats, Control], Floats | None] = lambda values, control: None
    """If it is quick to find, a solution with room to round up the setups of the one given."""


def is_small(layout: Layout) -> bool:
    return layout.parts <= _MOST_PARTS_AT_ONCE


def is_priced(layout: Layout) -> bool:
    return not is_small(layout) and np.bincount(layout.family).max() <= layout.products / 2


def relax(layout: Layout, prove: Callable[[float], None], control: Control) -> Relaxed | None:
    """None if there is no solution, or none in time. `prove` is told each bound."""
    return (priced if is_priced(layout) else at_once)(layout, prove, control)


def at_once(layout: Layout, prove: Callable[[float], None], control: Control) -> Relaxed | None:
    program, everything = layout.program.relaxed().editable(), np.ones(layout.products, dtype=bool)
    program.bound(layout.overruns, 0, 0)
    echelons = echelons_of(layout.problem, layout.tree, len(program.cost))
    cuts = echelons.likely(everything)
    solver = Highs(program.stacked(cuts.rows, -np.inf, cuts.upper), presolve="off")
    found, bound = None, -np.inf
    for _ in range(_ROUNDS):
        if (values := solver.optimum(control if found else control.patient())) is None:
            break
        found, before, bound = Relaxed(values, cuts), bound, float(program.cost @ values)
        prove(bound)
        more = echelons.violated(values, everything)
        if not len(more.upper) or bound - before <= _SETTLED * abs(bound):
            break
        solver.add_rows(more.rows, more.upper)
        cuts = Cuts.joined([cuts, more])
    return found


def priced(layout: Layout, prove: Callable[[float], None], control: Control) -> Relaxed | None:
    """The penalties on overruns start low and rise, which keeps the first prices from swinging."""
    program = layout.program.relaxed().editable()
    # At low prices, a surplus that pays would otherwise be endless.
    most = np.minimum(program.upper[layout.batches], largest_batches(layout.problem))
    program.bound(layout.batches, program.lower[layout.batches], most)
    master = _Master(layout, program)
    echelons = echelons_of(layout.problem, layout.tree, len(program.cost))
    cuts = echelons.likely(np.ones(layout.products, dtype=bool))
    own = program.only_rows(~master.shared_rows)
    parts = [_Part(layout, own, cuts, products) for products in _packed(layout)]
    found, bound, more = None, -np.inf, Cuts.none(len(program.cost))
    with ThreadPoolExecutor(2) as pool:
        for _ in range(_PRICINGS):
            now = control if master.is_final else control.patient()
            proposed = np.zeros(len(program.cost))
            runs = [pool.submit(each.propose, master.prices, more, proposed, now) for each in parts]
            if not all(run.result() for run in runs):
                break
            bound = max(bound, master.take(proposed))
            prove(bound)
            if master.cost - bound <= _SETTLED * abs(bound) and master.is_final:
                break
            if (values := master.mix(now)) is None:
                return found or at_once(layout, prove, control)
            more = echelons.violated(proposed, np.ones(layout.products, dtype=bool))
            found, cuts = Relaxed(values, cuts, master.with_room), Cuts.joined([cuts, more])
    return None if found and master.is_final and layout.is_overrun(found.values) else found


def _packed(layout: Layout) -> list[Indices]:
    """Whole families, to about the size of a part."""
    sizes = np.bincount(layout.family)
    part = ((sizes.cumsum() - sizes) // layout.part_size)[layout.family]
    return [np.flatnonzero(part == each) for each in np.unique(part)]


class _Part:
    def __init__(self, layout: Layout, program: Program, cuts: Cuts, products: Indices) -> None:
        self._among = layout.among(products)
        self._columns = np.flatnonzero(layout.variables_of(products, shared=False))
        own = cuts.take(self._among[cuts.product])
        part = program.part(self._columns, _fixed_values(program))
        self._solver = Highs(
            part.stacked(own.rows[:, self._columns], -np.inf, own.upper), presolve="off"
        )

    def propose(self, prices: Floats, cuts: Cuts, into: Floats, control: Control) -> bool:
        """Writes its cheapest plan at these prices, after adding its own of the cuts."""
        if len((own := cuts.take(self._among[cuts.product])).upper):
            self._solver.add_rows(own.rows[:, self._columns], own.upper)
        self._solver.charge(prices[self._columns])
        if (values := self._solver.optimum(control)) is not None:
            into[self._columns] = values
        return values is not None


def _fixed_values(program: Program) -> Floats:
    return np.where(program.lower == program.upper, program.lower, 0)


class _Master:
    """Its variables are the shared ones, and a weight for each proposal."""

    def __init__(self, layout: Layout, program: Program) -> None:
        self._layout, self._program = layout, program
        self._family = np.append(layout.family, SHARED)[layout.owner]
        self._shared = np.flatnonzero(self._family == SHARED)
        self._count = int(self._family.max()) + 1
        self.shared_rows = self._rows_in_common()
        self._common = program.only_rows(self.shared_rows)
        self._plans = incidence(
            self._shared, np.arange(len(self._shared)), (len(self._family), len(self._shared))
        ).tocsc()
        self._proposers = np.empty(0, dtype=np.int64)
        self._paid = np.full(self._count, np.inf)
        self._factors = np.full(len(layout.overruns), _FIRST_FACTOR)
        self.prices, self.cost = program.cost, np.inf
        self.is_final = False
        """Whether the last mix left the penalties as they were."""

    def _rows_in_common(self) -> Mask:
        """Opening stock is a shared variable in a product's row, but is as good as a number."""
        entries, rows = self._program.matrix.tocoo(), len(self._program.row_lower)
        family = self._family[entries.col]
        counts = (family != SHARED) | (self._program.lower < self._program.upper)[entries.col]
        least, most = np.full(rows, self._count), np.full(rows, SHARED)
        np.minimum.at(least, entries.row[counts], family[counts])
        np.maximum.at(most, entries.row[counts], family[counts])
        return np.asarray((least != most) | (most == SHARED))

    def take(self, proposed: Floats) -> float:
        """Keeps the proposals that beat the mix at its prices. Returns the bound that follows."""
        own = np.flatnonzero((self._family != SHARED) & (proposed != 0))
        plans = incidence(
            own, self._family[own], (len(proposed), self._count), proposed[own]
        ).tocsc()
        gains = self._paid - self.prices @ plans
        better = np.flatnonzero(gains > 1e-9 * np.abs(self.prices @ plans))
        self._plans = sparse.hstack([self._plans, plans[:, better]], format="csc")
        self._proposers = np.append(self._proposers, better)
        return float(self.cost - gains.sum()) if np.isfinite(self.cost) else -np.inf

    def mix(self, control: Control) -> Floats | None:
        layout, common, count, first = (
            self._layout,
            self._common,
            len(self._proposers),
            len(self._shared),
        )
        cost, ones = common.cost.copy(), np.ones(self._count)
        cost[layout.overruns] = self._factors * layout.penalty
        weights = incidence(self._proposers, first + np.arange(count), (self._count, first + count))
        program = Program(
            np.append(common.lower[self._shared], np.zeros(count)),
            np.append(common.upper[self._shared], np.full(count, np.inf)),
            cost @ self._plans,
            np.zeros(first + count, dtype=bool),
            common.row_lower,
            common.row_upper,
            (common.matrix @ self._plans).tocsr(),
        )
        # The simplex method takes a time that grows with the square of the families.
        solver = Highs(program.stacked(weights, ones, ones), solver="ipm")
        if (mixed := solver.optimum(control)) is None:
            return None
        duals, self._paid = np.split(solver.duals, [len(common.row_lower)])
        self.prices, self.cost = cost - duals @ common.matrix, float(program.cost @ mixed)
        values = np.asarray(self._plans @ mixed)
        rising = (values[layout.overruns] * layout.penalty > 1e-6) & (self._factors < _LAST_FACTOR)
        self._factors[rising] *= 3
        self.is_final = not rising.any()
        self._forget((program.cost - duals @ program.matrix)[first:] - self._paid[self._proposers])
        return values

    def _forget(self, losses: Floats) -> None:
        """Of the proposals that are not in the mix, only those that lose least are kept."""
        if len(losses) > (most := _KEPT * self._count + len(self._common.row_lower)):
            kept, first = np.sort(np.argsort(losses)[:most]), len(self._shared)
            self._plans = self._plans[:, np.append(np.arange(first), first + kept)]
            self._proposers = self._proposers[kept]

    def with_room(self, values: Floats, control: Control) -> Floats | None:
        """The mix that also leaves the room which it takes to round up those setups."""
        layout, common = self._layout, self._common
        more = common.matrix @ ((np.ceil(values - 1e-6) - values) * layout.setup)
        elastic = common.matrix[:, layout.overruns].getnnz(axis=1) > 0
        self._common = replace(common, row_upper=common.row_upper - more * elastic)
        self._factors[:] = self._factors.max()
        return self.mix(control)
