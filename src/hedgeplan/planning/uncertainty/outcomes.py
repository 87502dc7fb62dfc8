"""The joint outcomes of each period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices


class Stream(IntEnum):
    """Each use of randomness has its own stream, so none sees another's draws."""

    POINTS = 0
    OUTCOMES = 1
    WAIT_AND_SEE = 2
    STRESS_TEST = 3
    TRAINING = 4
    TRIALS = 5
    SIMULATION = 6
    OWN_PLAN = 7


_ARRAYS = (
    "probability",
    "capacity",
    "demand",
    "resources",
    "growth",
    "drawn",
    "firm",
    "origin",
    "node",
    "row",
)


@dataclass(frozen=True)
class Outcomes:
    """A row per outcome."""

    probability: Floats
    capacity: Floats
    """Per worker."""
    demand: Floats
    """A column per product."""
    resources: Floats
    """The capacity of each resource, and then of one person in each crew."""
    sampled: bool = False
    """Whether these are a sample, because the combinations of points were too many."""
    known: int = 0
    """Where production comes before demand, the rows of a branch are this many outcomes of the
    capacities, each with every outcome of demand. Otherwise 0."""
    growth: Floats | None = None
    """With persistence, the factor on each product's level of demand."""
    drawn: Floats | None = None
    """What `demand` was before a level was applied to it."""
    firm: Floats | None = None
    """With persistence, the confirmed part of `demand`, to which no level applies."""
    origin: Indices | None = None
    """With scenarios, the node of their tree that the row starts from. The rows are sorted by it,
    and their probabilities include that of getting there."""
    node: Indices | None = None
    """The node that it leads to."""
    row: Indices | None = None
    """For outcomes that were planned on, where each stands among the period's."""

    def __len__(self) -> int:
        return len(self.probability)

    @classmethod
    def of(cls, probability: Floats, values: Floats, products: int, sampled: bool) -> "Outcomes":
        """`values` has a column for each distribution, as `stated` lists them."""
        demand, resources = values[:, 1 : 1 + products], values[:, 1 + products :]
        return cls(probability, values[:, 0], demand, resources, sampled)

    @property
    def values(self) -> Floats:
        return np.column_stack([self.capacity, self.demand, self.resources])

    @cached_property
    def capacities(self) -> Floats:
        return np.column_stack([self.capacity, self.resources])

    @classmethod
    def joined(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        arrays = {
            name: np.concatenate([getattr(each, name) for each in parts])
            for name, value in vars(parts[0]).items()
            if name in _ARRAYS and value is not None
        }
        return cls(**arrays, sampled=any(each.sampled for each in parts), known=parts[0].known)

    def take(self, rows: Indices | slice) -> "Outcomes":
        own = vars(self)
        return Outcomes(**{name: own[name][rows] for name in _ARRAYS if own[name] is not None})

    def only(self, index: int) -> "Outcomes":
        """That outcome, made certain."""
        return replace(self.take(slice(index, index + 1)), probability=np.ones(1))

    def plain(self) -> "Outcomes":
        """Without any bearing on later periods."""
        return Outcomes(self.probability, self.capacity, self.demand, self.resources)

    @property
    def persistent(self) -> bool:
        return self.growth is not None

    @property
    def mean_capacity(self) -> float:
        return float(self.probability @ self.capacity)

    @property
    def base(self) -> Floats:
        """Demand at a level of 1."""
        return self.demand if self.drawn is None else self.drawn

    def at(self, level: Floats) -> "Outcomes":
        firm = 0 if self.firm is None else self.firm
        return replace(self, demand=firm + (self.base - firm) * level, drawn=self.base)

    @property
    def nodes(self) -> Indices:
        return np.zeros(len(self), dtype=np.int64) if self.node is None else self.node

    @cached_property
    def starts(self) -> Indices:
        """The first row of each branch, and then the end."""
        if self.origin is None:
            return np.array([0, len(self)])
        return np.searchsorted(self.origin, np.arange(self.origin[-1] + 2))

    @cached_property
    def branches(self) -> list["Outcomes"]:
        """For each node of the scenarios' tree, what can follow it."""
        if self.origin is None:
            return [self]
        parts = [self.take(slice(*self.starts[k : k + 2])) for k in range(len(self.starts) - 1)]
        return [
            replace(each, probability=each.probability / each.probability.sum(), known=self.known)
            for each in parts
        ]

    @property
    def unseen(self) -> int:
        """In a branch, how many neighbouring rows share one decision on production."""
        return len(self) // self.known if self.known else 1

    def halves(self) -> tuple["Outcomes", "Outcomes"]:
        """Of a branch: what is seen before production, and the demand that is seen after it."""
        chances = self.probability.reshape(-1, self.unseen)
        seen, unseen = self.take(slice(None, None, self.unseen)), self.take(slice(self.unseen))
        return (
            replace(seen, probability=chances.sum(axis=1)),
            replace(unseen, probability=chances.sum(axis=0)),
        )

    def mean(self) -> "Outcomes":
        weights = self.probability[None] / self.probability.sum()
        capacity, resources = (weights @ each for each in (self.capacity, self.resources))
        return Outcomes(np.ones(1), capacity.round(12), weights @ self.demand, resources.round(12))

    @cached_property
    def tour(self) -> Indices:
        """An order in which neighbours are alike, so that a solver starts near its answer."""
        return np.argsort(self.demand.sum(axis=1) / np.maximum(self.capacity, 1e-9))

    @property
    def most_likely(self) -> int:
        """Among equally likely outcomes, the one nearest the mean."""
        values = self.values
        mean = self.probability @ values
        distance = (((values - mean) / np.maximum(mean, 1e-9)) ** 2).sum(axis=1)
        likeliest = self.probability >= self.probability.max() * (1 - 1e-9)
        return int(np.argmin(np.where(likeliest, distance, np.inf)))
