"""What a policy is, and running one over the whole tree or along given paths."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.model import risk
from hedgeplan.planning.model.accounts import ACCRUED, Named, Staffing, State, exceeds
from hedgeplan.planning.model.demand import met_in
from hedgeplan.planning.model.rules import opening_of
from hedgeplan.planning.model.strain import hard_paths, may_break_limits
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.sampling import Calibration, Mean, sample_paths
from hedgeplan.planning.simulation.tails import Tail, objective_values, tail_of, tail_values
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_LEDGER_ROWS = 100_000


@dataclass(frozen=True)
class Action:
    """The response to an outcome: this period's decisions and the next period's staffing."""

    decided: Named
    staffing: Staffing
    memo: Indices | None = None


class Policy(Protocol):
    @property
    def first(self) -> Staffing:
        """The first period's staffing, as a batch of one."""

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        """One outcome per state. It may be one that the policy was not solved on.

        Where production comes before demand, what is made and bought may not depend on it.
        """


@runtime_checkable
class Hedging(Protocol):
    @property
    def threshold(self) -> float:
        """Under risk, the total from which it counts the excess. Other policies count from 0."""


def threshold_of(policy: Policy) -> float:
    return policy.threshold if isinstance(policy, Hedging) else 0.0


@dataclass(frozen=True)
class Evaluation:
    cost: float
    """Under risk, the objective."""
    keeps_limits: bool
    ledgers: Callable[[], Iterable[Ledger]]
    """In order of time, one or more for each period. Together they may not fit in memory."""
    sample: Mean | None = None
    """None if all scenarios were evaluated."""
    tail: Tail | None = None
    """Under risk."""
    calibration: Calibration | None = None
    """For further means over the same sample."""

    @property
    def expected_cost(self) -> float:
        return self.tail.cost if self.tail else self.cost

    @property
    def cost_margin(self) -> float:
        """That of `expected_cost`."""
        return self.tail.cost_sample.margin if self.tail and self.tail.cost_sample else self.margin

    @property
    def paths(self) -> int:
        return len(self.sample.weights) if self.sample else 0

    @property
    def margin(self) -> float:
        """Half the width of the cost's 95% interval."""
        return self.sample.margin if self.sample else 0.0


def over_tree(problem: Problem, policy: Policy, control: Control | None = None) -> Evaluation:
    """Exact, and only complete if the policy keeps every limit."""
    found = exactly(problem, policy, walk_tree(problem, policy, control or Control()))
    return replace(found, ledgers=lambda: walk_tree(problem, policy, Control()))


def is_exact(problem: Problem, paths: int) -> bool:
    """Whether the whole tree is no more work than that many paths."""
    return bool(problem.nodes_by_period.sum() <= paths * problem.periods)


def evaluate(
    problem: Problem,
    policy: Policy,
    generator: np.random.Generator,
    count: int,
    control_variate: Callable[[list[Ledger], Indices], Floats],
    control: Control,
    strain: bool = True,
) -> Evaluation:
    """On that many paths and, with `strain`, on hard ones. The control variate averages zero."""
    if is_exact(problem, count):
        ledgers = list(walk_tree(problem, policy, control))
        return exactly(problem, policy, ledgers)

    paths, weights = sample_paths(problem, generator, count)
    if strain and may_break_limits(problem):
        paths = np.vstack([paths, hard_paths(problem, generator, count // 4)])
    ledgers = list(along_paths(problem, policy, paths, control))
    broken = any(each.broken.any() for each in ledgers)
    costs = np.asarray(sum(each.cost for each in ledgers))[:count]
    ledgers = [each.take(np.arange(count)) for each in ledgers]
    controls = [control_variate(ledgers, paths[:count])]
    if problem.risk:
        earned = np.asarray(sum(map(risk.revenue, ledgers)))
        controls.insert(0, earned - (problem.products.price * problem.mean_demand).sum())
    found = on_sample(problem, ledgers, costs, Calibration(weights, controls))
    if problem.most_short is not None:
        broken |= bool(exceeds(shortages_of(found)[0], problem.most_short).any())
    return replace(found, keeps_limits=not broken)


def shortages_of(evaluation: Evaluation) -> tuple[Floats, Floats]:
    """By product, the expected shortage over the horizon and half its 95% interval."""
    if evaluation.sample is None:
        mean = np.asarray(sum(each.weight @ each.shortage for each in evaluation.ledgers()))
        return mean, 0 * mean
    totals, weights = sum(each.shortage for each in evaluation.ledgers()), evaluation.sample.weights
    mean = weights @ totals
    return mean, 1.96 * np.sqrt(weights**2 @ (totals - mean) ** 2)


def on_sample(
    problem: Problem, ledgers: list[Ledger], costs: Floats, calibration: Calibration
) -> Evaluation:
    """From a ledger for each period, and each path's cost. It checks no limit."""
    mean, weights = calibration.mean(costs), calibration.weights

    def weighted() -> Iterator[Ledger]:  # Anew, so that what they work out is not kept.
        return (replace(each, weight=weights) for each in ledgers)

    if not (aversion := problem.risk):
        return Evaluation(mean.value, True, weighted, mean, None, calibration)
    totals = costs - sum(map(risk.revenue, ledgers))
    worst = calibration.mean(tail_values(totals, weights, aversion.level))
    tail = replace(
        tail_of(mean.value, totals, weights, aversion.level), cost_sample=mean, cvar_sample=worst
    )
    objective = calibration.mean(objective_values(totals, weights, aversion))
    return Evaluation(objective.value, True, weighted, objective, tail, calibration)


def exactly(problem: Problem, policy: Policy, ledgers: Iterable[Ledger]) -> Evaluation:
    """From the ledgers of the whole tree."""
    cost, ends, short = 0.0, [], np.zeros(len(problem.products))
    for ledger in ledgers:
        cost += float(ledger.weight @ ledger.cost)
        if ledger.broken.any():
            return Evaluation(cost, False, lambda: ledgers)
        if problem.most_short is not None:
            short += ledger.weight @ ledger.shortage
        if problem.risk and ledger.period == problem.periods - 1:
            totals = ledger.closing[ACCRUED][:, 0] * risk.unit(problem) + threshold_of(policy)
            ends.append(np.array([totals, ledger.weight]))
    if problem.most_short is not None and exceeds(short, problem.most_short * (1 + 1e-7)).any():
        return Evaluation(cost, False, lambda: ledgers)
    if not problem.risk:
        return Evaluation(cost, True, lambda: ledgers)
    totals, weights = np.hstack(ends)
    tail = tail_of(cost, totals, weights, problem.risk.level)
    return Evaluation(tail.objective(problem.risk), True, lambda: ledgers, tail=tail)


def walk_tree(problem: Problem, policy: Policy, control: Control) -> Iterator[Ledger]:
    """Scenarios that reach the same state are merged, so the tree need not be small.

    Each ledger holds all the states of its period, with some of the outcomes.
    """
    state, weight = opening_state(problem, policy), np.ones(1)
    for period, outcomes in enumerate(problem.outcomes):
        reached: list[tuple[State, Floats]] = []
        at, chances = state.node, np.concatenate([each.probability for each in outcomes.branches])
        at_once = max(1, _LEDGER_ROWS // len(weight))
        for first in range(0, len(outcomes), at_once):
            control.check()
            some = np.arange(first, min(len(outcomes), first + at_once))
            rows, outcome = np.tile(np.arange(len(weight)), len(some)), some.repeat(len(weight))
            if outcomes.origin is not None:
                rows, outcome = np.array([rows, outcome])[:, at[rows] == outcomes.origin[outcome]]
            chance = weight[rows] * chances[outcome]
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
    held = opening_of(problem)
    if ACCRUED in held:
        held = risk.staffed(
            problem, 0, risk.accrued(problem, held, -threshold_of(policy)), policy.first
        )
    return State(policy.first, held, memo=np.zeros(1, dtype=np.int64))


def step(
    problem: Problem, policy: Policy, period: int, state: State, outcomes: Outcomes, weight: Floats
) -> tuple[Ledger, State]:
    outcomes = met_in(problem, state, outcomes)
    action = policy.act(period, state, outcomes)
    ledger = Ledger(problem, period, state, outcomes, action.decided, weight)
    held = risk.staffed(problem, period + 1, ledger.closing, action.staffing)
    memo = state.memo if action.memo is None else action.memo
    return ledger, State(action.staffing, held, memo)


def _merge(parts: list[tuple[State, Floats]]) -> tuple[State, Floats]:
    states = [state for state, _ in parts]
    staffing = zip(*(vars(each.staffing).values() for each in states), strict=True)
    state = State(
        Staffing(*map(np.concatenate, staffing)),
        {name: np.concatenate([each.held[name] for each in states]) for name in states[0].held},
        np.concatenate([each.memo for each in states]),
    )
    staff, held = state.staffing, (each.T for each in state.held.values())
    keys = np.vstack([staff.workers.T, staff.carried.T, staff.opening.T, state.memo, *held])
    order = np.lexsort(
        keys[2 * staff.workers.shape[1] :]
    )  # Staffing follows from the rest, so it needs no sorting.
    changes = np.diff(keys[:, order], axis=1).any(axis=0)
    starts = np.concatenate([[0], np.flatnonzero(changes) + 1])
    weight = np.concatenate([weight for _, weight in parts])
    return state.take(order[starts]), np.add.reduceat(weight[order], starts)
