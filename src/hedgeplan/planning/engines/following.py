"""A solution of a tree model as a policy: it follows the branch nearest to what happens.

It takes that branch's staffing and aims for its stock. Plain arithmetic has the first try at that.
Where the result breaks a limit, the stage's program finds the nearest whole decisions that do not.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.netting import Aim, settle, supply
from hedgeplan.planning.engines.stagewise import WholeStage, carry_out, dearest_by_row
from hedgeplan.planning.model.accounts import (
    LATE,
    LOST,
    PIPELINE,
    STARTED,
    WASTE,
    Accounts,
    Named,
    Staffing,
    State,
    taken,
)
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.demand import level_of
from hedgeplan.planning.model.rules import decisions_of
from hedgeplan.planning.model.stages import StageModel, build_stages
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.model.workforce import nobody, read_staffing
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Action
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.solvers.program import ABSENT, Program, sparse_rows, values_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes


class TreePolicy:
    """The tree is that of the problem itself, or a single path that stands for all of it."""

    def __init__(self, problem: Problem, tree: TreeModel, values: Floats) -> None:
        self._problem, self._tree, self._values = problem, tree, values
        self._stages: dict[int, tuple[WholeStage, Program, Indices]] = {}
        self._is_mean = tree.nodes[0].problem.scenarios < problem.scenarios
        self.control = Control()

    @property
    def first(self) -> Staffing:
        return self._staffing(0, np.zeros(1, dtype=np.int64), None)

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        problem, block = self._problem, self._tree.nodes[period]
        node = foreseen = self._node(period, state, outcomes)
        seen, tests = outcomes, [outcomes]
        if problem.before_demand:  # Nothing about production may depend on the demand that came.
            level = level_of(problem, state)
            usual = replace(outcomes, demand=0 * level + problem.mean_demand[period], drawn=None)
            foreseen = self._node(period, state, replace(usual, node=None))
            orders = problem.products.orders[period]
            seen = replace(usual, demand=orders + (block.outcomes.base[foreseen] - orders) * level)
            branches = problem.outcomes[period].branches
            extremes = np.array([[b.demand.min(axis=0), b.demand.max(axis=0)] for b in branches])
            tests = [
                replace(usual, demand=orders + (extremes[state.node, k] - orders) * level)
                for k in (0, 1)
            ]
        wished = Accounts(problem, period, state, seen, self._decided(block, foreseen))
        aim = self._aim(block, foreseen)
        if self._is_mean and problem.persistent and len(problem.pipeline):
            aim = replace(aim, pipeline=aim.pipeline + self._lasting(period, state, seen))
        started = supply(wished, aim)

        def settled(node: Indices, outcomes: Outcomes) -> Ledger:
            decided = self._decided(block, node) | {STARTED: started}
            if self._is_mean:  # What it expects to lose or throw away is no intention.
                decided[LOST] = decided[LOST] * problem.products.may_backlog[period]
                decided |= {name: 0 * decided[name] for name in decided.keys() & {WASTE, LATE}}
            ledger = Ledger(problem, period, state, outcomes, decided, outcomes.probability)
            return settle(ledger, self._aim(block, node).net_inventory)

        ledger = settled(node, outcomes)
        checks = [settled(foreseen, each) for each in tests] if problem.before_demand else [ledger]
        staffing, decided = state.staffing, ledger.decided
        if period + 1 < problem.periods:
            staffing = self._staffing(period + 1, node, state.staffing.carried)
        if len(rows := np.flatnonzero(np.any([each.broken for each in checks], axis=0))):
            # What was turned away for want of supply is no aim: the program may find some.
            planned = self._decided(block, node)
            aims = {name: np.minimum(each, planned[name]) for name, each in decided.items()}
            aims = taken(aims | {STARTED: started}, rows)
            mended = self._mend(period, state.take(rows), outcomes.take(rows), aims)
            for name, amounts in mended.items():
                decided[name][rows] = amounts
        return Action(decided, staffing, node)

    def _lasting(self, period: int, state: State, seen: Outcomes) -> Floats:
        """By slot: what is under way must follow the level of the demand that it is to meet."""
        problem, slots = self._problem, self._problem.pipeline
        level = level_of(problem, state) * (
            1 if problem.before_demand or seen.growth is None else seen.growth
        )
        arrives = period + 1 + slots.place
        more = problem.exploded(
            (level - 1) * problem.mean_demand[min(period + 1, problem.periods - 1)]
        )
        return np.asarray(
            more[:, slots.product] * (arrives + problem.delays[slots.product] < problem.periods)
        )

    def _read(self, block: Block, name: str, nodes: Indices) -> Floats:
        variables = block.variables.get(name, np.full((len(block.weight), 1), ABSENT))
        return values_of(self._values, variables[nodes]).clip(0)

    def _decided(self, block: Block, nodes: Indices) -> Named:
        return {name: self._read(block, name, nodes) for name in decisions_of(self._problem)}

    def _aim(self, block: Block, nodes: Indices) -> Aim:
        stock, backlog, overtime = (
            self._read(block, n, nodes) for n in ("stock", "backlog", "overtime")
        )
        return Aim(stock - backlog, self._read(block, PIPELINE, nodes), overtime)

    def _staffing(self, period: int, forks: Indices, opening: Floats | None) -> Staffing:
        if not self._problem.staffed:
            return nobody(self._problem, len(forks))
        variables = {
            name: each[forks] for name, each in self._tree.staffing[period].variables.items()
        }
        return read_staffing(self._problem, period, opening, self._values, variables)

    def _node(self, period: int, state: State, outcomes: Outcomes) -> Indices:
        level = self._tree.levels[period]
        node = np.searchsorted(level.fork, state.memo)
        for origin in np.unique(state.node) if len(level.fork) > len(level.forks) else ():
            rows = np.flatnonzero(state.node == origin)
            branches = self._problem.outcomes[period].branches
            node[rows] += _nearest(self._problem, branches[origin], outcomes.take(rows))
        return node

    @cached_property
    def _models(self) -> list[StageModel]:
        return build_stages(replace(self._problem, risk=None), self.control)

    def _mend(self, period: int, state: State, outcomes: Outcomes, aims: Named) -> Named:
        def solve(index: int, rows: Indices, states: Floats) -> Floats:
            model = self._models[index]
            names = sorted(aims.keys() & model.variables.keys())
            if index not in self._stages:
                self._stages[index] = _aiming(model, names)
            stage, program, there = self._stages[index]
            bounds = model.bounds(program, states, model.cases(outcomes.take(rows)))
            wanted = [aims[name][rows] for name in names]
            wanted += [np.sign(aims[STARTED][rows])] * (
                STARTED in names and "setup" in model.variables
            )
            bounds.lower[:, bounds.lower.shape[1] - len(there) :] = np.hstack(wanted)[:, there]
            cuts, floors = np.empty((0, 0)), np.empty(0)
            values, found = stage.solve(bounds, cuts, floors, self.control)
            if len(rest := np.flatnonzero(~found)):
                values[rest] = stage.leniently(
                    bounds.take(rest), cuts, floors, floors > 0, self.control
                )
            return values

        return carry_out(self._models, period, state, outcomes, solve).decided


def _aiming(model: StageModel, names: list[str]) -> tuple[WholeStage, Program, Indices]:
    """The stage with a last row for each decision, which holds it up to its aim. Falling short
    costs more than the decision and anything that it could set off in the period."""
    program = model.program
    names = names + ["setup"] * (STARTED in names and "setup" in model.variables)
    variables = np.concatenate([model.variables[name] for name in names])
    columns, pattern = variables[variables != ABSENT], abs(program.matrix)
    others = np.abs(program.cost)
    others[columns] = 0
    dearest = dearest_by_row(program, others)
    price = 1.01 * (np.abs(program.cost) + pattern.T @ dearest)[columns]
    height, ones = len(program.row_lower), np.ones(len(columns))
    program = program.stacked(sparse_rows(columns[:, None], ones[:, None], model.width), 0, np.inf)
    program = program.with_slack(height + np.arange(len(columns)), ones, price)
    nothing = np.empty(0, dtype=np.int64)
    return WholeStage(model, program, nothing), program, np.flatnonzero(variables != ABSENT)


def _nearest(problem: Problem, branches: Outcomes, outcomes: Outcomes) -> Indices:
    """Differences count by their share of the factory's load or of a capacity."""
    use = problem.unit_loads[:, 0]
    use = use if use[problem.products.has_demand].all() else np.ones(len(use))
    mean = branches.values.mean(axis=0)
    scale = 1 / np.maximum(mean, 1e-9)
    scale[1 : 1 + len(use)] = use / max(1e-9, mean[1 : 1 + len(use)] @ use)
    if not problem.before_demand:
        return _closest(branches, outcomes, scale)
    of_demand = np.zeros(len(scale))
    of_demand[1 : 1 + len(use)] = 1
    capacities, demands = branches.halves()
    seen = _closest(capacities.plain(), outcomes, scale * (1 - of_demand))
    return seen * len(demands) + _closest(demands, outcomes, scale * of_demand)


def _closest(options: Outcomes, came: Outcomes, scale: Floats) -> Indices:
    """By the draws themselves, whatever the level of demand, and within the same scenario."""
    cases = replace(came, demand=came.base).values
    nearest, least = np.zeros(len(cases), dtype=np.int64), np.full(len(cases), np.inf)
    for index, option in enumerate(options.values if len(options) > 1 else ()):
        distance = np.abs(cases - option) @ scale
        if options.node is not None and came.node is not None:
            distance[came.nodes != options.node[index]] = np.inf
        nearest[distance < least] = index
        least = np.minimum(least, distance)
    return nearest
