"""The user's scenarios as a tree: those that agree up to a period share a node there."""

from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats, round_nearest
from hedgeplan.schemas.consistency import has_whole_demand
from hedgeplan.schemas.plan import PlanRequest


@dataclass(frozen=True)
class Node:
    origin: int
    probability: float
    named: tuple[int, ...]
    """The positions of the products whose demand is given."""
    values: Floats

    @property
    def demands(self) -> dict[int, float]:
        return dict(zip(self.named, self.values.tolist(), strict=True))


def scenario_tree(request: PlanRequest) -> list[list[Node]]:
    """Each period's nodes, sorted by origin. Without scenarios there is one, naming nothing."""
    if not request.scenarios:
        return [[Node(0, 1.0, (), np.empty(0))]] * request.periods
    position = {each.id: i for i, each in enumerate(request.products)}
    whole = np.array(has_whole_demand(request))
    possible = [each for each in request.scenarios if each.probability > 0]
    named, values = [], []
    for scenario in possible:
        names = sorted(scenario.demand, key=position.__getitem__)
        named.append(tuple(position[name] for name in names))
        given = np.reshape([scenario.demand[name] for name in names], (-1, request.periods)).T
        values.append(np.where(whole[list(named[-1])], round_nearest(given), given + 0.0))
    total, tree = sum(each.probability for each in possible), []
    groups = [list(range(len(possible)))]
    for t in range(request.periods):
        parts: dict[tuple[int, tuple[int, ...], bytes], list[int]] = {}
        for origin, group in enumerate(groups):
            for k in group:
                parts.setdefault((origin, named[k], values[k][t].tobytes()), []).append(k)
        groups, nodes = list(parts.values()), []
        for (origin, products, _), group in parts.items():
            chance = sum(possible[k].probability for k in group) / total
            nodes.append(Node(origin, chance, products, values[group[0]][t]))
        tree.append(nodes)
    return tree
