"""Running a policy, over the whole tree or along given paths."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.ledger import Ledger
from hedgeplan.planning.policy import Policy, Staffing, State
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_LEDGER_ROWS = 100_000


@dataclass(frozen=True)
class Evaluation:
    cost: float
    keeps_limits: bool
    ledgers: Callable[[], Iterable[Ledger]]
    """In order of time, one or more for each period. Together they may not fit in memory."""
    paths: int = 0
    """How many scenarios were simulated; none if all were evaluated."""
    margin: float = 0.0
    """Half the width of the cost's 95% interval."""


def over_tree(problem: Problem, policy: Policy, control: Control | None = None) -> Evaluation:
    """Exact, and only complete if the policy keeps every limit."""
    cost, keeps_limits = 0.0, True
    for ledger in walk_tree(problem, policy, control or Control()):
        cost += float(ledger.weight @ ledger.cost)
        if not (keeps_limits := not ledger.broken.any()):
            break
    return Evaluation(cost, keeps_limits, lambda: walk_tree(problem, policy, Control()))


def walk_tree(problem: Problem, policy: Policy, control: Control) -> Iterator[Ledger]:
    """Scenarios that reach the same state are merged, so the tree need not be small.

    Each ledger holds all the states of its period, with some of the outcomes.
    """
    state, weight = opening_state(problem, policy), np.ones(1)
    for period, outcomes in enumerate(problem.outcomes):
        reached: list[tuple[State, Floats]] = []
        at_once = max(1, _LEDGER_ROWS // len(weight))
        for first in range(0, len(outcomes), at_once):
            control.check()
            some = np.arange(first, min(len(outcomes), first + at_once))
            rows, outcome = np.tile(np.arange(len(weight)), len(some)), some.repeat(len(weight))
            chance = weight[rows] * outcomes.probability[outcome]
            ledger, after = step(
                problem, policy, period, state.take(rows), outcomes.take(outcome), chance
            )
            yield ledger
            if period + 1 < problem.periods:
                reached = [_merge([*reached, (after, chance)])]
        if reached:
            state, weight = reached[0]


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
    initial, first = problem.labour.initial, policy.first
    return State(
        carried_in=first.workers if initial is None else np.array([initial]),
        staffing=first,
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


def _merge(parts: list[tuple[State, Floats]]) -> tuple[State, Floats]:
    columns = np.hstack(
        [
            np.vstack([s.staffing.workers, s.staffing.carried, s.carried_in, s.memo, s.position.T])
            for s, _ in parts
        ]
    )
    order = np.lexsort(columns[2:])  # Staffing follows from the rest, so it needs no sorting.
    changes = np.diff(columns[:, order], axis=1).any(axis=0)
    starts = np.concatenate([[0], np.flatnonzero(changes) + 1])
    workers, carried, carried_in, memo, *position = columns[:, order[starts]]
    state = State(
        carried_in, Staffing(workers, carried), np.column_stack(position), memo.astype(np.int64)
    )
    return state, np.add.reduceat(np.concatenate([weight for _, weight in parts])[order], starts)
