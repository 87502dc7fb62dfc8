"""The policy for one product, in a form that a planner can follow."""

import numpy as np

from hedgeplan.arrays import Indices, tidy
from hedgeplan.planning.analysis.spreads import percentile_rows
from hedgeplan.planning.evaluation import step
from hedgeplan.planning.ledger import Ledger
from hedgeplan.planning.policy import Policy
from hedgeplan.schemas.analyses import PeriodRule, Situation


def period_rule(ledger: Ledger, policy: Policy) -> PeriodRule:
    """From states that the plan really reaches: low, usual and high headcount and stock."""
    state, weight = ledger.state, ledger.weight
    headcount, position = state.carried_in, state.position[:, 0]

    def by_stock(count: float) -> list[int]:
        rows = np.flatnonzero(headcount == count)
        chosen: list[int] = rows[percentile_rows(position[rows], weight[rows])].tolist()
        return chosen

    picks = [by_stock(count) for count in headcount[percentile_rows(headcount, weight)]]
    rows = list({(headcount[row], position[row]): row for row in np.ravel(picks)}.values())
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
    ends, makes = acted.position.reshape(shape), acted.load.reshape(shape) > 0
    targets = np.where(makes, ends, ends.min(axis=1, keepdims=True)).max(axis=1)
    idle = (every.capacity * acted.workers - acted.load).reshape(shape).max(axis=1)
    spare = problem.products.capacity_use[0] * (1 - 1e-9) if problem.whole_units else 1e-6
    return [
        Situation(
            headcount=tidy(state.carried_in[row]),
            stock=tidy(state.position[row, 0]),
            workers=tidy(ledger.workers[row]),
            hires=tidy(ledger.hires[row]),
            fires=tidy(ledger.fires[row]),
            produce_up_to=tidy(targets[i]),
            full_capacity=bool(idle[i] < spare and makes[i].any()),
        )
        for i, row in enumerate(rows)
    ]
