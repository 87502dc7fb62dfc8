"""What is known about the future of a state.

A state is a vector: the people at work, the people carried on, and each product's position.
Money is in the problem's `money_unit`.
"""

from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.engines.sddp.lookahead import Lookahead
from hedgeplan.planning.ledger import TOLERANCE
from hedgeplan.planning.policy import State

WORKERS, CARRIED, POSITION = 0, 1, slice(2, None)


class Infeasible(Exception):
    """Even the relaxation has no plan."""


def vectors(state: State) -> Floats:
    return np.column_stack([state.staffing.workers, state.staffing.carried, state.position])


@dataclass(frozen=True)
class Planes:
    """Affine functions of the state: a row each, with the constant in the last column."""

    rows: Floats

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def slopes(self) -> Floats:
        return self.rows[:, :-1]

    @property
    def levels(self) -> Floats:
        return self.rows[:, -1]

    def plus(self, plane: Floats) -> "Planes":
        return Planes(np.vstack([self.rows, plane]))

    def take(self, which: list[int] | Mask) -> "Planes":
        return Planes(self.rows[which])

    def highest(self, states: Floats) -> Floats:
        """Never below zero, as no cost or violation is."""
        return np.asarray((states @ self.slopes.T + self.levels).max(axis=-1, initial=0))


def plane_through(state: Floats, value: float, slope: Floats) -> Floats:
    slope = without_noise(slope)
    return np.append(slope, value - slope @ state)


def without_noise(slope: Floats) -> Floats:
    """GLOP scales a row by its smallest entry too, and then calls feasible programs infeasible."""
    return np.where(np.abs(slope) > 1e-10 * max(1.0, np.abs(slope).max()), slope, 0.0)


@dataclass(frozen=True)
class Future:
    costs: Planes
    """The expected cost from the state on is at least each of these."""
    limits: Planes
    """Where one of these is positive, some scenario cannot keep its limits."""
    reserves: Planes
    """Where one is positive, rounding may break a limit. They bind the policy, never the bound."""
    lookahead: Lookahead | None = None
    """A source of further limits, which are added as they are broken."""

    @classmethod
    def unknown(cls, products: int, lookahead: Lookahead | None = None) -> "Future":
        nothing = Planes(np.empty((0, products + 3)))
        return cls(nothing, nothing, nothing, lookahead)

    @property
    def fences(self) -> Planes:
        return self.limits.plus(self.reserves.rows)

    def rules_out(self, state: Floats) -> bool:
        if self.lookahead and self.lookahead.broken_limit(state, TOLERANCE) is not None:
            return True
        return bool(self.limits.highest(state) > TOLERANCE)
