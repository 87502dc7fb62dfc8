"""Reading and changing the mean or the spread of a product's demand in the user's scenarios."""

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.studies.places import Place


def _named(plan: PlanRequest, product: str) -> tuple[Floats, Floats]:
    """The probabilities of the scenarios that name the product, and its demand in each."""
    naming = [each for each in plan.scenarios if product in each.demand]
    return np.array([s.probability for s in naming]), np.array([s.demand[product] for s in naming])


def _moments(chances: Floats, demand: Floats) -> tuple[Floats, Floats]:
    """By period."""
    weights = chances if chances.any() else None
    mean = np.average(demand, axis=0, weights=weights)
    std = np.sqrt(np.average((demand - mean) ** 2, axis=0, weights=weights))
    return mean, np.where(np.ptp(demand, axis=0) > 0, std, 0)


def average(plan: PlanRequest, product: str, place: Place, stated: float) -> float:
    """Over the horizon. `stated` is that of its distributions, which hold in other scenarios."""
    chances, demand = _named(plan, product)
    if not chances.any():
        return stated
    own = _moments(chances, demand)[place.moment == "std"].mean()
    return round(float(stated + chances.sum() * (own - stated)), 9)


def changed(
    plan: PlanRequest, product: str, place: Place, number: float, is_factor: bool, before: float
) -> dict[int, list[float]]:
    """By the scenario's index. Scenarios that agree in a period still do."""
    chances, demand = _named(plan, product)
    if not len(chances):
        return {}
    if place.moment == "mean":
        demand = demand * number if is_factor else demand + number - before
    else:
        mean, std = _moments(chances, demand)
        scale = (
            number if is_factor else np.divide(number, std, out=np.ones(len(std)), where=std > 0)
        )
        demand = mean + (demand - mean) * scale
    indices = [i for i, each in enumerate(plan.scenarios) if product in each.demand]
    return dict(zip(indices, np.maximum(0, demand.round(9)).tolist(), strict=True))
