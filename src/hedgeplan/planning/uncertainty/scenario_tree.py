"""The user's scenarios as a tree: those that agree up to a period share a node there."""

from dataclasses import dataclass

from hedgeplan.arrays import round_nearest
from hedgeplan.schemas.consistency import has_whole_demand
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.uncertainty import Scenario


@dataclass(frozen=True)
class Node:
    origin: int
    probability: float
    demands: dict[int, float]
    """Of the products that are named, by their position."""


def scenario_tree(request: PlanRequest) -> list[list[Node]]:
    """Each period's nodes, sorted by origin. Without scenarios there is one, naming nothing."""
    if not request.scenarios:
        return [[Node(0, 1.0, {})]] * request.periods
    position, whole = (
        {each.id: i for i, each in enumerate(request.products)},
        has_whole_demand(request),
    )
    possible = [each for each in request.scenarios if each.probability > 0]
    total, groups, tree = sum(each.probability for each in possible), [possible], []
    for period in range(request.periods):
        parts: dict[tuple[int, tuple[tuple[int, float], ...]], list[Scenario]] = {}
        for origin, group in enumerate(groups):
            for scenario in group:
                given = sorted(
                    (position[name], each[period]) for name, each in scenario.demand.items()
                )
                seen = tuple((i, float(round_nearest(d)) if whole[i] else d) for i, d in given)
                parts.setdefault((origin, seen), []).append(scenario)
        groups = list(parts.values())
        tree.append(
            [
                Node(origin, sum(each.probability for each in group) / total, dict(seen))
                for (origin, seen), group in parts.items()
            ]
        )
    return tree
