"""A forecast as a plan takes it: each period's own surprise, and the share of it that lasts.

How the products' surprises move together is shrunk towards what little history can show.
"""

from statistics import fmean

import numpy as np
from scipy.special import gammainc, gammaincinv, ndtri

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.pauses import is_intermittent, resuming_chance, zero_share
from hedgeplan.forecasting.product import Fitted
from hedgeplan.schemas import limits
from hedgeplan.schemas.distributions import Discrete, Distribution, Normal
from hedgeplan.schemas.forecasts import LargeOrders, ProductPart, UncertaintyPart

_WIDEST_NORMAL = 0.5
"""As a share of the mean. A wider normal, cut off at zero, would raise the mean by over 0.4%."""
_WIDEST = 10.0
_EDGES = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 1])
"""Of the slices of a skewed distribution. They are thin in the tail, which sets safety stock."""
_TAIL_POINTS = 3
_PERSISTENCES = np.linspace(0, 1, 201)
_OF_YEAR_STD = 0.9
"""In a plan the doubt about level and trend takes the correlation of the surprises too. With all
of it, the bands of several products' total came out wider than real shipments need."""
_MOST_PERIODS = 60
_FEWEST = 6
_USUAL, _USUAL_PERIODS = 0.1, 12
"""One company's products tend to move together a little. That counts as this much history."""


def rounded(value: float) -> float:
    return min(limits.QUANTITY, float(f"{value:.6g}"))


def normal(mean: float, std: float) -> Normal:
    return Normal(kind="normal", mean=rounded(mean), std=rounded(std))


def large_orders(fit: Fitted) -> LargeOrders | None:
    if not fit.large_orders:
        return None
    size = rounded(fmean(fit.large_orders.values()))
    return LargeOrders(chance=rounded(fit.large_order_chance), size=size)


def _large_order_moments(fit: Fitted) -> tuple[float, float]:
    """The mean and the variance that they add to a period."""
    if not fit.large_orders:
        return 0, 0
    chance, sizes = fit.large_order_chance, np.array(list(fit.large_orders.values()))
    mean = chance * float(sizes.mean())
    return mean, chance * float((sizes**2).mean()) - mean**2


def product_part(fit: Fitted, periods: int, year: int, provisional: bool) -> ProductPart:
    mean = fit.prediction.mean
    std = np.minimum(fit.prediction.surprise, _WIDEST * mean)
    values = fit.values
    zeros = zero_share(values) if len(values) and is_intermittent(values) else 0
    zeros = 1 - resuming_chance(values, year) if fit.paused else zeros
    demand: list[Distribution] = [
        _with_tail(m, s, fit)
        if fit.large_orders
        else _skewed(m, s, zeros)
        if s > _WIDEST_NORMAL * m
        else normal(m, s)
        for m, s in zip(mean[:periods], std[:periods], strict=True)
    ]
    more, variance = _large_order_moments(fit)
    mean, std = mean + more, np.sqrt(std**2 + variance)
    total = (_OF_YEAR_STD * fit.prediction.year_std) ** 2 + year * variance
    return ProductPart(
        id=fit.past.id,
        demand=demand,
        persistence=persistence(mean[:year], std[:year], total**0.5),
        provisional=provisional,
    )


def persistence(mean: Floats, surprise: Floats, total_std: float) -> float:
    """That with which the planner's demand has this standard deviation in total.

    The forms' own smoothing would give less, since it leaves out the doubt about level and trend.
    """
    relative = np.divide(surprise, mean, out=np.zeros_like(mean), where=mean > 0)
    shares = _PERSISTENCES[:, None]
    growth = 1 + (shares * relative) ** 2
    squared_level = np.cumprod(growth, axis=1) / growth
    # A surprise moves its own period, and by its lasting share all those that follow.
    moved = relative * (mean + shares * (mean.sum() - mean.cumsum()))
    spreads = np.sqrt((squared_level * moved**2).sum(axis=1))
    return round(float(_PERSISTENCES[np.abs(spreads - total_std).argmin()]), 3)


def _skewed(mean: float, std: float, zeros: float) -> Discrete:
    return _discrete(_slices(mean, std, zeros))


def _with_tail(mean: float, std: float, fit: Fitted) -> Discrete:
    """An ordinary period, or with their chance one of the large orders on top of its mean."""
    chance, sizes = fit.large_order_chance, np.sort(list(fit.large_orders.values()))
    ordinary = _slices(mean, std, 0) if std > 0 else [(mean, 1.0)]
    points = [(value, (1 - chance) * share) for value, share in ordinary]
    groups = np.array_split(sizes, min(len(sizes), _TAIL_POINTS))
    return _discrete(points + [(mean + g.mean(), chance * len(g) / len(sizes)) for g in groups])


def _slices(mean: float, std: float, zeros: float) -> list[tuple[float, float]]:
    """Zero with about that chance, and otherwise a gamma. Each slice stands at its own mean."""
    second_moment = 1 + (std / mean) ** 2
    sells = min(1.0, round(max(1 - zeros, 1.01 / second_moment), 4))
    shape = 1 / max(second_moment * sells - 1, 1e-9)
    chances = np.diff(_EDGES)
    sizes = mean / sells * np.diff(gammainc(shape + 1, gammaincinv(shape, _EDGES))) / chances
    points = [(0.0, 1 - sells)] if sells < 1 else []
    return [*points, *zip(sizes, sells * chances, strict=True)]


def _discrete(points: list[tuple[float, float]]) -> Discrete:
    chances = [round(float(chance), 6) for _, chance in points]
    chances[0] = round(1 - sum(chances[1:]), 6)
    values = [rounded(value) for value, _ in points]
    return Discrete(kind="discrete", values=values, probabilities=chances)


def uncertainty_part(fits: list[Fitted]) -> UncertaintyPart:
    """One correlation for all pairs, unless they differ by clearly more than chance.

    Where the products are too many for a matrix, it is that of an even sample of them.
    """
    count = len(fits)
    if crowded := count > limits.MATRIX_PRODUCTS:
        fits = [fit for fit in fits if len(fit.errors)]
        fits = fits[:: 1 + len(fits) // limits.MATRIX_PRODUCTS]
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
    if real < 2 / 3 or crowded:
        least = np.ceil(-1000 / (count - 1)) / 1000 + 0.0
        return UncertaintyPart(correlation=float(max(round(common, 3), least)))
    trust = real * (shared >= _FEWEST) * shared / (shared + _USUAL_PERIODS)
    matrix = (common + trust * (found - mean)) * np.outer(varies, varies)
    return UncertaintyPart(correlation=0, correlation_matrix=_valid(matrix).tolist())


def _normal_scores(fit: Fitted) -> Floats:
    """Of the latest errors, by rank as a Gaussian copula takes them. NaN where there is none."""
    errors = np.concatenate(
        [np.full(_MOST_PERIODS, np.nan), fit.errors, np.full(fit.past.behind, np.nan)]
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
