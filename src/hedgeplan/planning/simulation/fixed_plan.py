"""A planner's own figures as a policy: it does the same whatever happens."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import LOST, STARTED, Accounts, Staffing, State
from hedgeplan.planning.model.rules import undecided
from hedgeplan.planning.network import Labour
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Action
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.rationing import share_out
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.schemas.own_plan import OwnPlan


class FixedPlan:
    """What does not fit, even with overtime, or lacks parts, is cut back in proportion. Demand that
    stock does not cover is owed as far as that is allowed, and then lost."""

    def __init__(self, problem: Problem, own: OwnPlan) -> None:
        def by_period(figures: Sequence[float]) -> Floats:
            return np.take(figures, range(problem.periods), mode="clip").astype(np.float64)

        ids, self._problem = problem.products.ids, problem
        activities, figures = problem.activities, list[list[float] | None]()
        for a, (i, name) in enumerate(zip(activities.product, activities.ids, strict=True)):
            given = (own.suppliers if activities.bought[a] else own.routes).get(ids[i], {})
            if activities.bought[a] and name is None:
                figures.append(own.subcontracted.get(ids[i]))
            elif not (activities.bought[a] or given) and a == activities.of_product[i, 0]:
                figures.append(own.production.get(ids[i]))
            else:
                figures.append(given.get(name or ""))
        self.started = np.reshape(
            [by_period(each or [0]) for each in figures], (-1, problem.periods)
        ).T
        people = (own.crews.get(each.id) if each.id else own.workers for each in problem.crews)
        self.staffing = Staffing.of(
            map(_staffing, problem.crews, (by_period(each or [0]) for each in people))
        )

    @property
    def first(self) -> Staffing:
        return self.staffing.take(np.zeros(1, dtype=np.int64))

    def asked(self, ledger: Ledger) -> Ledger:
        """The period as it would be if nothing were cut back."""
        started = np.broadcast_to(self.started[ledger.period], ledger.started.shape)
        return replace(ledger, decided=ledger.decided | {STARTED: started})

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        problem, demand = self._problem, outcomes.demand
        decided = undecided(problem, len(demand))
        idle, wanted = (
            Accounts(problem, period, state, outcomes, decided),
            decided[STARTED] + self.started[period],
        )
        asked = replace(idle, decided=decided | {STARTED: wanted})
        room = asked.most_load - asked.load + wanted @ problem.activities.use
        decided = decided | {STARTED: share_out(idle, 0 * wanted, wanted, room.clip(max=1e30))}
        ledger = replace(idle, decided=decided)
        left = ledger.on_hand + problem.products.receipts[period] - demand
        lost = np.clip(
            problem.least_net_inventory(period, demand) - left, 0, problem.lost_cap(period, demand)
        )
        later = np.full(len(demand), min(period + 1, problem.periods - 1))
        return Action(decided | {LOST: lost}, self.staffing.take(later))


def _staffing(labour: Labour, workers: Floats) -> Staffing:
    """With a row for each period. Hires and fires are whatever those headcounts take."""
    staying = workers * (1 - labour.attrition)
    before = np.append(workers[0] if labour.initial is None else labour.initial, staying[:-1])
    hires, fires = (workers - before).clip(0), (before - workers).clip(0)
    if not labour.lead:
        return Staffing(before, hires, fires, workers, staying)
    ahead = np.append(hires[1:], 0)
    carried = staying + ahead
    ahead[0] += hires[0]  # They could not really start at once, but they do cost.
    return Staffing(np.append(before[0], carried[:-1]), ahead, fires, workers, carried)
