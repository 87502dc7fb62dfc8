"""What a planner would do without Hedgeplan: plan again each month on mean values."""

from dataclasses import fields, replace

import numpy as np

from hedgeplan.planning import features
from hedgeplan.planning.control import Control
from hedgeplan.planning.model import tree
from hedgeplan.planning.model.accounts import HEADCOUNT, WORKERS
from hedgeplan.planning.model.workforce import staffing_between
from hedgeplan.planning.simulation.policy import Action
from hedgeplan.planning.simulation.repair import Intention, repair
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import values_of


class MeanValuePolicy:
    """Like Hedgeplan's policy it sees this month's outcome. The rest it takes at their means."""

    def __init__(self, problem):
        if unknown := problem.features - features.BASIC:
            raise ValueError(f"The baseline does not know {', '.join(sorted(unknown))}.")
        self._problem, self._average = problem, problem.on_averages()
        whole = tree.build(self._average)
        solver = Relaxation(whole.program)
        assert solver.solve(Control())
        workers, carried = _headcounts(solver.values[None, :], whole.staffing[0])
        initial = problem.labour.initial
        opening = workers if initial is None else np.array([initial])
        self.first = staffing_between(problem, 0, opening, workers, carried)

    def act(self, period, state, outcomes):
        problem, count = self._problem, len(outcomes)
        rest = _from_period(self._average, period)
        ahead, products = tree.build(rest), len(problem.products)
        solver, staff, node = Relaxation(ahead.program), ahead.staffing[0], ahead.nodes[0]
        capacity_row = ahead.supply[0].rows["workforce_capacity"][0]
        values, solved = np.zeros((count, len(ahead.program.cost))), np.zeros(count, dtype=bool)
        for row, demand in enumerate(outcomes.demand):
            workers, carried = state.staffing.workers[row], state.staffing.carried[row]
            solver.bound(staff.find(HEADCOUNT), carried, carried)
            solver.bound(staff.find(WORKERS), workers, workers)
            solver.weigh(capacity_row, staff.find(WORKERS)[0], -outcomes.capacity[row])
            needed = demand - state.net_inventory[row]
            solver.bound_rows(node.rows["balance"], needed, needed)
            solver.bound(node.find("backlog", products), 0, rest.backlog_cap(0, demand))
            solver.bound(node.find("lost", products), 0, rest.lost_cap(0, demand))
            if solver.solve(Control()):
                values[row], solved[row] = solver.values, True

        def read(name, *shape):
            return values_of(values, node.find(name, *shape)[0])

        aim = read("stock", products) - read("backlog", products)
        supply = repair(problem, period, state, outcomes, Intention.read(problem, aim, read))
        if rest.periods == 1:
            return Action(supply, state.staffing)
        # Where even the means cannot be met, everyone stays.
        kept = state.staffing.carried
        workers, carried = np.where(solved, _headcounts(values, ahead.staffing[1]), kept)
        return Action(supply, staffing_between(problem, period + 1, kept, workers, carried))


def _from_period(problem, period):
    """The rest of the horizon, with no stock to start from and any number of people."""

    def later(part, **opening):
        named = {each.name: getattr(part, each.name) for each in fields(part)}
        arrays = {k: v[period:] for k, v in named.items() if isinstance(v, np.ndarray)}
        return replace(part, **arrays | opening)

    return replace(
        problem,
        outcomes=problem.outcomes[period:],
        storage=problem.storage[period:],
        labour=later(problem.labour, initial=None),
        resources=later(problem.resources),
        products=later(problem.products, opening=np.zeros(len(problem.products))),
    )


def _headcounts(values, block):
    """Those at work, and those carried on. They differ only where hires start a period later."""
    workers = block.variables[WORKERS]
    carried = block.variables.get(HEADCOUNT, workers)
    return np.round([values[:, workers[0]], values[:, carried[0]]])
