"""Rounding cuts, which tell the relaxation that workers come whole.

Along any run of periods on a path, the workers' capacity and everything else that can cover
(stock to spare, overtime, buying, losing sales) must cover the demand:

    sum(capacity * workers) + slack >= need,    slack >= 0

Mixed-integer rounding strengthens this. SCIP rarely finds these sums by itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning import features
from hedgeplan.planning.model.accounts import LOST, STARTED, WORKERS
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Program, sparse_rows, values_of

PROVEN = (features.FACTORY_AND_FUTURES | features.AIMS) - {features.NO_WORKFORCE}
"""Whatever else takes capacity only restricts the plan, so the sums hold without it."""
_LONGEST_RUN = 4


@dataclass(frozen=True)
class _Runs:
    """One inequality per row. The slack is `slack_weights * x[slack_variables] - slack_floor`."""

    workers: Indices
    capacity: Floats
    slack_variables: Indices
    slack_weights: Floats
    slack_floor: Floats
    need: Floats


def rounding_cuts(problem: Problem, tree: TreeModel, program: Program, values: Floats) -> Program:
    """The program with the cuts that `values` violate."""
    if not (problem.within(PROVEN) and problem.labour.whole_headcounts):
        return program
    cuts = [_violated(runs, values) for runs in _all_runs(problem, tree)]
    rows = sparse.vstack([rows for rows, _ in cuts], format="csr")
    return program.stacked(rows, np.concatenate([bound for _, bound in cuts]), np.inf)


def _all_runs(problem: Problem, tree: TreeModel) -> Iterator[_Runs]:
    products = problem.products
    use, count = problem.unit_loads[:, 0], len(products)

    def floor(period: int, node: Indices) -> tuple[Floats, np.ndarray]:
        """The least net inventory, or least stock where backlog has no cap; and which it is."""
        least = problem.least_net_inventory(period, tree.nodes[period].outcomes.demand[node])
        capped = np.isfinite(least)
        return np.where(capped, least, products.min_stock[period]), capped

    for last, closing in enumerate(tree.nodes):
        node = np.arange(len(closing.weight))
        need, capped = floor(last, node)
        slacks: list[tuple[Indices, Floats]] = [(closing.variables["backlog"], ~capped * use)]
        workers, capacity = [], []
        for period in range(last, max(-1, last - _LONGEST_RUN), -1):
            level, block = tree.levels[period], tree.nodes[period]
            workers.append(block.variables[WORKERS][node, 0])
            capacity.append(block.outcomes.capacity[node])
            need = need + block.outcomes.demand[node] - products.receipts[period]
            bought = block.variables[STARTED][node, count:], use[problem.activities.product[count:]]
            slacks += [bought, (block.variables[LOST][node], use)]
            slacks.append((block.variables["overtime"][node, :1], np.ones(1)))
            node = level.forks[level.fork[node]]
            terms, opening = list(slacks), products.opening
            if period:
                opening, capped = floor(period - 1, node)
                before = tree.nodes[period - 1].variables
                terms += [(before["stock"][node], use), (before["backlog"][node], -use * capped)]
            yield _Runs(
                np.column_stack(workers),
                np.column_stack(capacity),
                np.hstack([variables for variables, _ in terms]),
                np.hstack([np.broadcast_to(w, variables.shape) for variables, w in terms]),
                opening @ use if period else np.zeros(len(node)),
                (need - opening) @ use,
            )


def _violated(runs: _Runs, values: Floats) -> tuple[sparse.csr_matrix, Floats]:
    """Rounds with each of a run's capacities as the divisor."""
    slack_now = (values_of(values, runs.slack_variables) * runs.slack_weights).sum(axis=1)
    divisor = np.where(runs.capacity > 1e-6, runs.capacity, np.nan)
    whole, part = np.divmod(runs.need[:, None], divisor)
    times, rest = np.divmod(runs.capacity[:, None, :], divisor[:, :, None])
    weights = times * part[:, :, None] + np.minimum(rest, part[:, :, None])
    bound = part * (whole + 1) + runs.slack_floor[:, None]
    excess = bound - slack_now[:, None] - (weights * values[runs.workers][:, None, :]).sum(axis=2)
    # A remainder near 0 or near the divisor gives a cut that is useless and numerically unsafe.
    safe = (part > 0.01 * divisor) & (part < 0.99 * divisor) & (excess > 1e-4 * divisor)
    run, choice = np.nonzero(safe)
    _, distinct = np.unique(np.column_stack([run, divisor[run, choice]]), axis=0, return_index=True)
    run, choice = run[distinct], choice[distinct]
    columns = np.hstack([runs.workers[run], runs.slack_variables[run]])
    entries = np.hstack([weights[run, choice], runs.slack_weights[run]])
    return sparse_rows(columns, entries, len(values)), bound[run, choice]
