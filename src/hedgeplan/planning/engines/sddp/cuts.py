"""What is known about the cost to go from a state. Money is in the problem's `money_unit`."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask


class Infeasible(Exception):
    """Even the relaxation has no plan."""


class Kind(IntEnum):
    OPTIMALITY = 0
    """The expected cost to go is at least this."""
    FEASIBILITY = 1
    """Where it is positive, some scenario cannot keep its limits."""
    RESERVE = 2
    """Where it is positive, rounding may break a limit. It binds the policy, never the bound."""
    DEFINITION = 3
    """It keeps one state in line with the others, and rules nothing out."""


@dataclass(frozen=True)
class Cuts:
    planes: Floats
    """Affine functions of the state: a row each, with the constant in the last column."""
    kinds: Indices

    @classmethod
    def of(cls, planes: Floats, kind: Kind) -> "Cuts":
        return cls(planes, np.full(len(planes), int(kind)))

    def __len__(self) -> int:
        return len(self.kinds)

    def plus(self, more: "Cuts") -> "Cuts":
        return Cuts(np.concatenate([self.planes, more.planes]), np.append(self.kinds, more.kinds))

    def take(self, which: Mask) -> "Cuts":
        return Cuts(self.planes[which], self.kinds[which])

    def cost_to_go(self, states: Floats) -> Floats:
        return self._highest(states, self.kinds == Kind.OPTIMALITY)

    def violation(self, states: Floats, reserves: bool = False) -> Floats:
        which = (self.kinds == Kind.FEASIBILITY) | ((self.kinds == Kind.RESERVE) & reserves)
        return np.maximum(0, self._highest(states, which))

    def _highest(self, states: Floats, which: Mask) -> Floats:
        planes = self.planes[which]
        if not len(planes):
            return np.full(len(states), -np.inf)
        heights = planes[:, :-1] @ states.T
        heights += planes[:, -1:]
        return np.asarray(heights.max(axis=0, initial=-np.inf))


def planes_through(states: Floats, values: Floats, slopes: Floats) -> Floats:
    """Without slopes that are rounding noise, which make solvers misjudge a row's scale."""
    size = np.abs(slopes)
    slopes = np.where(size > 1e-12 * size.max(axis=-1, keepdims=True, initial=100), slopes, 0.0)
    return np.concatenate([slopes, (values - (slopes * states).sum(axis=-1))[..., None]], axis=-1)
