"""The (l, S) inequalities of lot sizing, which tell the relaxation that setups come whole.

What some periods S of a path make either meets the demand from then to period l, clears a backlog
from before, or is still in stock at l:

    sum over u in S of (made[u] - demand[u..l] * setup[u] - backlog[u-1]) <= stock[l] - floor[l]

Demand is net of receipts and of changes in the least stock.
"""

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning import features
from hedgeplan.planning.control import Control
from hedgeplan.planning.model.accounts import STARTED
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import ABSENT, Program, sparse_rows, values_of

PROVEN = features.FACTORY_AND_FUTURES | features.AIMS
_ROUNDS = 25


def lot_sizing_cuts(
    problem: Problem, tree: TreeModel, relaxation: Relaxation, control: Control
) -> Program:
    """Cut the solved relaxation until none is violated. The program has those that then bind."""
    program = tree.program
    if not (problem.within(PROVEN) and problem.activities.batched.any()):
        return program
    for _ in range(_ROUNDS):
        values, before = relaxation.values, len(program.row_lower)
        for last in range(problem.periods):
            columns, weights, upper = _violated(problem, tree, last, values)
            rows = sparse_rows(columns, weights, len(values))
            relaxation.add_rows(rows, -np.inf, upper)
            program = program.stacked(rows, -np.inf, upper)
        if len(program.row_lower) == before or not relaxation.solve(control):
            break
    slack = program.row_upper - program.matrix @ relaxation.values
    binding = slack <= 1e-6 * (1 + np.abs(program.row_upper))
    binding[: len(tree.program.row_lower)] = True
    return program.only_rows(binding)


def _violated(
    problem: Problem, tree: TreeModel, last: int, values: Floats
) -> tuple[Indices, Floats, Floats]:
    """For each node of that period and each product, the S that is violated most."""
    products, count = problem.products, len(problem.products)
    node = np.arange(len(tree.nodes[last].weight))
    floors = np.vstack([products.opening, products.min_stock])
    variables, needs = [], []
    need = np.broadcast_to(floors[last + 1], (len(node), count))
    for period in range(last, -1, -1):
        block, level = tree.nodes[period], tree.levels[period]
        need = need + block.outcomes.demand[node] - products.receipts[period]
        needs.append(need - floors[period])
        made, setup = (block.variables[name][node, :count] for name in (STARTED, "setup"))
        node = level.forks[level.fork[node]]
        owed = tree.nodes[period - 1].variables["backlog"][node] if period else 0 * made + ABSENT
        variables.append([made, setup, owed])
    columns = np.array(variables)  # By period, kind of variable, node and product.
    demand = np.maximum(0, np.minimum(needs, needs[-1]))
    weights = np.stack([np.ones(demand.shape), -demand, -np.ones(demand.shape)], axis=1)
    excess = (weights * values_of(values, columns)).sum(axis=1)
    chosen = (excess > 0) & (columns[:, 1] != ABSENT)
    stock = tree.nodes[last].variables["stock"]
    violation = (excess * chosen).sum(axis=0) - values[stock] + floors[last + 1]
    cut = violation > 1e-4 * (1 + demand.max(axis=0))
    flat = (3 * len(columns), *cut.shape)
    return (
        np.column_stack([columns.reshape(flat)[:, cut].T, stock[cut]]),
        np.column_stack([(weights * chosen[:, None]).reshape(flat)[:, cut].T, -np.ones(cut.sum())]),
        -np.broadcast_to(floors[last + 1], cut.shape)[cut],
    )
