"""What a planner would do without Hedgeplan: plan again each month on mean values."""

from dataclasses import replace

import numpy as np
from hedgeplan.planning.steering import Intention, steer

from hedgeplan.planning import model, tree
from hedgeplan.planning.control import Control
from hedgeplan.planning.simulation.policy import Action, Staffing
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import values_of


class MeanValuePolicy:
    """Like Hedgeplan's policy it sees this month's outcome. The rest it takes at their means."""

    def __init__(self, problem):
        self._problem, self._average = problem, problem.on_averages()
        whole = tree.build(self._average)
        solver = Relaxation(whole.program)
        assert solver.solve(Control())
        self.first = _staffing(solver.values[None, :], whole.staffing[0])

    def act(self, period, state, outcomes):
        average, count = self._average, len(outcomes)
        free = replace(average.labour, initial=None)
        rest = replace(average, outcomes=average.outcomes[period:], labour=free)
        ahead = tree.build(rest)
        solver, staff, block = Relaxation(ahead.program), ahead.staffing[0], ahead.production[0]
        values, solved = np.zeros((count, len(ahead.program.cost))), np.zeros(count, dtype=bool)
        for row in range(count):
            workers, carried = state.staffing.workers[row], state.staffing.carried[row]
            solver.bound(staff.carried, carried, carried)
            solver.bound(staff.workers, workers, workers)
            solver.weigh(block.capacity_rows[0], staff.workers[0], -outcomes.capacity[row])
            needed = outcomes.demand[row] - state.position[row]
            solver.bound_rows(block.balance_rows, needed, needed)
            model.set_demand_limits(solver, rest, 0, block, outcomes.demand[row])
            if solver.solve(Control()):
                values[row], solved[row] = solver.values, True

        def read(variables):
            return values_of(values, variables[0])

        position = read(block.stock) - read(block.backlog)
        intention = Intention(position, read(block.bought), read(block.lost), read(block.overtime))
        supply = steer(
            self._problem, period, state.position, state.staffing.workers, outcomes, intention
        )
        if rest.periods == 1:
            return Action(supply, state.staffing)
        # Where even the means cannot be met, everyone stays.
        planned, kept = _staffing(values, ahead.staffing[1]), state.staffing.carried
        workers, carried = (
            np.where(solved, each, kept) for each in (planned.workers, planned.carried)
        )
        return Action(supply, Staffing(workers, carried))


def _staffing(values, block):
    return Staffing(*(np.round(values[:, each[0]]) for each in (block.workers, block.carried)))
