"""One period's supply and the next one's staffing, as a program that is solved again in place.

The state enters through the bounds of rows alone, so the duals give the slope of the optimum.
Stage -1 is the staffing of the first period.
"""

from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning import model
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import CARRIED, POSITION, WORKERS, Future
from hedgeplan.planning.ledger import TOLERANCE
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import ABSENT, Builder, Program, values_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_NOBODY = np.array([ABSENT])
_WHOLE_NODES = 200
_ROUNDS = 100


@dataclass(frozen=True)
class Answer:
    value: float
    slope: Floats
    values: Floats
    duals: Floats


@dataclass(frozen=True)
class Attempt:
    """If the stage is infeasible, `best` is the optimum once it has the help that is `missing`."""

    best: Answer | None
    missing: Answer | None = None

    @property
    def feasible(self) -> bool:
        return self.best is not None and (self.missing is None or self.missing.value <= TOLERANCE)


class Stage:
    def __init__(self, problem: Problem, period: int, future: Future) -> None:
        self.problem, self.period, self.future = problem, period, future
        builder, one, count = Builder(), np.ones(1), len(problem.products)
        self.supply: model.ProductionBlock | None = None
        self._inputs = np.full(count + 3, ABSENT)
        """The rows for capacity, overtime, people carried in and each product's balance."""
        if period < 0:
            opening = problem.products.opening
            position = builder.variables((count,), lower=opening, upper=opening)
        else:
            outcome = problem.outcomes[period].only(0)
            block = model.add_production(builder, problem, period, _NOBODY, [], outcome, one)
            position = builder.variables((count,), lower=-np.inf)
            terms = [(position, -1.0), (block.stock[0], 1.0), (block.backlog[0], -1.0)]
            builder.rows((count,), terms, lower=0, upper=0)
            self._inputs[:2] = block.capacity_rows[0], block.overtime_rows[0]
            self._inputs[3:], self.supply = block.balance_rows[0], block
        self.state = np.concatenate([_NOBODY, _NOBODY, position])
        if period + 1 < problem.periods:
            carried_in = model.add_opening(builder, problem) if period < 0 else _NOBODY
            staff = model.add_staffing(builder, problem, period + 1, carried_in, one)
            self.state[:2] = staff.workers[0], staff.carried[0]
            self._inputs[2] = staff.flow_rows[0] if period >= 0 else ABSENT
        self._with_to_go = np.append(self.state, builder.variables((1,), cost=1.0))
        program = builder.finish()
        self._base = program.with_blunt_costs(40)
        self.width = len(program.cost)
        self._optimum = Relaxation(self._program())
        self._fence_rows = self._first_fence_rows()
        self.cost_rows = len(program.row_lower) + len(future.fences) + np.arange(len(future.costs))
        self._elastic: Relaxation | None = None

    @property
    def height(self) -> int:
        return len(self._base.row_lower) + len(self.future.fences) + len(self.future.costs)

    def next_state(self, values: Floats) -> Floats:
        return values_of(values, self.state)

    def add_cost(self, plane: Floats) -> None:
        row = self._optimum.add_row(self._with_to_go, np.append(-plane[:-1], 1), plane[-1], np.inf)
        self.future = replace(self.future, costs=self.future.costs.plus(plane))
        self.cost_rows = np.append(self.cost_rows, row)

    def add_fence(self, plane: Floats, reserve: bool = False) -> None:
        future, self._elastic = self.future, None
        row = self._optimum.add_row(
            self.state, plane[:-1], -np.inf, np.inf if reserve else -plane[-1]
        )
        at = len(future.fences if reserve else future.limits)
        self._fence_rows = np.insert(self._fence_rows, at, row)
        if reserve:
            self.future = replace(future, reserves=future.reserves.plus(plane))
        else:
            self.future = replace(future, limits=future.limits.plus(plane))

    def attempt(
        self, state: Floats, outcome: Outcomes, control: Control, ceiling: Floats | None = None
    ) -> Attempt:
        """Each position stays under its `ceiling`, unless that is impossible."""
        best = None
        if ceiling is not None:
            highest = np.maximum(ceiling, state[POSITION] - outcome.demand[0])
            self._optimum.bound(
                self.state[POSITION], -np.inf, np.where(ceiling < 1e12, highest, np.inf)
            )
            best = self._optimise(state, outcome, control)
            self._optimum.bound(self.state[POSITION], -np.inf, np.inf)
        if best := best or self._optimise(state, outcome, control):
            return Attempt(best)
        missing, known = None, -1
        while self.supply and not best and known < len(self.future.limits):
            known = len(self.future.limits)
            if missing := self.shortfall(state, outcome, control):
                rows, signs, _ = self._help()
                shift = np.zeros(len(self._inputs))
                np.add.at(shift, rows, -signs * missing.values[self.width :] * (1 + 1e-9))
                shift[0] += TOLERANCE / 10
                best = self._optimise(state, outcome, control, shift)
        return Attempt(best, missing)

    def shortfall(
        self, state: Floats, outcome: Outcomes, control: Control, cautious: bool = False
    ) -> Answer | None:
        """The least help that makes the stage feasible. None if no state is."""
        if self._elastic is None:
            rows, signs, weights = self._help()
            free = replace(self._fenced(), cost=np.zeros(self.width))
            self._elastic = Relaxation(free.with_slack(self._inputs[rows], signs, weights))
        self._set_fences(self._elastic, self._first_fence_rows(), cautious)
        return self._solve(self._elastic, state, outcome, control, self._reserve() * cautious)

    def solve_cautiously(self, state: Floats, outcome: Outcomes, control: Control) -> Floats | None:
        """Leaving room for rounding."""
        answer, known = None, -1
        while known < len(self.future.limits):
            known = len(self.future.limits)
            self._set_fences(self._optimum, self._fence_rows, cautious=True)
            answer = self._optimise(state, outcome, control, self._reserve())
        self._set_fences(self._optimum, self._fence_rows, cautious=False)
        return answer.values if answer else None

    def solve_whole(self, state: Floats, outcome: Outcomes, control: Control) -> Floats | None:
        """By branch and bound, for where rounding fails."""
        for _ in range(_ROUNDS):
            draft = self._program().editable()
            self._enter(draft, state, outcome, 0.0)
            draft.bound_rows(self._first_fence_rows(), -np.inf, -self.future.fences.levels)
            values = mip.solve(draft, mip.Options(gap=1e-5, nodes=_WHOLE_NODES), control).values
            control.check()
            if values is None or not self.fence_off(self.next_state(values)):
                break
        return values

    def fence_off(self, state: Floats) -> bool:
        """Add the limit that this next state breaks most, if it breaks one that is not here yet."""
        lookahead = self.future.lookahead
        plane = lookahead.broken_limit(state, TOLERANCE) if lookahead else None
        if plane is None or (self.future.limits.rows == plane).all(axis=1).any():
            return False
        self.add_fence(plane)
        return True

    def _optimise(
        self, state: Floats, outcome: Outcomes, control: Control, shift: Floats | float = 0.0
    ) -> Answer | None:
        for _ in range(_ROUNDS):
            answer = self._solve(self._optimum, state, outcome, control, shift)
            if answer is None or not self.fence_off(self.next_state(answer.values)):
                break
        return answer

    def _solve(
        self,
        solver: Relaxation,
        state: Floats,
        outcome: Outcomes,
        control: Control,
        shift: Floats | float,
    ) -> Answer | None:
        """`shift` moves the inputs. The value of an optimum is carried back along its slope."""
        self._enter(solver, state, outcome, shift)
        if not solver.solve(control):
            return None
        duals = solver.duals
        prices = values_of(duals, self._inputs)
        slope = -prices[1:]
        slope[CARRIED] = prices[2]
        overtime = self.problem.labour.overtime_per_worker
        slope[WORKERS] = prices[0] * outcome.capacity[0] + prices[1] * overtime
        helped = float((prices * shift).sum()) if solver is self._optimum else 0.0
        return Answer(solver.objective - helped, slope, solver.values, duals)

    def _enter(
        self, solver: Relaxation | Program, state: Floats, outcome: Outcomes, shift: Floats | float
    ) -> None:
        if self.supply is None:
            return
        rates = (outcome.capacity[0], self.problem.labour.overtime_per_worker)
        given = (rates[0] * state[WORKERS], rates[1] * state[WORKERS], state[CARRIED])
        upper = np.concatenate([given, outcome.demand[0] - state[POSITION]]) + shift
        upper[0] = max(upper[0], -upper[1])
        solver.bound_rows(self._inputs, np.concatenate([(-np.inf, -np.inf), upper[2:]]), upper)
        model.set_demand_limits(solver, self.problem, self.period, self.supply, outcome.demand)

    def _help(self) -> tuple[Indices, Floats, Floats]:
        """More capacity, or people or units either way: the input, the sign and the weight."""
        use, count = self.problem.products.capacity_use, len(self.problem.products)
        inputs = np.concatenate([[0, 2, 2], np.tile(np.arange(3, count + 3), 2)])
        signs = np.repeat([-1.0, -1.0, 1.0, 1.0, -1.0], [1, 1, 1, count, count])
        worker = max(use.min(), self.problem.outcomes[self.period].capacity.max())
        weights = np.concatenate([[1, worker, worker], use, use]) / use.min()
        there = self._inputs[inputs] != ABSENT
        return inputs[there], signs[there], weights[there]

    def _reserve(self) -> Floats:
        """Capacity that is left unplanned, so that every quantity can be rounded up."""
        shift = np.zeros(len(self._inputs))
        shift[0] = -self.problem.products.capacity_use.sum() * self.problem.whole_units
        return shift

    def _set_fences(self, solver: Relaxation, rows: Indices, cautious: bool) -> None:
        """Headcounts need no margin: they can be rounded up, as more people break no limit."""
        fences = self.future.fences
        margins = np.abs(fences.slopes[:, POSITION]).sum(axis=1) * self.problem.whole_units
        solver.bound_rows(rows, -np.inf, -fences.levels - margins if cautious else self._limits())

    def _limits(self) -> Floats:
        """The upper bounds of the fences, with the reserves switched off."""
        return np.append(-self.future.limits.levels, np.full(len(self.future.reserves), np.inf))

    def _first_fence_rows(self) -> Indices:
        """In a program that has just been built."""
        return len(self._base.row_lower) + np.arange(len(self.future.fences))

    def _fenced(self) -> Program:
        return self._base.with_rows(self.state, self.future.fences.slopes, -np.inf, self._limits())

    def _program(self) -> Program:
        costs = self.future.costs
        weights = np.column_stack([-costs.slopes, np.ones(len(costs))])
        return self._fenced().with_rows(self._with_to_go, weights, costs.levels, np.inf)
