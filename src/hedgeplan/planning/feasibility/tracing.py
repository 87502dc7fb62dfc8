"""Following a shortage down the bill of materials, to the part and the limits behind it.

Each step asks whether the least total shortage falls once parts come free or limits are lifted.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import EllipsisType

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.feasibility.shortfall import NODES, Shortfall, stretched_around
from hedgeplan.planning.model.accounts import STARTED
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.program import Program
from hedgeplan.schemas.causes import Obstacle, ObstacleKind, RootCause

_NOISE = 1e-5
_Lift = tuple[Obstacle, Callable[[Program], None]]


def root_cause(problem: Problem, shortfall: Shortfall, control: Control) -> RootCause | None:
    """For a shortfall of supply or of `min_production`. Raises OutOfTime."""
    for tree, program in stretched_around(problem, shortfall):
        if (trial := _Trial(tree, program, control)).least(program) > _NOISE:
            break
    else:
        return None
    chain, period, missing = [shortfall.index], len(shortfall.path) - 1, shortfall.amount
    while len(parts := _parts_of(problem, chain[-1])) and (short := trial.short_parts(parts)):
        part = min(short, key=lambda each: (short[each][0], -short[each][1]))
        # The others have causes of their own, which would hide this one's.
        trial = replace(trial, program=trial.supplied([each for each in short if each != part])[0])
        chain.append(part)
        period, missing = short[part]
    own = np.flatnonzero(problem.activities.product == chain[-1]).tolist()
    lifts = list(_lifts(problem, tree, chain[-1], own))
    if shortfall.limit == "min_production" and len(chain) == 1:
        late = []  # It counts what is started.
    else:
        late = list(_too_late(problem, own, period))
    product, *parents = (problem.products.ids[index] for index in reversed(chain))
    return RootCause(
        product=product,
        goes_into=parents,
        period=period + 1,
        shortfall=missing,
        obstacles=trial.needed(lifts) + late,
    )


@dataclass(frozen=True)
class _Trial:
    tree: TreeModel
    program: Program
    """It minimises the shortage in the tree's last period."""
    control: Control

    def solved(self, program: Program) -> Floats:
        values = mip.solve(program, mip.Options(nodes=NODES), self.control).values
        self.control.check()
        if values is None:
            raise OutOfTime
        return values

    def least(self, program: Program) -> float:
        return float(program.cost @ self.solved(program))

    def supplied(self, parts: Sequence[int]) -> tuple[Program, list[Indices]]:
        """With any amount of these free of charge. By period, its variables by node and part."""
        program, columns = self.program.editable(), []
        _free_rows(self.tree.supply, "components", parts, program)
        for block in self.tree.nodes:
            rows = block.rows["balance"][:, parts]
            columns.append(len(program.cost) + np.arange(rows.size).reshape(rows.shape))
            program = program.with_slack(rows.ravel(), np.ones(rows.size), np.zeros(rows.size))
        return program, columns

    def short_parts(self, parts: Sequence[int]) -> dict[int, tuple[int, float]]:
        """Those of which more would help, each with its first short period and the amount."""
        program, columns = self.supplied(parts)
        if (rest := self.least(program)) > self.least(self.program) - _NOISE:
            return {}
        own, cost = np.flatnonzero(program.cost), np.zeros(len(program.cost))
        for period, each in enumerate(columns):
            cost[each] = 2 - period / len(columns)  # So that none comes before it is needed.
        program = program.with_rows(own, program.cost[own][None], -np.inf, rest + 1e-9)
        values = self.solved(replace(program, cost=cost))
        amounts = np.array([values[each].max(axis=0) for each in columns]).round(5)
        first = (amounts > _NOISE).argmax(axis=0).tolist()
        found = {part: (first[k], float(amounts[first[k], k])) for k, part in enumerate(parts)}
        return {part: each for part, each in found.items() if each[1] > _NOISE}

    def needed(self, lifts: list[_Lift]) -> list[Obstacle]:
        """As few as help as much as all together. Of two that would each do, the later is kept."""

        def least_with(some: list[_Lift]) -> float:
            program = self.program.editable()
            for _, lift in some:
                lift(program)
            return self.least(program)

        best = least_with(lifts)
        for each in list(lifts):
            others = [other for other in lifts if other is not each]
            lifts = others if least_with(others) <= best + _NOISE else lifts
        return [obstacle for obstacle, _ in reversed(lifts)]


def _parts_of(problem: Problem, product: int) -> list[int]:
    activities = problem.activities
    taken = activities.inputs @ (1.0 * (activities.product == product))
    return np.flatnonzero(taken).tolist()


def _of_source(problem: Problem, kind: ObstacleKind, activity: int) -> Obstacle:
    name, bought = problem.activities.ids[activity], problem.activities.bought[activity]
    return Obstacle(kind=kind, supplier=name) if bought else Obstacle(kind=kind, route=name)


def _too_late(problem: Problem, own: list[int], period: int) -> Iterator[Obstacle]:
    lead = problem.activities.lead
    if not own:
        yield Obstacle(kind="no_source")
    elif late := [each for each in own if lead[each] > period]:
        soonest = min(late, key=lead.__getitem__)
        arrives = {"arrives": int(lead[soonest]) + 1}
        yield _of_source(problem, "lead_time", soonest).model_copy(update=arrives)


def _lifts(problem: Problem, tree: TreeModel, product: int, own: list[int]) -> Iterator[_Lift]:
    """The limits on a product's supply and stock, the least telling first."""
    products, ways, capacities = problem.products, problem.activities, problem.capacities
    made = [each for each in own if not ways.bought[each]]

    def lots(activity: int, program: Program) -> None:
        for name in ("min_batch", "lots"):
            _free_rows(tree.supply, name, activity, program)

    def room(program: Program) -> None:
        _uncap(tree.nodes, "stock", product, program)
        _free_rows(tree.nodes, "storage_capacity", ..., program)

    def output(activities: list[int], program: Program) -> None:
        _uncap(tree.supply, STARTED, activities, program)
        if set(activities) & set(made):
            _free_rows(tree.supply, "max_production", product, program)

    for each in own:
        if ways.min_batch[:, each].any() or ways.multiple[each]:
            yield _of_source(problem, "lot_size", each), partial(lots, each)
    if np.isfinite(problem.most_stock()[:, product]).any():
        yield Obstacle(kind="room"), room
    taken = np.flatnonzero(ways.use[own].any(axis=0) | ways.setup_use[:, own].any(axis=(0, 1)))
    for column in taken[capacities.present[taken]].tolist():
        name = capacities.ids[column]
        crew, resource = Obstacle(kind="crew", crew=name), Obstacle(kind="resource", resource=name)
        lift = partial(_free_rows, tree.supply, "capacity", column)
        yield crew if capacities.is_crew[column] else resource, lift
    in_all = np.isfinite(products.max_production[:, product]).any()
    if in_all and made:
        yield Obstacle(kind="max_production"), partial(output, made)
    for each in own:
        if np.isfinite(ways.most[:, each]).any() and not (in_all and each in made):
            kind: ObstacleKind = "max_production" if each in made else "supplier_max"
            yield _of_source(problem, kind, each), partial(output, [each])
    if products.perishes[product]:
        yield Obstacle(kind="shelf_life"), partial(_free_rows, tree.nodes, "shelf_life", product)


def _free_rows(
    blocks: list[Block], name: str, column: int | Sequence[int] | EllipsisType, program: Program
) -> None:
    for block in blocks:
        if name in block.rows:
            program.bound_rows(block.rows[name][:, column], -np.inf, np.inf)


def _uncap(blocks: list[Block], name: str, column: int | list[int], program: Program) -> None:
    for block in blocks:
        program.upper[block.variables[name][:, column]] = np.inf
