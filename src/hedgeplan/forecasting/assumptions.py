"""Where the history goes against what the planning model assumes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from hedgeplan.arrays import Floats
from hedgeplan.forecasting.models import YEAR, Prediction
from hedgeplan.schemas.forecasts import Check, ProductForecast
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

_FEWEST = 8
_STRONG = 0.5


@dataclass(frozen=True)
class Fitted:
    forecast: ProductForecast
    values: Floats
    prediction: Prediction


def checks(errors: Floats) -> tuple[Check | None, Check | None]:
    """Normality and independence."""
    if len(errors) < _FEWEST or np.ptp(errors) < 1e-9:
        return None, None
    lags = min(YEAR, max(1, len(errors) // 5))
    found = {
        "Shapiro-Wilk": float(stats.shapiro(errors).pvalue),
        "Ljung-Box": float(acorr_ljungbox(errors, lags=[lags])["lb_pvalue"].iloc[0]),
    }
    normality, independence = (Check(test=n, p_value=p, passed=p >= 0.05) for n, p in found.items())
    return normality, independence


def assumption_notices(fits: list[Fitted]) -> Iterator[Notice]:
    concerns: dict[str, tuple[Callable[[Fitted], object], str]] = {
        "short_history": (
            lambda fit: len(fit.values) < 2 * YEAR,
            "{} has under two years of history, so no season can be seen and the spread is rough.",
        ),
        "correlated_errors": (
            _is_persistent,
            "The forecast errors of {} run in streaks from month to month. Plans treat months as "
            "independent, so they understate the risk of a lasting shift. Replan often, and study "
            "demand_mean.",
        ),
        "not_normal": (
            lambda fit: fit.forecast.normality and fit.forecast.normality.p_value < 0.01,
            "The errors of {} are not normal. Look for outliers, or use a discrete distribution.",
        ),
        "intermittent": (
            lambda fit: (fit.values == 0).mean() > 0.25,
            "{} is zero in many months. A discrete distribution fits that better than a normal.",
        ),
        "unusual_last_month": (
            lambda fit: (
                len(e := fit.prediction.errors) >= _FEWEST and e[-1] < -3.5 * e[:-1].std() - 1e-6
            ),
            "The last month of {} is far below the model. If it is partial, set partial_months "
            "to drop.",
        ),
    }
    for code, (applies, text) in concerns.items():
        if names := [repr(fit.forecast.id) for fit in fits if applies(fit)]:
            yield Notice(code=code, message=text.format(some_of(names)))
    if (together := _common_movement(fits)) > 0.3:
        yield Notice(
            code="correlated_products",
            message=f"The products' errors move together (mean correlation {together:.2f}). Plans "
            "treat products as independent, so they understate the swings in total load.",
        )


def _is_persistent(fit: Fitted) -> bool:
    check, errors = fit.forecast.independence, fit.prediction.errors
    lagging = check and not check.passed and np.corrcoef(errors[1:], errors[:-1])[0, 1] > 0.3
    return bool(lagging) or fit.prediction.persistence > _STRONG


def _common_movement(fits: list[Fitted]) -> float:
    recent = [fit.prediction.errors[-2 * YEAR :] for fit in fits]
    usable = [each for each in recent if len(each) == 2 * YEAR and np.ptp(each) > 1e-9]
    if len(usable) < 2:
        return 0.0
    mean = float(np.asarray(np.corrcoef(usable))[np.triu_indices(len(usable), 1)].mean())
    return mean if len(usable) > 2 or mean > _STRONG else 0.0
