"""Where the history goes against what a forecast, or a plan made from it, assumes."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.pauses import is_intermittent
from hedgeplan.forecasting.product import Fitted
from hedgeplan.schemas.calendar import IN_A_YEAR
from hedgeplan.schemas.forecasts import Check, ProductForecast, RequestPart, mean_correlation
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import amount, some_of

_FEWEST = 8
_STRONG = 0.5
_WORDS = {
    "large_order": "a large order?",
    "stock_out": "a stock-out or a closure?",
    "closure": "a closure?",
    "partial": "it looks partial",
}


def checks(errors: Floats, year: int) -> tuple[Check | None, Check | None]:
    """Normality and independence."""
    errors = errors[np.isfinite(errors)]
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
            lambda fit: len(fit.past.values) < 2 * year,
            "{} has under two years of history, so a season hardly shows and the spread is rough.",
        ),
        "correlated_errors": (
            lambda fit: (
                fit.past.id in lasting or (fit.past.id in streaky and _lagged(fit.errors, 1) > 0.3)
            ),
            f"The surprises of {{}} last from {period} to {period}. Plan with request_part, which "
            "has their persistence: products[].demand alone understates a lasting shift.",
        ),
        "not_normal": (
            lambda fit: fit.past.id in odd and not is_intermittent(fit.values),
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
        "paused": (
            lambda fit: fit.paused,
            "{} sold rarely and then paused, so it is forecast with a small chance of selling "
            "again. If it is discontinued, set its demand to zero.",
        ),
        "large_orders": (
            lambda fit: fit.large_orders,
            f"{{}} gets large orders now and then. Each {period} has a chance of one, on top of "
            "the usual level. Plan with request_part, which has them in its tail.",
        ),
        "unusual_last_month": (
            _ends_low,
            f"The last {period} of {{}} is far below the model. If it is partial, set "
            "partial_months to drop.",
        ),
    }
    for code, (applies, text) in concerns.items():
        if names := [repr(fit.past.id) for fit in fits if applies(fit)]:
            yield Notice(code=code, message=text.format(some_of(names)))
    yield from _one_offs(forecasts)
    if (together := mean_correlation(part.uncertainty)) > 0.3:
        yield Notice(
            code="correlated_products",
            message=f"The products' errors move together (mean correlation {together:.2f}). Plan "
            "with request_part, which says so: products[].demand alone understates the swings in "
            "total load.",
        )


def _ends_low(fit: Fitted) -> bool:
    errors, last = fit.errors, len(fit.past.values) - 1
    if last in fit.usual:
        return not fit.past.aside[last] and bool(0 < fit.past.values[last] < fit.usual[last])
    return int(np.isfinite(errors).sum()) >= _FEWEST and bool(
        errors[-1] < -3.5 * np.nanstd(errors[:-1]) - 1e-6
    )


def _one_offs(forecasts: list[ProductForecast]) -> Iterator[Notice]:
    """The latest come first, since only those may yet turn out to last."""
    found = [
        (each, product)
        for product in forecasts
        for each in product.set_aside
        if each.kind not in ("planner", "recurring_order")
    ]
    found.sort(key=lambda pair: pair[0].period, reverse=True)
    if found:
        named = dict.fromkeys(
            f"{each.period} of all products ({_WORDS[each.kind]})"
            if each.kind in ("partial", "closure")
            else f"{each.period} of {product.id!r} ({amount(each.quantity)}: {_WORDS[each.kind]})"
            for each, product in found
        )
        yield Notice(
            code="periods_set_aside",
            message=f"Set aside as one-offs: {some_of(list(named))}. The forecast does not follow "
            "them. If one marks a lasting change, keep it.",
        )


def _lagged(errors: Floats, lag: int) -> float:
    centred = np.nan_to_num(errors - np.nanmean(errors))
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred))
