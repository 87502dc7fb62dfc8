"""Where the history goes against what a forecast, or a plan made from it, assumes."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.models import is_intermittent
from hedgeplan.forecasting.product import Fitted
from hedgeplan.schemas.calendar import IN_A_YEAR
from hedgeplan.schemas.forecasts import Check, ProductForecast, RequestPart, mean_correlation
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_FEWEST = 8
_STRONG = 0.5


def checks(errors: Floats, year: int) -> tuple[Check | None, Check | None]:
    """Normality and independence."""
    count = len(errors)
    if count < _FEWEST or np.ptp(errors) < 1e-9:
        return None, None
    lags = range(1, min(year, count // 5) + 1)
    statistic = count * (count + 2) * sum(_lagged(errors, lag) ** 2 / (count - lag) for lag in lags)
    found = {
        "Shapiro-Wilk": float(stats.shapiro(errors).pvalue),
        "Ljung-Box": float(stats.chi2.sf(statistic, len(lags))),
    }
    normality, independence = (Check(test=n, p_value=p, passed=p >= 0.05) for n, p in found.items())
    return normality, independence


def assumption_notices(
    fits: list[Fitted], forecasts: list[ProductForecast], part: RequestPart
) -> Iterator[Notice]:
    period, year = part.period_length, IN_A_YEAR[part.period_length]
    lasting = {each.id for each in part.products if each.persistence > _STRONG}
    odd = {each.id for each in forecasts if each.normality and each.normality.p_value < 0.01}
    streaky = {each.id for each in forecasts if each.independence and not each.independence.passed}
    concerns: dict[str, tuple[Callable[[Fitted], object], str]] = {
        "short_history": (
            lambda fit: len(fit.values) < 2 * year,
            "{} has under two years of history, so a season hardly shows and the spread is rough.",
        ),
        "correlated_errors": (
            lambda fit: fit.id in lasting or (fit.id in streaky and _lagged(fit.errors, 1) > 0.3),
            f"The surprises of {{}} last from {period} to {period}. Plan with request_part, which "
            "has their persistence: products[].demand alone understates a lasting shift.",
        ),
        "not_normal": (
            lambda fit: fit.id in odd and not is_intermittent(fit.values),
            "The errors of {} are not normal. Look for outliers, or use a discrete distribution.",
        ),
        "intermittent": (
            lambda fit: len(fit.values) and is_intermittent(fit.values) and not fit.stopped,
            f"{{}} is zero in many {period}s. Plan with request_part, which gives it a discrete "
            "distribution where a normal fits badly.",
        ),
        "discontinued": (
            lambda fit: fit.stopped,
            "{} seems to have stopped selling, and is forecast as zero. If it will sell again, "
            "write its demand yourself.",
        ),
        "unusual_last_month": (
            lambda fit: len(e := fit.errors) >= _FEWEST and e[-1] < -3.5 * e[:-1].std() - 1e-6,
            f"The last {period} of {{}} is far below the model. If it is partial, set "
            "partial_months to drop.",
        ),
    }
    for code, (applies, text) in concerns.items():
        if names := [repr(fit.id) for fit in fits if applies(fit)]:
            yield Notice(code=code, message=text.format(some_of(names)))
    if (together := mean_correlation(part.uncertainty)) > 0.3:
        yield Notice(
            code="correlated_products",
            message=f"The products' errors move together (mean correlation {together:.2f}). Plan "
            "with request_part, which says so: products[].demand alone understates the swings in "
            "total load.",
        )


def _lagged(errors: Floats, lag: int) -> float:
    centred = errors - errors.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred))
