"""Running a policy, over the whole tree or along given paths."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hedgeplan.planning.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.ledger import Ledger
from hedgeplan.planning.policy import Policy, State
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class Evaluation:
    ledgers: list[Ledger]
    cost: float

    @property
    def keeps_limits(self) -> bool:
        return not any(ledger.broken.any() for ledger in self.ledgers)


def over_tree(problem: Problem, policy: Policy) -> Evaluation:
    """Exact. Scenarios that reach the same state are merged, so the tree need not be small."""
    ledgers: list[Ledger] = []
    state, weight = opening_state(problem, policy), np.ones(1)
    for period, outcomes in enumerate(problem.outcomes):
        state, weight = _merge(state, weight)
        rows, outcome = np.divmod(np.arange(len(weight) * len(outcomes)), len(outcomes))
        weight = weight[rows] * outcomes.probability[outcome]
        ledger, state = step(
            problem, policy, period, state.take(rows), outcomes.take(outcome), weight
        )
        ledgers.append(ledger)
    return Evaluation(ledgers, sum(float(each.weight @ each.cost) for each in ledgers))


def simulate(
    problem: Problem, policy: Policy, draws: Iterable[Outcomes], control: Control
) -> Iterator[Ledger]:
    """`draws` holds, period by period, one outcome for each path."""
    state: State | None = None
    for period, outcomes in enumerate(draws):
        control.check()
        count = len(outcomes)
        if state is None:
            state = opening_state(problem, policy).take(np.zeros(count, dtype=np.int64))
        ledger, state = step(problem, policy, period, state, outcomes, np.full(count, 1 / count))
        yield ledger


def along_paths(
    problem: Problem, policy: Policy, paths: Indices, control: Control
) -> Iterator[Ledger]:
    draws = (outcomes.take(paths[:, t]) for t, outcomes in enumerate(problem.outcomes))
    return simulate(problem, policy, draws, control)


def opening_state(problem: Problem, policy: Policy) -> State:
    initial = problem.labour.initial
    return State(
        carried_in=policy.first.workers if initial is None else np.array([initial]),
        staffing=policy.first,
        position=problem.products.opening[None, :],
        memo=np.zeros(1, dtype=np.int64),
    )


def step(
    problem: Problem, policy: Policy, period: int, state: State, outcomes: Outcomes, weight: Floats
) -> tuple[Ledger, State]:
    action = policy.act(period, state, outcomes)
    ledger = Ledger(problem, period, state, outcomes, action.supply, weight)
    memo = state.memo if action.memo is None else action.memo
    return ledger, State(state.staffing.carried, action.staffing, ledger.position, memo)


def _merge(state: State, weight: Floats) -> tuple[State, Floats]:
    staffing = state.staffing
    keys = np.vstack(
        [state.carried_in, staffing.workers, staffing.carried, state.memo, state.position.T]
    )
    order = np.lexsort(keys)
    changes = np.diff(keys[:, order], axis=1).any(axis=0)
    starts = np.concatenate([[0], np.flatnonzero(changes) + 1])
    return state.take(order[starts]), np.add.reduceat(weight[order], starts)
