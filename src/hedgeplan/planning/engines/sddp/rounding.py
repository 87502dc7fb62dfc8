"""From a stage's relaxed solution to decisions that can be carried out."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.engines.sddp.stage import Stage
from hedgeplan.planning.model import risk, workforce
from hedgeplan.planning.model.accounts import (
    HEADCOUNT,
    NET_INVENTORY,
    TOLERANCE,
    WORKERS,
    Staffing,
    State,
    Supply,
    exceeds,
)
from hedgeplan.planning.model.stages import StageModel, vectors
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.repair import (
    Intention,
    planned_extremes,
    release,
    repair,
    settle,
)
from hedgeplan.planning.solvers.program import ABSENT, values_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_MISSED = 1e12
"""The violation of a limit of the period itself, which outweighs that of any cut."""


@dataclass(frozen=True)
class Situation:
    """A batch of cases as a stage meets them."""

    state: State
    outcomes: Outcomes
    supply: Supply
    """What the period has made and bought so far."""

    def take(self, rows: Indices) -> "Situation":
        return Situation(self.state.take(rows), self.outcomes.take(rows), self.supply.take(rows))

    @property
    def on_hand(self) -> Floats:
        return self.state.net_inventory + self.supply.made + self.supply.bought

    def inputs(self, model: StageModel) -> Floats:
        return vectors(
            model.inputs,
            self.released(model) if model.phases == ("settle",) else self.state.named(),
        )

    def released(self, model: StageModel) -> dict[str, Floats]:
        parts = self.state, self.outcomes, self.supply, self.outcomes.probability
        return Ledger(model.problem, model.period, *parts).released

    def carry_out(self, model: StageModel, table: Floats) -> tuple[Supply, Staffing]:
        """`table` has a row of `Rounded.table` for each case."""
        made, bought, lost = np.hsplit(table[:, 2:], 3)
        if "supply" not in model.phases:
            made, bought = self.supply.made, self.supply.bought
        staff = self.state.staffing
        if model.staffing:
            staff = workforce.staffing(model.problem, model.period + 1, staff.carried, *table.T[:2])
        return Supply(made, bought, lost), staff


@dataclass(frozen=True)
class Rounded:
    supply: Floats
    """What is made, bought and lost, side by side."""
    moves: Floats
    """The next period's hires and fires."""
    state: Floats
    violation: Floats
    cost: Floats
    """With the cost to go, in money units."""

    def table(self) -> Floats:
        return np.column_stack([self.moves, self.supply])

    def adopt(self, rows: Indices, other: "Rounded") -> None:
        """Where the other is nearer to keeping the limits, or as near and cheaper."""
        own, cost = self.violation[rows], self.cost[rows]
        cheaper = other.cost < cost - 1e-12 * np.abs(cost)
        better = (other.violation < own) | ((other.violation == own) & cheaper)
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[rows[better]] = theirs[better]

    def is_poor(self, stage: Stage, values: Floats) -> Mask:
        """Where it breaks a limit, or loses more than it would cost to round everything up."""
        problem, t = stage.model.problem, stage.model.period
        broken = self.violation > TOLERANCE
        if not (problem.whole_units and "supply" in stage.model.phases):
            return broken
        labour, products = problem.labour, problem.products
        one_more = labour.wage[t] + labour.hire_cost[t] + labour.fire_cost[t]
        one_more += (products.unit_cost[t] + products.holding_cost[t]).sum()
        regret = self.cost - values @ stage.form.scaled.program.cost
        return np.asarray(broken | (regret > one_more / problem.money_unit))


def round_decisions(
    stage: Stage, situation: Situation, values: Floats, up: bool = False
) -> Rounded:
    """`up` rounds stock up, for a solution that left capacity for it."""
    model, state, outcomes = stage.model, situation.state, situation.outcomes
    problem, t = model.problem, model.period

    def read(name: str, *shape: int) -> Floats:
        return values_of(values, model.variables.get(name, np.full(shape, ABSENT)))

    count = len(problem.products)
    aim = read("stock", count) - read("backlog", count) + read("on_hand", count)
    if up and problem.whole_units and t + 1 < problem.periods:
        aim = np.ceil(aim - TOLERANCE)
    intention = Intention.read(problem, aim, read)
    if model.phases == ("supply",):
        return _released(stage, situation, release(problem, t, state, outcomes, intention))
    if model.phases == ("settle",):
        lost = settle(problem, t, situation.on_hand, outcomes.demand, intention)
        supply = replace(situation.supply, lost=lost)
    else:
        supply = repair(problem, t, state, outcomes, intention)
    ledger = Ledger(problem, t, state, outcomes, supply, outcomes.probability)
    cost = ledger.cost_after_staffing - (risk.revenue(ledger) if problem.risk else 0)
    scale = (1 - (problem.risk.modelled if problem.risk else 0)) / problem.money_unit
    quantities = np.column_stack([supply.made, supply.bought, supply.lost])
    missed, closing = np.where(ledger.broken, _MISSED, 0.0), ledger.closing

    def followed_by(staff: Staffing) -> Rounded:
        moves, total = np.column_stack([staff.hires, staff.fires]), cost * scale
        if not model.outputs:
            return Rounded(quantities, moves, np.empty((len(cost), 0)), missed, total)
        states = vectors(
            model.outputs, staff.named() | risk.staffed(problem, t + 1, closing, staff)
        )
        violation = np.maximum(stage.violation(states, reserves=True), TOLERANCE) + missed
        if model.staffing:
            total = total + sum(workforce.staffing_costs(problem, t + 1, staff).values()) * scale
            limits = workforce.staffing_limits(problem, t + 1, staff)
            violation += _MISSED * np.any([each.broken[:, 0] for each in limits], axis=0)
        return Rounded(quantities, moves, states, violation, total + stage.cuts.cost_to_go(states))

    if not model.staffing:
        return followed_by(state.staffing)
    workers, carried = (
        values[:, model.state[model.outputs[name][0]]] for name in (WORKERS, HEADCOUNT)
    )
    near = partial(
        workforce.staffings_near, problem, t + 1, state.staffing.carried, workers, carried
    )
    best, *others = map(followed_by, near(2))
    for other in others:
        best.adopt(np.arange(len(cost)), other)
    if (best.violation > TOLERANCE).any():
        for staff in near(3):
            best.adopt(np.arange(len(cost)), followed_by(staff))
    return best


def _released(stage: Stage, situation: Situation, supply: Supply) -> Rounded:
    """Only a decision that breaks a limit is ever tried again here, so the cost is left out."""
    model, problem, t = stage.model, stage.model.problem, stage.model.period
    states = vectors(model.outputs, replace(situation, supply=supply).released(model))
    on_hand = states[:, model.outputs[NET_INVENTORY][0]]
    low, high, _ = planned_extremes(problem, t, situation.state)
    missed = exceeds(
        np.maximum(problem.least_on_hand(t, low), problem.least_on_hand(t, high)), on_hand
    )
    missed |= exceeds(
        on_hand + problem.products.receipts[t] - low, problem.products.max_stock[t], low
    )
    missed |= exceeds(problem.products.min_production[t], supply.made)
    violation = np.maximum(stage.violation(states, reserves=True), TOLERANCE)
    quantities = np.column_stack([supply.made, supply.bought, supply.lost])
    nothing = np.zeros((len(states), 2))
    return Rounded(
        quantities,
        nothing,
        states,
        violation + _MISSED * missed.any(axis=1),
        np.full(len(states), -np.inf),
    )
