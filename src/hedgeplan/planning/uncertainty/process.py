"""Futures over all periods: fresh ones, the likeliest, and the mean."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.combinations import draws
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.stated import scenario_tree, stated
from hedgeplan.schemas.plan import PlanRequest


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


def mean_path(request: PlanRequest, planned: Sequence[Outcomes]) -> list[Outcomes]:
    """The means as stated, which leave the level of demand as it is. Among scenarios it passes
    through the nodes that are nearest to them."""
    if is_deterministic(request):
        return list(planned)
    tree = scenario_tree(request)
    periods = [stated(request, t) for t in range(request.periods)]
    by_node = []
    for own, nodes in zip(periods, tree, strict=True):
        by_node.append(np.tile([own.mean(c) for c in range(len(own))], (len(nodes), 1)))
        for row, node in zip(by_node[-1], nodes, strict=True):
            row[[1 + product for product in node.named]] = node.values
    chances = [[node.probability for node in nodes] for nodes in tree]
    means = np.array([np.dot(p, rows) for p, rows in zip(chances, by_node, strict=True)]).round(9)
    for column in np.flatnonzero(periods[0].whole):
        means[:, column] = marginals.whole_series(means[:, column])
    scale, distance = 1 / means.mean(axis=0).clip(1e-9), np.zeros(1)
    for nodes, rows, mean in zip(tree, by_node, means, strict=True):
        distance = distance[[node.origin for node in nodes]] + np.abs(rows - mean) @ scale
    path, k = list[Outcomes](), int(distance.argmin())
    for t in reversed(range(request.periods)):
        found = periods[t].outcomes(np.ones(1), means[t][None], sampled=False)
        if found.growth is not None:
            found = replace(found, growth=np.ones(found.growth.shape))
        path.insert(0, replace(found, node=np.array([k])) if request.scenarios else found)
        k = tree[t][k].origin
    return path
