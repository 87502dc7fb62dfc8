"""The outcomes of all periods: those to plan on, fresh ones, and the likeliest."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.combinations import combinations, draws, sample
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.scenario_tree import Node, scenario_tree
from hedgeplan.planning.uncertainty.stated import Stated, stated
from hedgeplan.schemas import limits
from hedgeplan.schemas.distributions import Normal
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.uncertainty import Uncertainty

_FEWEST_CAPACITIES = 3
_FIRST_OUTCOMES, _FEWEST_PERIODS = 300, 3


def planned_outcomes(request: PlanRequest) -> tuple[Outcomes, ...]:
    tree = scenario_tree(request)
    periods = (_of_period(stated(request, t), nodes) for t, nodes in enumerate(tree))
    return tuple(replace(each, row=np.arange(len(each))) for each in periods)


def is_deterministic(request: PlanRequest) -> bool:
    tree = scenario_tree(request)
    return len(tree[-1]) == 1 and not any(
        stated(request, t).given(nodes[0].demands).varying().any() for t, nodes in enumerate(tree)
    )


def fresh_outcomes(
    request: PlanRequest, generator: np.random.Generator, count: int
) -> Iterator[Outcomes]:
    """Period by period, one for each of `count` futures, from the distributions as stated."""
    tree = scenario_tree(request)
    at = [np.zeros(count, dtype=np.int64)]
    if request.scenarios:
        chances = np.array([node.probability for node in tree[-1]])
        at = [marginals.pick(chances, generator.random(count))]
    for nodes in tree[:0:-1]:
        at.insert(0, np.array([node.origin for node in nodes])[at[0]])
    for t, nodes in enumerate(tree):
        own = stated(request, t)
        levels, parts, rows = generator.random((len(own), count)), [], []
        for k in np.unique(at[t]):
            rows.append(np.flatnonzero(at[t] == k))
            parts.append(draws(own.given(nodes[k].demands), levels).take(rows[-1]))
        found = Outcomes.joined(parts).take(np.argsort(np.concatenate(rows)))
        yield replace(found, node=at[t]) if request.scenarios else found


def likeliest_path(request: PlanRequest, planned: Sequence[Outcomes]) -> list[Outcomes]:
    """In the likeliest scenario. No member of a sample is likelier than another, so there each
    distribution gives its own."""
    tree, path = scenario_tree(request), list[Outcomes]()
    k = int(np.argmax([node.probability for node in tree[-1]]))
    for t in reversed(range(request.periods)):
        node, rows = tree[t][k], planned[t].take(np.flatnonzero(planned[t].nodes == k))
        rows = replace(rows, probability=rows.probability / node.probability)
        best = rows.take(np.array([rows.most_likely]))
        if planned[t].sampled:
            own = stated(request, t).given(node.demands)
            modes = np.array([[marginals.mode(each) for each in own.distributions]])
            best = replace(own.outcomes(best.probability, modes, sampled=True), node=best.node)
        path.insert(0, best)
        k = node.origin
    return path


def _of_period(own: Stated, nodes: list[Node]) -> Outcomes:
    request, parts = own.request, []
    early, most = request.production_timing == "before_demand", request.uncertainty.max_outcomes
    for k, node in enumerate(nodes):
        given = own.given(node.demands)
        part = (
            _demands(given.only(own.is_demand), len(nodes)) if early else combinations(given, most)
        )
        if request.scenarios:
            origin, reached = np.full(len(part), node.origin), np.full(len(part), k)
            part = replace(
                part, probability=part.probability * node.probability, origin=origin, node=reached
            )
        parts.append(part)
    if not early:
        return Outcomes.joined(parts)
    # Sampled together, each capacity would come with one demand, and so give it away.
    room = max(_FEWEST_CAPACITIES, limits.OUTCOMES // max(map(len, parts)))
    capacities = combinations(own.only(~own.is_demand), min(most, room))
    groups = itertools.groupby(zip(nodes, parts, strict=True), lambda pair: pair[0].origin)
    branches = (Outcomes.joined([part for _, part in group]) for _, group in groups)
    return Outcomes.joined([_crossed(capacities, demands) for demands in branches])


def _demands(own: Stated, nodes: int) -> Outcomes:
    """The first period's production is what gets acted on, and a few points have no tail."""
    options = own.request.uncertainty
    usual, count = combinations(own, options.max_outcomes), options.first_period_outcomes
    if count is None and usual.sampled and own.request.periods >= _FEWEST_PERIODS:
        count = _FIRST_OUTCOMES if options.max_outcomes >= Uncertainty().max_outcomes else None
    if own.period or count is None:
        return usual
    count = max(count // nodes, min(count, options.max_outcomes))
    smooth = any(isinstance(each, Normal) and each.std > 0 for each in own.distributions)
    return sample(own, count) if smooth else combinations(own, count)


def _crossed(capacities: Outcomes, demands: Outcomes) -> Outcomes:
    first, second = np.divmod(np.arange(len(capacities) * len(demands)), len(demands))
    return replace(
        demands.take(second),
        probability=capacities.probability[first] * demands.probability[second],
        capacity=capacities.capacity[first],
        resources=capacities.resources[first],
        sampled=capacities.sampled or demands.sampled,
        known=len(capacities),
    )
