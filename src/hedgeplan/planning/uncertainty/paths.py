"""Paths through the outcomes: a row each, with an outcome's index for every period."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.uncertainty.outcomes import Outcomes


def walk(
    periods: Sequence[Outcomes], count: int, choose: Callable[[int, Outcomes, Indices], Indices]
) -> Indices:
    """`choose` gets the period, a branch and the paths that have reached it, and picks its rows."""
    paths, at = np.empty((count, len(periods)), dtype=np.int64), np.zeros(count, dtype=np.int64)
    for t, outcomes in enumerate(periods):
        for k in np.unique(at):
            rows = np.flatnonzero(at == k)
            paths[rows, t] = outcomes.starts[k] + choose(t, outcomes.branches[k], rows)
        at = outcomes.nodes[paths[:, t]]
    return paths


def nearest_possible(periods: Sequence[Outcomes], paths: Indices) -> Indices:
    """An outcome of a branch that the path is not on gives way to its like in the right one."""
    if periods[0].origin is None:
        return paths

    def choose(t: int, branch: Outcomes, rows: Indices) -> Indices:
        starts, wanted = periods[t].starts, paths[rows, t]
        return np.asarray((wanted - starts[starts.searchsorted(wanted, "right") - 1]) % len(branch))

    return walk(periods, len(paths), choose)


def following(outcomes: Outcomes, at: Indices) -> tuple[Indices, Indices, Floats]:
    """All that can follow cases at these nodes: each one's case, its row and its chance."""
    counts = np.diff(outcomes.starts)[at]
    case = np.repeat(np.arange(len(at)), counts)
    rows = (outcomes.starts[at] - (np.cumsum(counts) - counts))[case] + np.arange(len(case))
    return case, rows, np.concatenate([each.probability for each in outcomes.branches])[rows]


def all_paths(periods: Sequence[Outcomes]) -> tuple[Indices, Floats]:
    paths, weights = np.empty((1, 0), dtype=np.int64), np.ones(1)
    at = np.zeros(1, dtype=np.int64)
    for outcomes in periods:
        case, rows, chance = following(outcomes, at)
        paths, weights = np.column_stack([paths[case], rows]), weights[case] * chance
        at = outcomes.nodes[rows]
    return paths, weights


def counts(periods: Sequence[Outcomes]) -> Floats:
    """How many paths there are up to each period."""
    reaching, totals = np.ones(1), []
    for outcomes in periods:
        per_row = np.repeat(reaching, np.diff(outcomes.starts))
        reaching = np.bincount(outcomes.nodes, per_row).astype(np.float64)
        totals.append(reaching.sum())
    return np.array(totals)


def realised(periods: Sequence[Outcomes], path: Sequence[int]) -> Iterator[Outcomes]:
    """Each period's outcome, certain, and with the demand that the ones before it lead to."""
    level = np.ones(periods[0].demand.shape[1])
    for outcomes, index in zip(periods, path, strict=False):
        came = outcomes.only(index)
        yield came.at(level).plain()
        level = level if came.growth is None else level * came.growth[0]
