"""What backward induction on a grid will take, known before any of it is done."""

import numpy as np

from hedgeplan.planning.engines.dynamic.grid.space import Grid
from hedgeplan.planning.problem import Problem

MOST_CELLS = 150_000_000
"""Each takes 10 bytes."""
MOST_HEADCOUNT = 5_000
MOST_SECONDS = 600
MOST_PERIOD_CELLS = 12_000_000


def cells(problem: Problem, grid: Grid) -> list[float]:
    """For each period, with the margins that its edges need."""
    return [
        (grid.headcount + 1.0) * (max(opening.size, closing.size) + outcomes.demand.max())
        for opening, closing, outcomes in zip(
            grid.spans, grid.spans[1:], problem.outcomes, strict=False
        )
    ]


def seconds(problem: Problem, grid: Grid) -> float:
    """A rough figure for the machine of docs/benchmarks.md. It depends on the request alone."""
    labour, products, rows = problem.labour, problem.products, grid.headcount + 1
    windows = 2 if labour.overtime_per_worker else 1
    sources = windows + 2 * (int(products.may_lose[0]) + int(products.buy_max[0] > 0))
    hires = labour.lead * min(labour.max_hires, rows)
    total = 0.0
    for size, outcomes in zip(cells(problem, grid), problem.outcomes, strict=True):
        per_cell = 60.0 + 15 * sources * len(np.unique(outcomes.demand))
        per_cell += len(outcomes) * windows * (15 + 0.08 * hires)
        total += 1e-9 * size * per_cell + 5e-6 * rows * len(outcomes) * windows + 0.002
    return total


def is_affordable(problem: Problem, grid: Grid) -> bool:
    sizes = cells(problem, grid)
    return (
        grid.headcount <= MOST_HEADCOUNT
        and sum(sizes) <= MOST_CELLS
        and max(sizes) <= MOST_PERIOD_CELLS
        and seconds(problem, grid) <= MOST_SECONDS
    )
