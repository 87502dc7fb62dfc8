"""What a rule adds its variables, limits and costs to: one phase of a period, in many copies."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.model.accounts import DEMAND_LEVEL
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, Builder, Term
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class Block:
    """Every array of variables or rows has the copies on its first axis."""

    builder: Builder
    problem: Problem
    period: int
    weight: Floats
    """The factor on each copy's costs."""
    outcomes: Outcomes
    """One per copy. A phase may only read the part that has been seen by then."""
    state: dict[str, list[Term]]
    """Each named state as a sum. A rule replaces what it changes, and removes what is spent."""
    variables: dict[str, Indices] = field(default_factory=dict)
    """With those of the period's earlier phases, if they are in the same program."""
    coming: Floats | None = None
    """If the next phase is in another program, the demands that it may meet, at a level of 1."""
    rows: dict[str, Indices] = field(default_factory=dict)
    reserves: list[tuple[Indices, Floats]] = field(default_factory=list)
    """Rows, and how much of their upper limit it could take to round all quantities up."""

    soft: list[tuple[Indices, float]] = field(default_factory=list)
    """Rows by product that an outcome which was not planned for may force open, each with 1 if it
    may fall short or -1 if it may go over."""
    charges: list[tuple[Indices, Floats]] = field(default_factory=list)
    """Variables and what one of each costs, in the request's currency."""
    owed: list[Term] = field(default_factory=list)
    """By product, the backlog that the period started with, once the state has moved on."""

    def add(
        self,
        name: str,
        *shape: int,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
        where: ArrayLike = True,
    ) -> Indices:
        self.variables[name] = self.builder.variables(
            (len(self.weight), *shape),
            lower=lower,
            upper=upper,
            cost=self._weighted(cost, len(shape)),
            integer=integer,
            where=where,
        )
        self.charges.append((self.variables[name], np.asarray(cost, dtype=np.float64)))
        return self.variables[name]

    def charge(self, variables: Indices, cost: ArrayLike) -> None:
        self.builder.charge(variables, self._weighted(cost, variables.ndim - 1))
        self.charges.append((variables, np.asarray(cost, dtype=np.float64)))

    def require(
        self,
        name: str,
        terms: Sequence[Term],
        *shape: int,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> Indices:
        copies = (len(self.weight), *shape)
        self.rows[name] = self.builder.rows(copies, terms, lower=lower, upper=upper, where=where)
        return self.rows[name]

    @property
    def levelled(self) -> Mask:
        """By product: whether its demand here depends on a state."""
        return self.problem.products.persists & (DEMAND_LEVEL in self.state)

    def find(self, name: str, *shape: int) -> Indices:
        """Variables that are absent if their rule does not apply."""
        found = self.variables.get(name)
        return np.full((len(self.weight), *shape), ABSENT) if found is None else found

    def _weighted(self, cost: ArrayLike, axes: int) -> Floats:
        risk = self.problem.risk
        scale = self.weight * (1 - (risk.modelled if risk else 0)) / self.problem.money_unit
        return np.asarray(np.multiply(cost, scale.reshape(-1, *[1] * axes)))


def negated(terms: Sequence[Term]) -> list[Term]:
    return [(variables, -1.0 * cast(Floats, factor)) for variables, factor in terms]
