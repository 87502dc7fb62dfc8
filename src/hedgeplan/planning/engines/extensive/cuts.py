"""Rounding cuts, which tell the relaxation that workers come whole.

Along any run of periods on a path, the workers' capacity and everything else that can help
(stock to spare, overtime, buying, losing sales) must cover the demand:

    sum(capacity * workers) + help >= need,    help >= 0

Mixed-integer rounding strengthens this. SCIP rarely finds these sums by itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, Program, values_of
from hedgeplan.planning.tree import TreeModel

_LONGEST_RUN = 4


@dataclass(frozen=True)
class _Runs:
    """One inequality per row. The help is `help_weights * x[help_variables] - help_floor`."""

    workers: Indices
    capacity: Floats
    help_variables: Indices
    help_weights: Floats
    help_floor: Floats
    need: Floats


def tighten(problem: Problem, tree: TreeModel, values: Floats) -> Program:
    """The tree's program with the cuts that `values` violate."""
    program = tree.program
    cuts = [_violated(runs, values) for runs in _all_runs(problem, tree)]
    lower = np.concatenate([bound for _, bound in cuts])
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, *(rows for rows, _ in cuts)], format="csr"),
        row_lower=np.concatenate([program.row_lower, lower]),
        row_upper=np.concatenate([program.row_upper, np.full(len(lower), np.inf)]),
    )


def _all_runs(problem: Problem, tree: TreeModel) -> Iterator[_Runs]:
    use = problem.products.capacity_use

    def floor(period: int, node: Indices) -> tuple[Floats, np.ndarray]:
        """The least position, or the least stock where backlog has no cap; and which it is."""
        demand = problem.outcomes[period].demand[tree.levels[period].outcome[node]]
        least = problem.least_position(period, demand)
        capped = np.isfinite(least)
        return np.where(capped, least, problem.least_stock(period)), capped

    for last, closing in enumerate(tree.production):
        node = np.arange(len(closing.overtime))
        need, capped = floor(last, node)
        helps: list[tuple[Indices, Floats]] = [(closing.backlog, ~capped * use)]
        workers, capacity = [], []
        for period in range(last, max(-1, last - _LONGEST_RUN), -1):
            level, block = tree.levels[period], tree.production[period]
            outcomes = problem.outcomes[period].take(level.outcome[node])
            workers.append(tree.staffing[period].workers[level.fork[node]])
            capacity.append(outcomes.capacity)
            need = need + outcomes.demand
            helps += [(block.bought[node], use), (block.lost[node], use)]
            helps.append((block.overtime[node, None], np.ones(1)))
            node = level.forks[level.fork[node]]
            terms, opening = list(helps), problem.products.opening
            if period:
                opening, capped = floor(period - 1, node)
                before = tree.production[period - 1]
                terms += [(before.stock[node], use), (before.backlog[node], -use * capped)]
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
    help_now = (values_of(values, runs.help_variables) * runs.help_weights).sum(axis=1)
    divisor = np.where(runs.capacity > 1e-6, runs.capacity, np.nan)
    whole, part = np.divmod(runs.need[:, None], divisor)
    times, rest = np.divmod(runs.capacity[:, None, :], divisor[:, :, None])
    weights = times * part[:, :, None] + np.minimum(rest, part[:, :, None])
    bound = part * (whole + 1) + runs.help_floor[:, None]
    excess = bound - help_now[:, None] - (weights * values[runs.workers][:, None, :]).sum(axis=2)
    # A remainder near 0 or near the divisor gives a cut that is useless and numerically unsafe.
    safe = (part > 0.01 * divisor) & (part < 0.99 * divisor) & (excess > 1e-4 * divisor)
    run, choice = np.nonzero(safe)
    _, distinct = np.unique(np.column_stack([run, divisor[run, choice]]), axis=0, return_index=True)
    run, choice = run[distinct], choice[distinct]
    columns = np.hstack([runs.workers[run], runs.help_variables[run]])
    entries = np.hstack([weights[run, choice], runs.help_weights[run]])
    used = (columns != ABSENT) & (entries != 0)
    rows = sparse.csr_matrix(
        (entries[used], (np.nonzero(used)[0], columns[used])), shape=(len(run), len(values))
    )
    return rows, bound[run, choice]
