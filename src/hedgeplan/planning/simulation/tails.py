"""The risk in a policy's totals: each future's cost less its revenue."""

from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.problem import Aversion
from hedgeplan.planning.simulation.sampling import Mean


@dataclass(frozen=True)
class Tail:
    cost: float
    """The expected cost, without any revenue."""
    mean: float
    value_at_risk: float
    cvar: float
    cost_sample: Mean | None = None
    cvar_sample: Mean | None = None

    def objective(self, risk: Aversion) -> float:
        return (1 - risk.weight) * self.mean + risk.weight * self.cvar


def value_at_risk(totals: Floats, weights: Floats, level: float) -> float:
    order = np.argsort(totals)
    so_far = np.cumsum(weights[order])
    return float(totals[order[np.searchsorted(so_far, (level - 1e-12) * so_far[-1])]])


def tail_values(totals: Floats, weights: Floats, level: float) -> Floats:
    """One for each future. Their mean is the CVaR."""
    threshold = value_at_risk(totals, weights, level)
    return threshold + np.maximum(0, totals - threshold) / (1 - level)


def objective_values(totals: Floats, weights: Floats, risk: Aversion) -> Floats:
    """One for each future. Their mean is the objective."""
    return (1 - risk.weight) * totals + risk.weight * tail_values(totals, weights, risk.level)


def tail_of(cost: float, totals: Floats, weights: Floats, level: float) -> Tail:
    cvar = float(weights @ tail_values(totals, weights, level))
    return Tail(cost, float(weights @ totals), value_at_risk(totals, weights, level), cvar)
