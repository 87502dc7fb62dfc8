"""Listed values that a small sample would miss, though they make much of the spread."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.planning.uncertainty import marginals
from hedgeplan.schemas.distributions import Discrete, Distribution

_SHARE_OF_VARIANCE = 0.1
_SHARE_OF_SAMPLE = 0.25


@dataclass(frozen=True)
class Rare:
    column: int
    value: float
    probability: float


def set_apart(stated: Sequence[Distribution], count: int) -> tuple[list[Distribution], list[Rare]]:
    """The distributions without their rare values, and those values, for a sample of `count`."""
    found: list[tuple[float, Rare]] = []
    for column, each in enumerate(stated):
        if isinstance(each, Discrete):
            (values, chances), (mean, std) = marginals.points(each, []), marginals.moments(each)
            shares = chances * (values - mean) ** 2 / max(std**2, 1e-300)
            for i in np.flatnonzero((chances < 0.5 / count) & (shares > _SHARE_OF_VARIANCE)):
                found.append((shares[i], Rare(column, values[i], chances[i])))
    found.sort(key=lambda pair: -pair[0])
    rare, common = [each for _, each in found[: int(_SHARE_OF_SAMPLE * count)]], list(stated)
    for column in {each.column for each in rare}:
        values, chances = marginals.points(stated[column], [])
        for taken in (one for one in rare if one.column == column):
            chances[(values == taken.value) & (chances == taken.probability)] = 0
        shares = (chances / chances.sum()).tolist()
        common[column] = stated[column].model_copy(update={"probabilities": shares})
    return common, rare
