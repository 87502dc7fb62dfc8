"""What backward induction on a grid will take, known before any of it is done."""

import numpy as np

from hedgeplan.planning.engines.dynamic.grid.sources import Sources
from hedgeplan.planning.engines.dynamic.grid.space import Grid
from hedgeplan.planning.problem import Problem

MOST_CELLS = 150_000_000
"""Each takes 10 bytes."""
MOST_HEADCOUNT = 5_000
MOST_SECONDS = 600
MOST_PERIOD_CELLS = 12_000_000


def cells(problem: Problem, grid: Grid) -> list[float]:
    """For each period, with the margins that its edges need."""
    found = []
    for t, outcomes in enumerate(problem.outcomes):
        source, opening, closing = Sources.of(problem, t), grid.spans[t], grid.spans[t + 1]
        width = max(opening.size, closing.size, closing.high - opening.low - source.receipts)
        batch = min(source.least, closing.size)
        found.append((grid.headcount + 1.0) * (width + outcomes.demand.max() + batch))
    return found


def seconds(problem: Problem, grid: Grid) -> float:
    """A rough figure for the machine of docs/benchmarks.md. It depends on the request alone."""
    labour, rows, total = problem.labour, grid.headcount + 1, 0.0
    for t, (size, outcomes) in enumerate(zip(cells(problem, grid), problem.outcomes, strict=True)):
        source = Sources.of(problem, t)
        windows = 2 if source.overtime else 1
        tables = windows + 2 * (int(source.may_lose) + int(source.buy_max > 0))
        hires = labour.lead * min(labour.max_hires[t], rows)
        passes = len(outcomes) * (windows + int(source.least > 0))
        per_cell = 60.0 + 15 * tables * len(np.unique(outcomes.demand))
        per_cell += passes * (15 + 0.08 * hires)
        total += 1e-9 * size * per_cell + 5e-6 * rows * passes + 0.002
    return total


def is_affordable(problem: Problem, grid: Grid) -> bool:
    sizes = cells(problem, grid)
    return (
        grid.headcount <= MOST_HEADCOUNT
        and sum(sizes) <= MOST_CELLS
        and max(sizes) <= MOST_PERIOD_CELLS
        and seconds(problem, grid) <= MOST_SECONDS
    )
