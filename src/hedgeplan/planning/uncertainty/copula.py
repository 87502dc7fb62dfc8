"""Demands that move together, by Gaussian copula."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from hedgeplan.arrays import Floats, Mask
from hedgeplan.schemas.plan import PlanRequest

_NODES = 2048
_IMPOSSIBLE = 1e-9
_Rows = tuple[tuple[float, ...], ...]


def correlations(request: PlanRequest, products: Mask) -> Floats | None:
    """Among those products. None if they are independent."""
    given, count = request.uncertainty, int(products.sum())
    if given.correlation_matrix is not None:
        matrix = np.array(given.correlation_matrix)[np.ix_(products, products)]
    else:
        matrix = np.full((count, count), float(given.correlation))
    np.fill_diagonal(matrix, 1)
    return matrix if np.count_nonzero(matrix) > count else None


def root(matrix: Floats, power: float = 0.5) -> Floats:
    """The symmetric one, which favours no product, and which a singular matrix has too."""
    sizes, axes = np.linalg.eigh(matrix)
    return np.asarray(axes * np.where(sizes > 1e-12, sizes.clip(1e-12) ** power, 0) @ axes.T)


def root_among(request: PlanRequest, products: Mask) -> Callable[[Floats], Floats] | None:
    """What correlates independent scores, a row for each of those products. None if nothing need.

    One correlation for all has a root in closed form, so that takes no matrix.
    """
    common, count = float(request.uncertainty.correlation), int(products.sum())
    if request.uncertainty.correlation_matrix is not None:
        matrix = correlations(request, products)
        return None if matrix is None else _root_of(matrix.tobytes(), count).__matmul__
    own, shared = np.sqrt(np.clip([1 - common, 1 + (count - 1) * common], 0, None))
    if count < 2 or not common:
        return None
    return lambda scores: own * scores + (shared - own) * scores.mean(axis=0)


@lru_cache(maxsize=2)  # Every period asks for the same.
def _root_of(matrix: bytes, count: int) -> Floats:
    return root(np.frombuffer(matrix).reshape(count, count))


def total_spread(request: PlanRequest, spreads: Floats) -> float:
    """The standard deviation of the sum of the products' demands, given each one's."""
    turn = root_among(request, np.ones(len(spreads), dtype=bool))
    return float(np.linalg.norm(turn(spreads[:, None]) if turn else spreads))


def reordered(levels: Floats, turn: Callable[[Floats], Floats]) -> Floats:
    """Each row keeps its levels, in an order that gives the correlations (Iman and Conover)."""
    scores = ndtri(levels.clip(1e-15, 1 - 1e-15))
    if levels.shape[1] > 2 * len(levels):  # Enough draws to take out what correlates by chance.
        scores = root(np.asarray(np.corrcoef(scores)), -0.5) @ scores
    ranks = turn(scores).argsort(axis=1).argsort(axis=1)
    return np.take_along_axis(np.sort(levels, axis=1), ranks, axis=1)


@lru_cache(maxsize=128)  # It is slow, and periods and scenarios mostly ask for the same.
def joint_chances(chances: _Rows, matrix: _Rows) -> Floats:
    """Of every combination of ascending values, the last product's changing fastest.

    Each is a normal probability of a box, integrated a product at a time (Genz).
    """
    half = root(np.array(matrix))
    lower = np.linalg.cholesky(half @ half + 1e-12 * np.eye(len(matrix)))
    steps = np.append(1 / _NODES, np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29]))
    weight, centres = np.ones((1, _NODES)), np.zeros((1, _NODES, len(matrix)))
    for i, own in enumerate(chances):
        edges = ndtri(np.concatenate([[0], np.cumsum(own)[:-1].clip(0, 1), [1]]))
        below = ndtr((edges[:, None] - centres[:, None, :, 0]) / lower[i, i])
        inside = np.diff(below, axis=1)
        weight = (weight[:, None] * inside).reshape(-1, _NODES)
        if i + 1 == len(chances):
            break
        levels = below[:, :-1] + inside * ((np.arange(_NODES) + 0.5) * steps[i] % 1)
        scores = ndtri(levels.clip(1e-15, 1 - 1e-15))[..., None]
        centres = centres[:, None, :, 1:] + scores * lower[i + 1 :, i]
        centres = centres.reshape(len(weight), _NODES, len(matrix) - i - 1)
    joint = weight.mean(axis=1).reshape([len(own) for own in chances])
    smallest = min(map(min, chances))
    joint[joint < _IMPOSSIBLE * smallest] = 0
    for _ in range(50):  # What the integration left off each product's own chances.
        for i, own in enumerate(chances):
            along = np.moveaxis(joint, i, -1)
            along *= np.array(own) / along.reshape(-1, len(own)).sum(axis=0).clip(1e-300)
    return np.asarray(joint.ravel())
