"""The policy for one product, in a form that a planner can follow."""

import numpy as np

from hedgeplan.arrays import Indices, Mask, tidy
from hedgeplan.planning.features import NETWORK
from hedgeplan.planning.results.spreads import percentile_rows
from hedgeplan.planning.simulation.evaluation import Policy, step
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.schemas.analyses import PeriodRule, Situation


def has_a_table(ledger: Ledger) -> bool:
    """Whether headcount and one stock are all that the policy looks at."""
    return (
        len(ledger.problem.products) == 1
        and len(ledger.state.held) == 1
        and ledger.problem.features.isdisjoint(NETWORK)
    )


def period_rule(ledger: Ledger, policy: Policy) -> PeriodRule:
    """From states that the plan really reaches: low, usual and high headcount and stock."""
    state, weight = ledger.state, ledger.weight
    headcount, stock = state.staffing.opening[:, 0], state.net_inventory[:, 0]

    def by_stock(count: float) -> list[int]:
        rows = np.flatnonzero(headcount == count)
        chosen: list[int] = rows[percentile_rows(stock[rows], weight[rows])].tolist()
        return chosen

    picks = [by_stock(count) for count in headcount[percentile_rows(headcount, weight)]]
    rows = list({(headcount[row], stock[row]): row for row in np.ravel(picks)}.values())
    usual, *situations = _situations(ledger, policy, np.array([picks[1][1], *rows]))
    return PeriodRule(
        period=ledger.period + 1,
        label=ledger.problem.label(ledger.period),
        workers=usual.workers,
        produce_up_to=usual.produce_up_to,
        full_capacity=usual.full_capacity,
        situations=situations,
    )


def _situations(ledger: Ledger, policy: Policy, rows: Indices) -> list[Situation]:
    """Read off what the policy does in each of the period's outcomes."""
    problem, state = ledger.problem, ledger.state
    outcomes = problem.outcomes[ledger.period]
    pairs, shape = rows.repeat(len(outcomes)), (len(rows), len(outcomes))
    every = outcomes.take(np.tile(np.arange(len(outcomes)), len(rows)))
    acted, _ = step(problem, policy, ledger.period, state.take(pairs), every, every.probability)
    # What is decided before demand can only aim at the stock before demand.
    ends = acted.net_inventory + (every.demand - acted.lost) * problem.before_demand
    ends, makes = ends.reshape(shape), acted.made.reshape(shape) > 0
    targets = np.where(makes, ends, ends.min(axis=1, keepdims=True)).max(axis=1)
    full = np.asarray(_no_room_left(acted).reshape(shape).all(axis=1) & makes.any(axis=1))
    staff = state.staffing.crew(0)
    return [
        Situation(
            headcount=tidy(staff.opening[row]),
            stock=tidy(state.net_inventory[row, 0]),
            workers=tidy(staff.workers[row]),
            hires=tidy(staff.hires[row]),
            fires=tidy(staff.fires[row]),
            produce_up_to=tidy(targets[i]),
            full_capacity=bool(full[i]),
        )
        for i, row in enumerate(rows)
    ]


def _no_room_left(ledger: Ledger) -> Mask:
    """Whether one more unit would take overtime, or not fit at all."""
    problem, idle, use = ledger.problem, ledger.regular - ledger.load, ledger.problem.unit_loads[0]
    spare = use * (1 - 1e-9) if problem.whole_units else 1e-6
    return np.asarray(((idle < spare) & (use > 0)).any(axis=1))
