"""A request one period on, with the last schedule as its previous production."""

import copy
import random

import numpy as np


def produced(result):
    """By period and product."""
    return np.array([[each.production for each in period.products] for period in result.schedule])


def with_previous(request, production):
    request = copy.deepcopy(request)
    for product, own in zip(request["products"], production.T.tolist(), strict=True):
        product["previous_production"] = own
    return request


def _scaled(demand, factor):
    if not isinstance(demand, dict):
        return round(demand * factor)
    return demand | {
        name: demand[name] * factor for name in demand.keys() & {"mean", "std", "value"}
    }


def month_on(request, result, seed, drift=0.05):
    """Each forecast has moved by about `drift`, and the first period's sales by twice that."""
    dice, first = random.Random(seed), result.schedule[0]
    request = with_previous(request, produced(result)[1:])
    for product, ended in zip(request["products"], first.products, strict=True):
        factor, demand = dice.gauss(1, drift), product["demand"]
        product["demand"] = [_scaled(each, factor) for each in demand[1:] + demand[:1]]
        left = ended.inventory + ended.demand * dice.gauss(0, 2 * drift)
        product["initial_inventory"] = max(0, round(left))
    if "workforce" in request:
        request["workforce"]["initial"] = first.workers
    return request


def moved(request, result, periods=4):
    """The changes in those first periods, as a share of their previous production."""
    previous = np.array([each["previous_production"][:periods] for each in request["products"]]).T
    return np.abs(produced(result)[: len(previous)] - previous).sum() / previous.sum()
