"""Products that earn the same for the same capacities share the sales that a stage turns away.

Only production and lost sales move, unit for unit. So the period costs the same and leaves the same
state, and the cuts need not know.
"""

from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.model.accounts import LOST, STARTED, Named, exceeds
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.ledger import Ledger

_HALVINGS = 45


def shared(ledger: Ledger) -> Named:
    """Its decisions. A case keeps its own wherever sharing would break a rule or cost more."""
    problem, t = ledger.problem, ledger.period
    if problem.before_demand or not ledger.lost.any():
        return ledger.decided
    started, lost = ledger.started.copy(), ledger.lost.copy()
    for ways in _ties(problem, t):
        products = problem.activities.product[ways]
        if lost[:, products].any():
            made = _made(ledger, ways)
            lost[:, products] = (lost[:, products] + started[:, ways] - made).clip(0)
            started[:, ways] = made
    if (started == ledger.started).all():
        return ledger.decided
    fair = replace(ledger, decided=ledger.decided | {STARTED: started, LOST: lost})
    worse = fair.broken | exceeds(fair.cost, ledger.cost)
    worse |= exceeds(np.abs(fair.net_inventory - ledger.net_inventory), 0).any(axis=1)
    started[worse], lost[worse] = ledger.started[worse], ledger.lost[worse]
    return fair.decided


def _ties(problem: Problem, t: int) -> list[Indices]:
    """Groups of activities. Whole units can only be swapped for units of the same size."""
    ways, products = problem.activities, problem.products
    plain = ~ways.batched[t] & (ways.lead == 0) & (ways.multiple == 0) & ways.use.any(axis=1)
    plain &= (ways.inputs.getnnz(axis=0) == 0) & (products.may_lose[t] & ~products.physical)[
        ways.product
    ]
    own = np.flatnonzero(plain)
    own = own[np.unique(ways.product[own], return_index=True)[1]]
    margin = products.lost_cost[t, ways.product[own]] - ways.cost[t, own]
    size = 1 if problem.whole_units else ways.use[own].sum(axis=1, keepdims=True)
    fraction, exponent = np.frexp(np.column_stack([margin, ways.use[own]]) / size)
    keys = np.hstack([fraction.round(9), exponent])
    _, group, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return [own[group.ravel() == each] for each in np.flatnonzero(counts > 1)]


def _made(ledger: Ledger, ways: Indices) -> Floats:
    """For the same load, so that each loses the same share of its demand as far as it can."""
    problem, t = ledger.problem, ledger.period
    products, hours = problem.activities.product[ways], problem.activities.use[ways].sum(axis=1)
    started, demand = (
        ledger.started[:, ways],
        problem.forecast_part(t, ledger.outcomes.demand)[:, products],
    )
    enough = started + ledger.lost[:, products]
    least = np.minimum(started, problem.products.min_production[t, products])
    most = np.minimum(enough, problem.supply_limits(t)[1][ways])
    share = np.full((len(started), 1), 0.5)
    for k in range(_HALVINGS):
        made = (enough - share * demand).clip(least, most)
        share += np.sign((made - started) @ hours)[:, None] / 2 ** (k + 2)
    if problem.whole_units:
        made = np.diff(np.floor(made.cumsum(axis=1) + 0.5), prepend=0)
    return np.asarray(made)
