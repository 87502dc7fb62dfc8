"""Running a policy, over the whole tree or along given paths."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.model.accounts import Staffing, State
from hedgeplan.planning.model.rules import rules_of
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.policy import Policy
from hedgeplan.planning.simulation.sampling import Mean
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_LEDGER_ROWS = 100_000


@dataclass(frozen=True)
class Evaluation:
    cost: float
    keeps_limits: bool
    ledgers: Callable[[], Iterable[Ledger]]
    """In order of time, one or more for each period. Together they may not fit in memory."""
    sample: Mean | None = None
    """None if all scenarios were evaluated."""

    @property
    def paths(self) -> int:
        return len(self.sample.weights) if self.sample else 0

    @property
    def margin(self) -> float:
        """Half the width of the cost's 95% interval."""
        return self.sample.margin if self.sample else 0.0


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
    held = {
        name: values[None, :]
        for rule in rules_of(problem)
        for name, values in rule.opening(problem).items()
    }
    return State(policy.first, held, memo=np.zeros(1, dtype=np.int64))


def step(
    problem: Problem, policy: Policy, period: int, state: State, outcomes: Outcomes, weight: Floats
) -> tuple[Ledger, State]:
    action = policy.act(period, state, outcomes)
    ledger = Ledger(problem, period, state, outcomes, action.supply, weight)
    memo = state.memo if action.memo is None else action.memo
    return ledger, State(action.staffing, ledger.closing, memo)


def _merge(parts: list[tuple[State, Floats]]) -> tuple[State, Floats]:
    states = [state for state, _ in parts]
    staffing = zip(*(vars(each.staffing).values() for each in states), strict=True)
    state = State(
        Staffing(*map(np.concatenate, staffing)),
        {name: np.concatenate([each.held[name] for each in states]) for name in states[0].held},
        np.concatenate([each.memo for each in states]),
    )
    staff, held = state.staffing, (each.T for each in state.held.values())
    keys = np.vstack([staff.workers, staff.carried, staff.opening, state.memo, *held])
    order = np.lexsort(keys[2:])  # Staffing follows from the rest, so it needs no sorting.
    changes = np.diff(keys[:, order], axis=1).any(axis=0)
    starts = np.concatenate([[0], np.flatnonzero(changes) + 1])
    weight = np.concatenate([weight for _, weight in parts])
    return state.take(order[starts]), np.add.reduceat(weight[order], starts)
