"""How the products' surprises move together, shrunk towards what little history can show."""

import numpy as np
from scipy.special import ndtri

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.product import Fitted
from hedgeplan.schemas.forecasts import UncertaintyPart

_MOST_PERIODS = 60
_FEWEST = 6
_USUAL, _USUAL_PERIODS = 0.1, 12
"""One company's products tend to move together a little. That counts as this much history."""


def uncertainty_part(fits: list[Fitted]) -> UncertaintyPart:
    """One correlation for all pairs, unless they differ by clearly more than chance."""
    varies = np.array([len(fit.errors) > 0 for fit in fits])
    if varies.sum() < 2:
        return UncertaintyPart(correlation=0)
    scores = np.array([_normal_scores(fit) for fit in fits])
    present = np.isfinite(scores).astype(float)
    scores = np.nan_to_num(scores)
    shared, squares = present @ present.T, scores**2 @ present.T
    found = scores @ scores.T / np.sqrt(squares * squares.T + 1e-12)
    pairs = np.triu(shared >= _FEWEST, 1)
    if not pairs.any():
        return UncertaintyPart(correlation=_USUAL)

    mean, periods = np.average(found[pairs], weights=shared[pairs]), shared[pairs].mean()
    common = (periods * mean + _USUAL_PERIODS * _USUAL) / (periods + _USUAL_PERIODS)
    # Ledoit and Wolf: the share of the differences between pairs that sampling does not explain.
    chance = ((1 - found[pairs] ** 2) ** 2 / shared[pairs]).sum()
    real = 1 - chance / max(((found[pairs] - mean) ** 2).sum(), 1e-12)
    if real < 2 / 3:
        least = np.ceil(-1000 / (len(fits) - 1)) / 1000
        return UncertaintyPart(correlation=float(max(round(common, 3), least)))
    trust = real * (shared >= _FEWEST) * shared / (shared + _USUAL_PERIODS)
    matrix = (common + trust * (found - mean)) * np.outer(varies, varies)
    return UncertaintyPart(correlation=0, correlation_matrix=_valid(matrix).tolist())


def _normal_scores(fit: Fitted) -> Floats:
    """Of the latest errors, by rank as a Gaussian copula takes them. NaN where there is none."""
    errors = np.concatenate(
        [np.full(_MOST_PERIODS, np.nan), fit.errors, np.full(fit.behind, np.nan)]
    )
    errors = errors[-_MOST_PERIODS:]
    known = np.isfinite(errors)
    errors[known] = ndtri((errors[known].argsort().argsort() + 0.5) / max(known.sum(), 1))
    return errors


def _valid(matrix: Floats) -> Floats:
    """Pairs seen over different periods may contradict one another. So may rounded ones."""
    np.fill_diagonal(matrix, 1)
    strengths, directions = np.linalg.eigh(matrix)
    matrix = directions * strengths.clip(1e-4 * len(matrix)) @ directions.T
    scale = np.sqrt(matrix.diagonal())
    matrix = (matrix + matrix.T) / 2 / np.outer(scale, scale)
    return np.asarray(matrix.round(4) + 0.0)
