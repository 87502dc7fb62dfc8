"""The tables of backward induction, as a policy."""

from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.engines.dynamic.grid import moves
from hedgeplan.planning.engines.dynamic.grid.backward import Induction, Stage
from hedgeplan.planning.engines.dynamic.supply import Closing, best_supply
from hedgeplan.planning.model.accounts import LOST, STARTED, Staffing, State
from hedgeplan.planning.model.workforce import staffing_between
from hedgeplan.planning.simulation.evaluation import Action
from hedgeplan.planning.uncertainty.outcomes import Outcomes


class GridPolicy:
    """Unless it is `optimistic`, it crosses no edge of the grid of its own accord."""

    def __init__(self, induction: Induction, stages: list[Stage], optimistic: bool = False) -> None:
        self._induction, self._stages, self._optimistic = induction, stages, optimistic
        self._problem = induction.problem
        self._latest: tuple[int, Closing] | None = None

    @property
    def first(self) -> Staffing:
        initial = self._problem.labour.initial
        headcount = self._stages[0].costs[:, 0].argmin() if initial is None else initial
        return self._staffing(0, np.array([int(headcount)]), self._problem.products.opening)

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        problem = self._problem
        supply = best_supply(problem, period, self._closing(period), state, outcomes)
        if period == problem.periods - 1 or not problem.labour.present:
            return Action(supply, state.staffing)
        on_hand = state.net_inventory + problem.products.receipts[period]
        net_inventory = (on_hand + supply[LOST] - outcomes.demand)[:, 0] + supply[STARTED].sum(
            axis=1
        )
        carried = state.staffing.carried[:, 0].astype(np.int64)
        return Action(supply, self._staffing(period + 1, carried, net_inventory))

    def _closing(self, period: int) -> Closing:
        """Only one period's table is kept, since policies are run a period at a time."""
        if self._latest is None or self._latest[0] != period:
            after = self._stages[period + 1] if period + 1 < len(self._stages) else None
            span, table = self._induction.closing(period, after)
            if after and not self._optimistic:
                kept = self._induction.grid.spans[period + 1]
                table = moves.place(moves.place(table, span, kept), kept, span)
            self._latest = period, Closing(span, table)
        return self._latest[1]

    def _staffing(self, period: int, headcount: Indices, net_inventory: Floats) -> Staffing:
        stage = self._stages[period]
        opening, lowest = headcount.astype(np.float64), int(net_inventory.min())
        width = int(net_inventory.max()) - lowest + 1
        cells, back = _distinct(headcount * width + (net_inventory.astype(np.int64) - lowest))
        headcount, column = np.divmod(cells, width)
        column += lowest - stage.span.low
        inside = column.clip(0, len(stage.span) - 1)
        workers, cost = self._cheapest_crew(period, headcount, inside)
        carried = workers.copy() if stage.carried is None else stage.carried[workers, inside]
        counts = np.array([workers, carried], dtype=np.float64)
        if len(stuck := np.flatnonzero(np.isinf(cost) | (column < 0))):
            counts[:, stuck] = self._recover(period, headcount[stuck], column[stuck])
        return Staffing.of([staffing_between(self._problem, period, opening, *counts[:, back])])

    def _cheapest_crew(
        self, period: int, headcount: Indices, column: Indices
    ) -> tuple[Indices, Floats]:
        """Of equally cheap crews, the one that changes least."""
        labour, stage = self._problem.labour, self._stages[period]
        top = len(stage.costs) - 1
        best, least = headcount.copy(), stage.costs[headcount, column]
        options = [
            (-1, labour.fire_cost[period], min(labour.max_fires[period], int(headcount.max())))
        ]
        if not labour.lead:
            options.append(
                (
                    1,
                    labour.hire_cost[period],
                    min(labour.max_hires[period], top - int(headcount.min())),
                )
            )
        for direction, price, most in options:
            for change in range(1, int(most) + 1):
                crew = (headcount + direction * change).clip(0, top)
                cost = stage.costs[crew, column] + price * change
                better = cost + 1e-12 * np.abs(cost) < least
                best[better], least[better] = crew[better], cost[better]
        return best, least

    def _recover(self, period: int, headcount: Indices, column: Indices) -> Floats:
        """Where no plan keeps every limit any more: staff as in the nearest cell that has one,
        and add people for the units that are missing from there."""
        problem, stage, labour = self._problem, self._stages[period], self._problem.labour
        possible = np.isfinite(moves.restaff(problem, period, stage.costs))
        lowest = possible.argmax(axis=1)[headcount]
        highest = len(stage.span) - 1 - possible[:, ::-1].argmax(axis=1)[headcount]
        nearest = column.clip(lowest, highest)
        workers, cost = self._cheapest_crew(period, headcount, nearest)
        carried = workers if stage.carried is None else stage.carried[workers, nearest]
        outcomes = problem.outcomes[period]
        rate = outcomes.mean_capacity / problem.activities.use[0, 0]
        more = np.ceil(np.maximum(0, nearest - column) / max(rate, 1e-9))
        wanted = np.where(np.isinf(cost), np.inf, carried + more)
        (fewest, most), (fewest_on, most_on) = self._viable[period]
        hires = labour.max_hires[period]
        fewest = np.maximum(fewest, headcount - labour.max_fires[period])
        if not labour.lead:
            crew = wanted.clip(fewest, np.minimum(most, headcount + hires))
            return np.array([crew, crew])
        crew = (workers + more).clip(fewest, np.minimum(most, headcount))
        hired = crew + (hires if period + 1 < problem.periods else 0)
        return np.array(
            [crew, wanted.clip(np.maximum(crew, fewest_on), np.minimum(most_on, hired))]
        )

    @cached_property
    def _viable(self) -> Floats:
        """By period, the fewest and the most people at work, and then carried on, with whom the
        limits on staffing can be kept to the end."""
        labour, top = self._problem.labour, self._induction.grid.headcount
        found, low, high = np.empty((self._problem.periods, 2, 2)), 0.0, float(top)
        for t in reversed(range(len(found))):
            fewest = max(labour.minimum[t], low - (labour.max_hires[t] if labour.lead else 0))
            most = min(labour.maximum[t], high)
            found[t] = (fewest, most), (low, high)
            low = fewest - (0 if labour.lead else labour.max_hires[t])
            high = min(top, most + labour.max_fires[t])
        return found


def _distinct(keys: Indices) -> tuple[Indices, Indices]:
    """As np.unique with its inverse, but without sorting where the keys lie close together."""
    if keys.max() > 50 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.bincount(keys) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]
