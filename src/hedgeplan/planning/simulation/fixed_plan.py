"""A planner's own figures as a policy: it does the same whatever happens."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import Accounts, Staffing, State, Supply
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.policy import Action
from hedgeplan.planning.simulation.rationing import ration
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.schemas.own_plan import OwnPlan


class FixedPlan:
    """What does not fit, even with overtime, is cut back in proportion. Demand that stock does not
    cover is owed as far as that is allowed, and then lost."""

    def __init__(self, problem: Problem, own: OwnPlan) -> None:
        def by_period(figures: Sequence[float]) -> Floats:
            return np.take(figures, range(problem.periods), mode="clip").astype(np.float64)

        ids, self._problem = problem.products.ids, problem
        self.made = np.column_stack([by_period(own.production[name]) for name in ids])
        self.bought = np.column_stack([by_period(own.subcontracted.get(name, [0])) for name in ids])
        self.staffing = _staffing(problem, by_period(own.workers or [0]))

    @property
    def first(self) -> Staffing:
        return self.staffing.take(np.zeros(1, dtype=np.int64))

    def asked(self, ledger: Ledger) -> Ledger:
        """The period as it would be if nothing were cut back."""
        made = np.broadcast_to(self.made[ledger.period], ledger.supply.made.shape)
        return replace(ledger, supply=replace(ledger.supply, made=made))

    def overloads(self, period: int, state: State, outcomes: Outcomes) -> Floats:
        """By case: what the figures take beyond all of the workforce, and of each resource."""
        made = np.broadcast_to(self.made[period], outcomes.demand.shape)
        asked = Accounts(self._problem, period, state, outcomes, Supply(made, 0 * made, 0 * made))
        labour, resources = self._problem.labour, self._problem.resources
        hours = (outcomes.capacity + labour.overtime_per_worker[period]) * state.staffing.workers
        most = np.column_stack([hours, outcomes.resources + resources.overtime_max[period]])
        return np.asarray(np.column_stack([asked.load, asked.resource_load]) - most)

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        problem, products, demand = self._problem, self._problem.products, outcomes.demand
        wanted, bought = (
            np.tile(each[period], (len(demand), 1)) for each in (self.made, self.bought)
        )
        use = np.column_stack([products.capacity_use[period], products.resource_use[period]])
        room = wanted @ use - self.overloads(period, state, outcomes)
        made = ration(wanted, use, room.clip(max=1e30), problem.whole_units)
        left = state.net_inventory + products.receipts[period] + made + bought - demand
        lost = np.clip(
            problem.least_net_inventory(period, demand) - left, 0, problem.lost_cap(period, demand)
        )
        later = np.full(len(demand), min(period + 1, problem.periods - 1))
        return Action(Supply(made, bought, lost), self.staffing.take(later))


def _staffing(problem: Problem, workers: Floats) -> Staffing:
    """With a row for each period. Hires and fires are whatever those headcounts take."""
    labour = problem.labour
    staying = workers * (1 - labour.attrition)
    before = np.append(workers[0] if labour.initial is None else labour.initial, staying[:-1])
    hires, fires = (workers - before).clip(0), (before - workers).clip(0)
    if not labour.lead:
        return Staffing(before, hires, fires, workers, staying)
    ahead = np.append(hires[1:], 0)
    carried = staying + ahead
    ahead[0] += hires[0]  # They could not really start at once, but they do cost.
    return Staffing(np.append(before[0], carried[:-1]), ahead, fires, workers, carried)
