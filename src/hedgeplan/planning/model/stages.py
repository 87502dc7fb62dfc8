"""The model cut into stages, each a small program that starts from the state before it.

A stage begins where something becomes known. The first staffs period 0. Each period then has one
that supplies, settles and staffs the next period; or two, if production comes before demand.
Outcomes and incoming states move only the bounds of a stage, never its matrix or its costs.
With scenarios, each node of their tree has stages of its own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rules import Phase, add_opening, add_phase
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, Bounds, Builder, Program, Term, entries_of
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_INPUT = 1 << 40
"""Indices from here on stand for entries of the incoming state."""

Layout = dict[str, Indices]
"""Where each named state lies in a state vector, in the shape of one copy."""


def vectors(layout: Layout, named: Mapping[str, Floats]) -> Floats:
    return np.column_stack([named[name] for name in layout])


@dataclass(frozen=True)
class Cases:
    """A row for each outcome."""

    lower: Floats
    """Of the variables, and then of the rows."""
    upper: Floats
    links: Floats
    """The coefficient of each link from the incoming state to a row."""
    reserves: Floats
    """Per row of the program: what it could take to round all quantities up."""

    def take(self, rows: Indices) -> "Cases":
        return Cases(*(each[rows] for each in vars(self).values()))


@dataclass(frozen=True)
class Place:
    """Where a stage lies among the others."""

    parent: int = -1
    chance: float = 1.0
    """That this stage is the one to follow its parent."""
    origin: int = 0
    """The node of the scenarios' tree from which the period starts."""
    node: int | None = None
    """The one that it leads to. None while that is not known."""
    members: Indices | None = None
    """For each of the period's outcomes, this stage's part of it, or -1 if it leads elsewhere."""


@dataclass(frozen=True)
class StageModel:
    problem: Problem
    place: Place
    period: int
    """-1 for the first stage."""
    phases: tuple[Phase, ...]
    outcomes: Outcomes
    inputs: Layout
    outputs: Layout
    program: Program
    state: Indices
    """The variables that make up the outgoing state."""
    variables: dict[str, Indices]
    staffing: dict[str, Indices]
    """The variables of the next period's staffing. Empty if there is none."""
    rows: dict[str, Indices]
    soft: list[tuple[Indices, float]]
    """See `Block`."""
    link_rows: Indices
    link_inputs: Indices
    planned: Cases
    """For `outcomes`."""

    @property
    def width(self) -> int:
        return len(self.program.cost)

    @cached_property
    def input_count(self) -> int:
        return sum(each.size for each in self.inputs.values())

    def cases(self, outcomes: Outcomes) -> Cases:
        if outcomes.row is not None:
            return self.planned.take(self.outcome_of(outcomes.row))
        return _build(
            self.problem, self.place, self.period, self.phases, outcomes, self.inputs
        ).planned

    def bounds(self, program: Program, states: Floats, cases: Cases) -> Bounds:
        """For a program that is this stage's, with further variables and rows after its own."""
        shift = (cases.links * states[:, self.link_inputs]) @ self._incidence[0]
        width, wider = self.width, len(program.cost)
        end, both = wider + shift.shape[1], np.empty((2, len(states), sum(program.matrix.shape)))
        for side, given, own in zip(
            both, (cases.lower, cases.upper), program.bounds(), strict=True
        ):
            side[:, :width], side[:, width:wider] = given[:, :width], own[width:wider]
            np.subtract(given[:, width:], shift, out=side[:, wider:end])
            side[:, end:] = own[end:]
        return Bounds(both[0], both[1])

    def slopes(self, duals: Floats, cases: Cases) -> Floats:
        """Of the optimum, in the incoming state. That enters through the bounds of rows alone."""
        return np.asarray(-(duals[:, self.link_rows] * cases.links) @ self._incidence[1])

    @cached_property
    def _incidence(self) -> tuple[Floats, Floats]:
        """Of the links, on the rows and on the inputs."""
        rows, inputs = np.arange(len(self.program.row_lower)), np.arange(self.input_count)
        return 1.0 * (self.link_rows[:, None] == rows), 1.0 * (self.link_inputs[:, None] == inputs)

    def grouped(self, groups: int) -> tuple[Cases, Floats]:
        """The planned cases with their chances, like ones together: merged into `groups`, if not 0.

        The optimum is convex in the bounds, so a cut for merged cases holds for the real ones.
        """
        tour, chances = self.outcomes.tour, self.outcomes.probability
        if not 0 < groups < len(tour):
            return self.planned.take(tour), chances[tour]
        parts = np.array_split(tour, groups)

        def merged(table: Floats) -> Floats:
            means = np.array([np.average(table[part], 0, chances[part]) for part in parts])
            return np.where((table == table[0]).all(axis=0), table[0], means)

        totals = np.array([chances[part].sum() for part in parts])
        return Cases(*map(merged, vars(self.planned).values())), totals

    def outcome_of(self, outcome: Indices) -> Indices:
        """This stage's part of the period's outcomes."""
        return outcome if self.place.members is None else self.place.members[outcome]


def build_stages(problem: Problem, control: Control) -> list[StageModel]:
    """Each comes after its parent."""
    stages = [_build(problem, Place(), -1, (), problem.outcomes[0].only(0), {})]
    ends = {0: 0}

    def add(place: Place, phases: tuple[Phase, ...], seen: Outcomes, own: Indices) -> int:
        control.check()
        members = np.full(len(outcomes), -1)
        members[slice(*outcomes.starts[place.origin : place.origin + 2])] = own
        place = replace(
            place, members=members if problem.branching or problem.before_demand else None
        )
        stages.append(_build(problem, place, period, phases, seen, stages[place.parent].outputs))
        return len(stages) - 1

    for period in range(problem.periods):
        outcomes, parents, ends = problem.outcomes[period], ends, {}
        for origin, branch in enumerate(outcomes.branches):
            parent, later, rest = parents[origin], branch, np.arange(len(branch))
            phases: tuple[Phase, ...] = ("supply", "settle")
            if problem.before_demand:
                (capacities, later), phases = branch.halves(), ("settle",)
                first, rest = np.divmod(rest, branch.unseen)
                parent = add(Place(parent, 1.0, origin), ("supply",), capacities, first)
            for node in np.unique(later.nodes).tolist():
                mine = later.nodes == node
                seen = later.take(np.flatnonzero(mine))
                chance = float(seen.probability.sum() / later.probability.sum())
                seen = replace(seen, probability=seen.probability / chance)
                own = np.where(mine, np.cumsum(mine) - 1, -1)[rest]
                ends[node] = add(Place(parent, chance, origin, node), phases, seen, own)
    return stages


def children_of(stages: Sequence[StageModel]) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in stages]
    for index, stage in enumerate(stages[1:], 1):
        children[stage.place.parent].append(index)
    return children


def _build(
    problem: Problem,
    place: Place,
    period: int,
    phases: tuple[Phase, ...],
    outcomes: Outcomes,
    inputs: Layout,
) -> StageModel:
    builder, alone = _CaseBuilder(len(outcomes)), phases == ("supply",)
    coming = problem.outcomes[period].branches[place.origin].demand if alone else None
    state: dict[str, list[Term]] = {name: [(_INPUT + at, 1.0)] for name, at in inputs.items()}
    block = Block(builder, problem, period, np.ones(len(outcomes)), outcomes, state, coming=coming)
    if period < 0:
        add_opening(block)
    for phase in phases:
        add_phase(phase, block)
    staff = Block(builder, problem, period + 1, block.weight, outcomes, state)
    if not alone and period + 1 < problem.periods:
        add_phase("staff", staff)
    elif not alone:
        state.clear()

    outputs: Layout = {}
    variables = [np.empty(0, dtype=np.int64)]
    for name in sorted(state):
        own = _as_variables(block, name)
        outputs[name] = sum(map(len, variables)) + np.arange(own.size).reshape(own.shape)
        variables.append(own.ravel())
    program, (link_rows, link_inputs, links) = builder.finish(), builder.links()
    lower, upper = builder.bounds()
    reserves = np.zeros((len(outcomes), len(program.row_lower)))
    for rows, amounts in block.reserves:
        reserves[:, rows[rows != ABSENT]] = amounts[:, rows[0] != ABSENT] * problem.whole_units
    return StageModel(
        *(problem, place, period, phases, outcomes, inputs, outputs, program),
        state=np.concatenate(variables),
        variables={name: each[0] for name, each in block.variables.items()},
        staffing={name: each[0] for name, each in staff.variables.items() if problem.staffed},
        rows={name: each[0] for name, each in (staff.rows | block.rows).items()},
        soft=[(rows[0], sign) for rows, sign in block.soft],
        link_rows=link_rows,
        link_inputs=link_inputs,
        planned=Cases(lower, upper, links, reserves),
    )


def _as_variables(block: Block, name: str) -> Indices:
    terms = [term for term in block.state[name] if (term[0] != ABSENT).any()]
    like = block.state[name][0][0]
    plain = len(terms) == 1 and isinstance(terms[0][1], float) and terms[0][1] == 1
    if plain and ((terms[0][0] != ABSENT) & (terms[0][0] < _INPUT)).all():
        return terms[0][0]
    own = block.add(f"next {name}", *like.shape[1:], lower=-np.inf)
    block.require(f"next {name}", [*terms, (own, -1.0)], *like.shape[1:], lower=0, upper=0)
    return own


class _CaseBuilder(Builder):
    """Asked for a copy per case, it builds one, and keeps what differs between the cases."""

    def __init__(self, cases: int) -> None:
        super().__init__()
        self._cases = cases
        self._of_variables: list[Floats] = []
        self._of_rows: list[Floats] = []
        self._links: list[tuple[Indices, Indices, Floats]] = []

    def variables(
        self,
        shape: tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
        where: ArrayLike = True,
    ) -> Indices:
        low, high = bounds = _pair(shape, lower, upper)
        one, price = (1, *shape[1:]), np.broadcast_to(cost, shape)[:1]
        added = super().variables(
            one, lower=low[:1], upper=high[:1], cost=price, integer=integer, where=where
        )
        self._of_variables.append(bounds.reshape(2, self._cases, -1)[..., added.ravel() != ABSENT])
        return added

    def charge(self, variables: Indices, cost: ArrayLike) -> None:
        super().charge(variables, np.asarray(cost)[:1])

    def rows(
        self,
        shape: tuple[int, ...],
        terms: Sequence[Term],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> Indices:
        """Only a term of the incoming state may have coefficients that differ between cases."""
        low, high = bounds = _pair(shape, lower, upper)
        own = [term for term in terms if not (term[0] >= _INPUT).any()]
        added = super().rows((1, *shape[1:]), own, lower=low[:1], upper=high[:1], where=where)
        there = added.ravel() != ABSENT
        self._of_rows.append(bounds.reshape(2, self._cases, -1)[..., there])
        for term in terms:
            if (term[0] >= _INPUT).any():
                row, inputs, factors = (a.reshape(len(a), -1) for a in entries_of(added, term))
                used = (row[0] != ABSENT) & (inputs[0] != ABSENT)
                links = factors[:, used] * np.ones((self._cases, 1))
                self._links.append((row[0, used], inputs[0, used] - _INPUT, links))
        return added

    def bounds(self) -> Floats:
        return np.concatenate([*self._of_variables, *self._of_rows], axis=2)

    def links(self) -> tuple[Indices, Indices, Floats]:
        nothing = np.empty(0, dtype=np.int64)
        parts = zip((nothing, nothing, np.empty((self._cases, 0))), *self._links, strict=True)
        rows, inputs, factors = (np.concatenate(each, axis=-1) for each in parts)
        return rows, inputs, factors


def _pair(shape: tuple[int, ...], lower: ArrayLike, upper: ArrayLike) -> Floats:
    bounds = np.empty((2, *shape))
    bounds[0], bounds[1] = lower, upper
    return bounds
