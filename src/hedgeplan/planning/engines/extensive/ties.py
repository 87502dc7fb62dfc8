"""Products that tie share a shortage or a pre-build, where the simplex would give it all to one.

Products tie if they cost the same for a unit of something that they compete for. Among the optima
with the plan's staffing and setups, the largest share of demand in each such group is made as
small as it can be, then the next largest, and so on: max-min fairness.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.dive import discrete_decisions
from hedgeplan.planning.model.accounts import LOST, STARTED
from hedgeplan.planning.model.orders import late_costs
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.highs import Highs
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import ABSENT, Program, sparse_rows

_LEVELS = 4
"""How many of a group's largest shares are settled in turn."""
_NOISE = 1e-7
_NODES = 100


@dataclass(frozen=True)
class _Burdens:
    """An entry for each variable in each group. Its share is its excess over `floor` by `size`."""

    variable: Indices
    product: Indices
    group: Indices
    floor: Floats
    size: Floats

    def shares(self, values: Floats) -> Floats:
        return np.asarray((values[self.variable] - self.floor) / self.size)


def shared(problem: Problem, tree: TreeModel, values: Floats, control: Control) -> Floats | None:
    """A solution that should cost no more than this one. None if there is nothing to share."""
    burdens = _burdens(problem, tree)
    if not len(tied := _uneven(burdens, values)):
        return None
    program, ways = tree.program.editable(), problem.activities
    started = np.vstack([block.variables[STARTED] for block in tree.supply])
    others = ~np.isin(ways.product, tied) & (problem.products.level[ways.product] == 0)
    for variables in discrete_decisions(tree):
        program.bound(variables, values[variables].round(), values[variables].round())
    program.bound(started[:, others], values[started[:, others]], values[started[:, others]])
    optima = _optima(program, control)
    fair = None if optima is None else _evened(optima, burdens, control)
    if fair is None or np.abs(fair - fair.round())[program.integer].max(initial=0) < 10 * _NOISE:
        return fair
    whole = np.flatnonzero(program.integer)
    program.bound(whole, np.floor(fair[whole] + _NOISE), np.ceil(fair[whole] - _NOISE))
    return mip.solve(program, mip.Options("highs", 0, _NODES), control).values


def _burdens(problem: Problem, tree: TreeModel) -> _Burdens:
    parts, groups = [np.empty((5, 0))], 0
    for variables, cost, floor, size in _kinds(problem, tree):
        product, group = _ties(problem, cost)
        there = (variables[:, product] != ABSENT) & (size[:, product] > 0)
        # Each node of the tree has groups of its own.
        group = groups + group + len(product) * np.arange(len(variables))[:, None]
        columns = variables[:, product], product, group, floor[product], size[:, product]
        parts.append(np.array(np.broadcast_arrays(*columns))[:, there])
        groups += there.size
    *indices, floor, size = np.hstack(parts)
    variable, product, group = np.array(indices, dtype=np.int64)
    return _Burdens(variable, product, np.unique(group, return_inverse=True)[1], floor, size)


def _kinds(problem: Problem, tree: TreeModel) -> Iterator[tuple[Indices, Floats, Floats, Floats]]:
    """Variables by node and product, with their cost by activity, their floor and their size."""
    products, ways, nothing = problem.products, problem.activities, np.zeros(len(problem.products))
    for t, block in enumerate(tree.nodes):
        demand, own = problem.forecast_part(t, block.outcomes.demand), ways.product
        yield block.variables[LOST], products.lost_cost[t, own] - ways.cost[t], nothing, demand
        yield block.variables["backlog"], products.backlog_cost[t, own], nothing, demand
        if "overdue" in block.variables:
            orders = 0 * demand + products.orders[t] + products.opening_late
            yield block.variables["overdue"], late_costs(problem)[t, own], nothing, orders
        if t + 1 < problem.periods:
            ahead = 0 * demand + problem.exploded(problem.mean_demand[t + 1 :].mean(axis=0))
            yield (
                block.variables["stock"],
                products.holding_cost[t, own],
                products.min_stock[t],
                ahead,
            )


def _ties(problem: Problem, cost: Floats) -> tuple[Indices, Indices]:
    """Products and their groups: those with the same cost for a unit of a capacity or a part."""
    ways = problem.activities
    takes = sparse.hstack([sparse.csr_matrix(ways.use), ways.inputs.T], format="coo")
    fraction, exponent = np.frexp(cost[takes.row] / takes.data)
    keys = np.array([takes.col, exponent, fraction.round(9), ways.product[takes.row]])
    keys = np.unique(keys, axis=1)
    group = np.cumsum(np.diff(keys[:3], axis=1, prepend=-1).any(axis=0)) - 1
    several = np.bincount(group)[group] > 1
    return keys[3, several].astype(np.int64), np.unique(group[several], return_inverse=True)[1]


def _uneven(burdens: _Burdens, values: Floats) -> Indices:
    """The products of the groups whose shares differ."""
    shares, group = burdens.shares(values), burdens.group
    mean = np.bincount(group, shares) / np.bincount(group)
    differs = np.bincount(group, np.abs(shares - mean[group]) > 10 * _NOISE) > 0
    return np.unique(burdens.product[differs[group]])


def _optima(program: Program, control: Control) -> Program | None:
    """The relaxation's optimal face: whatever has a price stays where it is."""
    solver = Relaxation(program)
    solver.afresh = True
    if not solver.solve(control):
        return None
    face, values = program.relaxed().editable(), solver.values
    # A price counts if it is more than the noise in the costs that it stands against.
    duals, weights = solver.duals, abs(program.matrix)
    noise = 1e-9 * (np.abs(program.cost) + weights.T @ np.abs(duals)) + 1e-12
    held = np.flatnonzero(np.abs(solver.reduced_costs) > noise)
    face.bound(held, values[held], values[held])
    rows = np.flatnonzero(np.abs(duals) * (weights @ (1 / noise)) > 1)
    rows = rows[program.row_lower[rows] < program.row_upper[rows]]
    reached = (program.matrix @ values)[rows]
    face.bound_rows(rows, reached, reached)
    return face


def _evened(face: Program, burdens: _Burdens, control: Control) -> Floats | None:
    width, found = len(face.cost), None
    open_: Mask = (face.lower < face.upper)[burdens.variable]
    for _ in range(_LEVELS):
        if not open_.any():
            break
        variable, size, floor = burdens.variable[open_], burdens.size[open_], burdens.floor[open_]
        group = np.unique(burdens.group[open_], return_inverse=True)[1]
        total, nothing = np.bincount(group, size), np.empty(0)
        count, mean = len(total), total / np.bincount(group)
        # Each group's largest share, counted in units of its mean size.
        tops = Program(
            *(np.zeros(count), np.full(count, np.inf), np.ones(count), np.zeros(count, dtype=bool)),
            *(nothing, nothing, sparse.csr_matrix((0, count))),
        )
        program = Program.side_by_side([replace(face, cost=0 * face.cost), tops])
        weights = np.column_stack([np.ones(len(size)), -size / mean[group]])
        rows = sparse_rows(np.column_stack([variable, width + group]), weights, width + count)
        solver = Highs(program.stacked(rows, -np.inf, floor))
        if (values := solver.optimum(control)) is None:
            break
        found, most = values[:width], floor + size * (values[width:] / mean)[group]
        np.minimum.at(face.upper, variable, np.maximum(most, found[variable]))
        face.upper[:] = np.maximum(face.upper, face.lower)
        at_top = np.abs(solver.duals[len(face.row_lower) :]) > _NOISE
        below = np.bincount(group, found[variable] < most - _NOISE * size) > 0
        open_[open_] = ~at_top & below[group]
    return found
