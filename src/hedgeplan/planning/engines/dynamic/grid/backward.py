"""Backward induction: the cheapest expected cost to go from every cell of a grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.grid import moves
from hedgeplan.planning.engines.dynamic.grid.edges import Edges, closing_span, opening_span
from hedgeplan.planning.engines.dynamic.grid.space import Grid, Span
from hedgeplan.planning.engines.dynamic.grid.step import Step
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class Stage:
    """A period's costs to go, by people at work and opening net inventory."""

    span: Span
    costs: Floats
    carried: NDArray[np.uint16] | None = None
    """With a hiring lead, the headcount to carry on from each cell."""


@dataclass(frozen=True)
class Induction:
    problem: Problem
    grid: Grid
    edges: Edges

    def stages(self, control: Control, decisions: bool = True) -> Iterator[Stage]:
        """From the last period to the first."""
        stage = None
        for period in reversed(range(self.problem.periods)):
            stage = self.stage(period, self.problem.outcomes[period], stage, control, decisions)
            yield stage

    def optimum(self, control: Control) -> float:
        for stage in self.stages(control, decisions=False):
            first = stage
        return self.value(first)

    def value(self, first: Stage) -> float:
        initial = self.problem.labour.initial
        if initial is None:
            return float(first.costs.min())
        return float(moves.restaff(self.problem, 0, first.costs)[int(initial), 0])

    def closing(self, period: int, after: Stage | None) -> tuple[Span, Floats]:
        """The cost of ending the period in each cell, by people carried on."""
        problem, grid, edges = self.problem, self.grid, self.edges
        onto, kept = closing_span(problem, grid, edges, period), grid.spans[period + 1]
        net_inventory = onto.values
        if after is None:
            table = np.zeros((grid.headcount + 1, len(onto)))
        else:
            to_go, known = moves.restaff(problem, period + 1, after.costs), after.span.values
            table = moves.place(to_go, after.span, onto)
            for slope, beyond, sample in (
                (edges.above[period + 1], net_inventory > kept.high, known > kept.high),
                (edges.below[period + 1], net_inventory < kept.low, known < kept.low),
            ):
                if sample.any():
                    level = (to_go[:, sample] + slope * known[sample]).min(axis=1, keepdims=True)
                    table[:, beyond] = level - slope * net_inventory[beyond]
        table += moves.stock_costs(problem, period, net_inventory)
        if period == 0 and problem.first:
            table[grid.headcounts != problem.first.carried] = np.inf
        return onto, table

    def stage(
        self,
        period: int,
        outcomes: Outcomes,
        after: Stage | None,
        control: Control,
        decisions: bool = False,
    ) -> Stage:
        problem, labour = self.problem, self.problem.labour
        span = opening_span(problem, self.grid, self.edges, period)
        onto, closing = self.closing(period, after)
        hiring = bool(labour.lead and labour.max_hires[period] and after)
        if hiring and len(outcomes) == 1 and not decisions:
            # With nothing to learn, hiring may as well be decided after production.
            closing, hiring = (
                moves.move(closing, labour.hire_cost[period], labour.max_hires[period]),
                False,
            )
        step = Step(problem, period, outcomes, span, onto, closing, control)
        step.run(hiring)
        if math.isfinite(rent := self.edges.rent[period]):
            step.rent_at_top(rent)
        step.costs += moves.wages(problem, period, self.grid.headcounts)
        if period == 0 and problem.first:
            step.costs[self.grid.headcounts != problem.first.workers] = np.inf
        return Stage(span, step.costs, step.carried)
