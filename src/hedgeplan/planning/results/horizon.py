"""Whether a plan winds the factory down only because it sees no periods after its last."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.result import Notice, PeriodSpread
from hedgeplan.wording import amount, period_word, some_of

_FEWEST_PERIODS = 4
_BUFFER = 0.05
"""The share of a period's demand from which stock counts as a buffer."""
_SHRINKING = 0.03


def horizon_notices(problem: Problem, periods: list[PeriodSpread]) -> Iterator[Notice]:
    if problem.periods < _FEWEST_PERIODS:
        return
    word, signs, cures = period_word(problem.request.period_length, problem.request.start), [], []
    if drained := _drained(problem, periods):
        names = some_of([repr(name) for name in drained])
        signs.append(f"uses up the stock of {names} that it otherwise keeps")
        first, units = next(iter(drained.items()))
        cures.append(f"set final_inventory (about {amount(units)} for {first!r}) or salvage_value")
    if crew := _crew_needed(problem, periods):
        left = amount(round(periods[-1].workers.mean, 1))
        signs.append(f"shrinks the crew to {left}, faster than demand falls")
        cures.append(f"set workforce.by_period.minimum to {amount(crew)} in the last {word}")
    if signs:
        yield Notice(
            code="end_of_horizon",
            message=f"Towards its end the plan {', and '.join(signs)}, because it sees nothing "
            f"after {problem.period_name(problem.periods - 1)}. If the factory goes on, plan more "
            f"{word}s than you will act on, or {', and '.join(cures)}.",
        )


def _drained(problem: Problem, periods: list[PeriodSpread]) -> dict[str, int]:
    """Products that keep a buffer in the later periods but not in the last, with its usual size."""
    products, later = problem.products, slice(problem.periods // 2 - 1, -1)
    stock = np.array([[each.inventory.mean for each in period.products] for period in periods])
    made = np.array(
        [
            [each.production.mean + each.subcontracted.mean for each in period.products]
            for period in periods
        ]
    )
    spare = stock - products.min_stock
    # Without uncertainty, stock that ever runs out was built for a season, and is no buffer.
    buffer = spare[later].min(axis=0) if problem.scenarios == 1 else np.median(spare[later], axis=0)
    demand = problem.mean_demand
    # Nor is opening stock that is simply sold off, or stock built for a peak in the last period.
    kept = (buffer > _BUFFER * demand.mean(axis=0)) & made[: later.start + 1].any(axis=0)
    kept &= products.has_demand & (products.shelf_life > 1)
    kept &= demand[-1] - demand[later].mean(axis=0) < buffer / 2
    given = products.min_stock[-1] - products.min_stock[-2]
    drained = kept & (spare[-1] + given < buffer / 2) & (products.salvage_value[-1] == 0)
    return {products.ids[i]: round(np.median(stock[later, i])) for i in np.flatnonzero(drained)}


def _crew_needed(problem: Problem, periods: list[PeriodSpread]) -> int:
    """What the last demand takes at the earlier staffing. 0 unless the crew is below it."""
    workers = np.array([each.workers.mean for each in periods])
    rates = np.array([each.capacity.mean for each in periods])
    loads = problem.mean_demand @ problem.unit_loads[:, 0]
    if not (rates[-1] and loads[:-1].any()):
        return 0
    usual = min(1.25, (workers * rates)[:-1].sum() / loads[:-1].sum())
    recent = workers[-_FEWEST_PERIODS:].max()
    needed = min(recent, usual * loads[-1] / rates[-1], problem.labour.maximum[-1])
    return round(needed) if workers[-1] < needed - max(0.5, _SHRINKING * needed) else 0
