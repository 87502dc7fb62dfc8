"""What uncertain demand must cost a plan, stated in the plan's expected values.

Take a product with all that it goes into (its echelon), and the periods for which its supply is
settled before their demand is known. Let Y be what the echelon has for those periods, X their
demand and R all that makes up for a shortage: sales lost, a backlog and quicker sources. Then
R >= X - Y on every path. The mean of (X - Y)+ is convex in Y and in the levels of demand, so

    E[R] >= E[(X - E[Y])+]

Every policy keeps that. So the program on mean values stays a bound, and now holds safety stock
wherever that is cheapest.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.model.accounts import LOST, STARTED
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Term

_TAILS = np.append(ndtr([-2.6, -2.25, -1.95, -1.7, -1.45, -1.2, -0.9, -0.55, -0.2, 0.2, 0.8]), 1)
"""X is merged into groups at these chances from the top, which only weakens the cuts."""
_PAIRS = 500
"""Echelons with about this many products in all are worked out at once, to save memory."""


def add_loss_cuts(problem: Problem, tree: TreeModel, control: Control) -> None:
    """To the builder of the tree on mean values. Not under scenarios, where one period's demand
    tells of the next one's."""
    builder = tree.nodes[0].builder
    weights, delays = _echelons(problem), problem.delays
    ways = problem.activities
    spans = (
        np.where(ways.lead < problem.periods, delays[ways.product] + ways.lead, np.inf)
        + problem.before_demand
    )
    spans = np.append(spans, np.where(np.diff(ways.outputs.indptr) == 0, problem.periods, np.inf))
    owners = np.append(ways.product, np.arange(len(delays)))[np.isfinite(spans) & (spans > 0)]
    spans = spans[np.isfinite(spans) & (spans > 0)]
    for end in range(problem.periods if len(spans) else 0):
        lengths = np.minimum(spans, end + 1)
        for length, demand in zip(
            range(1, int(lengths.max()) + 1), _demands(problem, weights, end), strict=False
        ):
            control.check()
            own = np.unique(owners[lengths == length])
            if not len(own := own[demand[0, own] > demand[-1, own] * (1 + 1e-9)]):
                continue
            known, given, recourse = _balance(
                problem, tree, weights[own], delays, end - length + 1, end
            )
            widths = np.vstack([-np.diff(demand[:, own], axis=0), np.full(len(own), np.inf)]).T
            short = builder.variables(
                (1, *widths.shape), upper=widths, where=widths > 1e-9 * demand[:1, own].T
            )
            builder.rows((1, len(own)), [*known, (short, 1.0)], lower=demand[0, own] - given)
            builder.rows((1, len(own)), [*recourse, (short, -_TAILS)], lower=0)


def _echelons(problem: Problem) -> sparse.csr_matrix:
    """By part and product, the least of the one that making the other takes."""
    ways, weights = problem.activities, (own := np.eye(len(problem.products)))
    for _ in range(problem.products.level.max()):
        least = ways.by_product(weights @ ways.inputs, np.minimum, np.inf, ~ways.bought)
        weights = own + np.nan_to_num(least, posinf=0)
    return sparse.csr_matrix(weights)


def _demands(problem: Problem, weights: sparse.csr_matrix, end: int) -> Iterator[Floats]:
    """For ever longer runs up to `end`: the groups of each echelon's X, highest first."""
    edges = np.flatnonzero(np.diff(weights.indptr[:-1] // _PAIRS)) + 1
    blocks = pairwise([0, *edges.tolist(), weights.shape[0]])
    runs = [_block_demands(problem, weights[first:last], end) for first, last in blocks]
    return map(np.hstack, zip(*runs, strict=True))


def _block_demands(problem: Problem, weights: sparse.csr_matrix, end: int) -> Iterator[Floats]:
    pairs = weights.multiply(problem.products.has_demand).tocoo()
    pairs.eliminate_zeros()
    echelon, product = pairs.row, pairs.col
    growths = [
        1 if each.growth is None else each.probability @ each.growth for each in problem.outcomes
    ]
    # By group and pair, at a level of 1 in the run's first period.
    later, chances = np.zeros((1, pairs.nnz)), np.ones(1)
    for t in range(end, -1, -1):
        outcomes, level = (
            problem.outcomes[t],
            np.ones(weights.shape[1]) * np.prod(np.broadcast_arrays(1.0, *growths[:t]), axis=0),
        )
        total = sparse.csr_matrix(
            (pairs.data * level[product], (np.arange(pairs.nnz), echelon)),
            (pairs.nnz, weights.shape[0]),
        )
        outcomes = outcomes.halves()[1] if problem.before_demand else outcomes
        growth = 1.0 if outcomes.growth is None else outcomes.growth[:, None, product]
        atoms = (
            problem.forecast_part(t, outcomes.demand)[:, None, product] + growth * later
        ).reshape(len(outcomes) * len(chances), pairs.nnz)
        order = np.argsort(-(atoms @ total), axis=0)[:, echelon]
        chance = np.outer(outcomes.probability, chances).ravel()[order]
        atoms, above = np.take_along_axis(atoms, order, 0), chance.cumsum(axis=0) - chance
        sums = [((tail - above).clip(0, chance) * atoms).sum(axis=0) for tail in _TAILS]
        chances = np.diff(_TAILS, prepend=0)
        later = np.diff(sums, axis=0, prepend=0) / chances[:, None]
        del atoms, above, chance, order  # The other blocks run meanwhile.
        yield np.asarray(later @ total)


def _balance(
    problem: Problem,
    tree: TreeModel,
    weights: sparse.csr_matrix,
    delays: Floats,
    start: int,
    end: int,
) -> tuple[list[Term], Floats, list[Term]]:
    """The stock balances of these echelons, added up over the periods in which each product can
    still reach a customer by `end`: the terms of Y, its constant, and the terms of R."""
    products, ways = problem.products, problem.activities

    def within(mask: np.ndarray, matrix: sparse.csr_matrix = weights) -> sparse.csr_matrix:
        return matrix @ sparse.diags(1.0 * mask)

    opening, known, recourse = within(delays <= end - start), list[Term](), list[Term]()
    given = np.zeros(weights.shape[0]) if start else opening @ products.opening
    if start:
        before = tree.nodes[start - 1].variables
        known += [(before["stock"], opening), (before["backlog"], -opening)]
    for t in range(max(0, start - ways.lead.max(initial=0)), end + 1):
        variables, arrives = tree.nodes[t].variables, t + ways.lead
        adds = within(
            (arrives >= start) & (arrives <= end - delays[ways.product]), weights @ ways.outputs
        )
        if t >= start:
            counted, last = within(delays <= end - t), within(delays == end - t)
            adds = adds - counted @ ways.inputs
            given += (
                counted @ (products.receipts[t] - products.orders[t]) - last @ products.min_stock[t]
            )
            recourse += [(variables[LOST], counted), (variables["backlog"], last)]
        if t < start + problem.before_demand:
            known.append((variables[STARTED], adds.tocsr()))
        else:
            recourse.append((variables[STARTED], adds.maximum(0).tocsr()))
    return known, given, recourse
