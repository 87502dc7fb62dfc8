"""The tree's program with each variable's product and period, and limits that may be overrun."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.engines.extensive.dive import discrete_decisions
from hedgeplan.planning.engines.extensive.lots.echelons import Cuts, by_period
from hedgeplan.planning.model.accounts import AGES, LOST, PIPELINE, STARTED, WASTE
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, Program

SHARED = -1
"""The owner of what belongs to no product, such as staffing and overtime."""
STERN = 100.0
"""At this many times its penalty, an overrun seldom pays."""
_PART_CELLS = 750
"""Products times periods. The work on a larger program grows faster than its size."""
_NOISE = 1e-6


@dataclass(frozen=True)
class Layout:
    problem: Problem
    tree: TreeModel
    program: Program
    """Only setups, lots and staffing are whole. It ends with the overruns, which cost nothing."""
    overruns: Indices
    penalty: Floats
    """For each overrun, about what it costs to move that much work to another period."""
    worth: Floats
    """By activity, about what a setup more or less changes the cost by."""
    owner: Indices
    period: Indices
    setup: Mask
    """These three are by variable."""

    @property
    def products(self) -> int:
        return len(self.problem.products)

    @property
    def part_size(self) -> int:
        """How many products are solved together."""
        return max(4, _PART_CELLS // self.problem.periods)

    @property
    def parts(self) -> int:
        return -(-self.products // self.part_size)

    @cached_property
    def setups(self) -> Indices:
        return by_period(self.tree, "setup", len(self.problem.activities))

    @cached_property
    def batches(self) -> Indices:
        return by_period(self.tree, STARTED, len(self.problem.activities))

    @cached_property
    def links(self) -> sparse.csr_matrix:
        """By product and product: whether either goes into the other."""
        parts = self.problem.activities.inputs @ self.problem.activities.outputs.T
        return (parts + parts.T).tocsr()

    @cached_property
    def family(self) -> Indices:
        """By product, a number that it shares with all that bills of materials link it to."""
        return np.asarray(csgraph.connected_components(self.links)[1])

    def among(self, products: Indices) -> Mask:
        return np.bincount(products, minlength=self.products) > 0

    def variables_of(self, products: Indices, shared: bool = True) -> Mask:
        return np.asarray(np.append(self.among(products), shared)[self.owner])

    def owners(self, variables: Mask) -> Indices:
        return np.unique(self.owner[variables & (self.owner != SHARED)])

    def around(self, first: Indices, dice: np.random.Generator) -> Indices:
        """A part: these products as far as they fit, then their relatives, then any."""
        chosen = dict[int, None]()
        for product in (*first.tolist(), *dice.permutation(self.products).tolist()):
            ring = [product]
            for each in ring:
                if len(chosen) == self.part_size:
                    return np.array(list(chosen))
                if each not in chosen:
                    chosen[each] = None
                    linked = self.links.indices[slice(*self.links.indptr[each : each + 2])]
                    ring += dice.permutation(linked).tolist()
        return np.array(list(chosen))

    def fractional(self, values: Floats) -> Mask:
        return np.asarray(self.program.integer & (np.abs(values - values.round()) > _NOISE))

    def charged(self, factor: float) -> Program:
        """With overruns at that many times their penalty."""
        cost = self.program.cost.copy()
        cost[self.overruns] = factor * self.penalty
        return replace(self.program, cost=cost)

    def is_overrun(self, values: Floats) -> bool:
        return bool((values[self.overruns] * self.penalty > _NOISE).any())

    def without_idle_setups(self, values: Floats) -> Floats:
        idle, values = (
            self.setups[(self.setups != ABSENT) & (values[self.batches] <= 0)],
            values.copy(),
        )
        values[idle] = self.program.lower[idle]
        return values

    def in_whole_units(self) -> "Layout":
        integer = np.append(self.tree.program.integer, self.program.integer[self.overruns])
        return replace(self, program=replace(self.program, integer=integer))

    def part(self, program: Program, cuts: Cuts, values: Floats, moving: Mask) -> Program:
        """That of the moving variables. A cut that has a setup which stays open says nothing."""
        kinds = np.column_stack([moving, ~moving & (values > 1 - _NOISE)]) & self.setup[:, None]
        loose, stays_open = (cuts.rows @ kinds < 0).T
        own = cuts.take(loose & ~stays_open)
        return program.stacked(own.rows, -np.inf, own.upper).part(np.flatnonzero(moving), values)


def layout_of(problem: Problem, tree: TreeModel) -> Layout:
    ways, products = problem.activities, np.arange(len(problem.products))
    flow = problem.exploded(problem.mean_demand.mean(axis=0))
    held = (problem.products.holding_cost.mean(axis=0) * flow)[ways.product]
    setups = ways.setup_cost.mean(axis=0)
    worth = np.maximum(np.where(setups > 0, setups, held) / problem.money_unit, _NOISE)
    rows, times, penalty = _limits(
        problem, tree, flow, np.maximum(worth + held / problem.money_unit, 1)
    )
    program = tree.program.with_slack(rows, -np.ones(len(rows)), np.zeros(len(rows)))
    owners = dict.fromkeys((STARTED, "setup", "lots"), ways.product)
    owners |= dict.fromkeys(("stock", "backlog", LOST, WASTE), products)
    owners |= dict.fromkeys(("overdue", "below target", "above target", "more", "less"), products)
    owners |= {PIPELINE: problem.pipeline.product, AGES: problem.ages.product}
    width = len(program.cost)
    # The extra place at the end takes what is written for absent variables.
    owner, period = np.full((2, width + 1), SHARED)
    setup, whole = np.zeros((2, width + 1), dtype=bool)
    period[width - len(rows) : width] = times
    for t, block in enumerate(tree.nodes):
        setup[block.find("setup")] = True
        for name, variables in block.variables.items():
            period[variables], owner[variables] = t, owners.get(name, owner[variables])
    for variables in discrete_decisions(tree):
        whole[variables] = True
    program, overruns = replace(program, integer=whole[:-1]), np.arange(width - len(rows), width)
    return Layout(
        problem, tree, program, overruns, penalty, worth, owner[:-1], period[:-1], setup[:-1]
    )


def _limits(
    problem: Problem, tree: TreeModel, flow: Floats, money: Floats
) -> tuple[Indices, Indices, Floats]:
    """The rows that products share, their periods, and their penalties: money over load."""
    ways = problem.activities
    loads = {
        "capacity": flow[ways.product] @ ways.use + ways.setup_use.mean(axis=0).sum(axis=0),
        "storage_capacity": np.array([flow @ problem.products.storage_use.mean(axis=0)]),
    }
    found = [
        (row, block.period, load or 1)
        for block in (*tree.supply, *tree.nodes)
        for name in sorted(block.rows.keys() & loads.keys())
        for row, load in zip(block.rows[name].ravel(), loads[name], strict=True)
        if row != ABSENT
    ]
    rows, times, sizes = np.array(found, dtype=np.float64).reshape(-1, 3).T
    share = money.sum() / max(1, len(rows) / problem.periods)
    return rows.astype(np.int64), times.astype(np.int64), share / sizes
