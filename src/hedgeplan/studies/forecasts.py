"""Reading and changing the mean or the spread of a list of distributions."""

import statistics
from typing import Any

from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.schemas.distributions import Discrete, Distribution, Normal
from hedgeplan.studies.places import Place


def average(forecast: list[Distribution], place: Place) -> float:
    """Over the periods that are not shut."""
    running = [each for each in forecast if not _is_shut(each, forecast, place)]
    return statistics.fmean(moments(each)[place.moment == "std"] for each in running)


def changed(
    forecast: list[Distribution], place: Place, number: float, is_factor: bool, before: float
) -> list[Distribution | dict[str, Any]]:
    """`before` is the average that a value takes the place of."""

    def one(distribution: Distribution) -> dict[str, Any]:
        mean, std = moments(distribution)
        if place.moment == "mean":
            mean = mean * number if is_factor else mean + number - before
        else:
            std = std * number if is_factor else number
        return _with_moments(distribution, mean, std)

    return [each if _is_shut(each, forecast, place) else one(each) for each in forecast]


def _is_shut(distribution: Distribution, forecast: list[Distribution], place: Place) -> bool:
    """A resource that is nil throughout is not shut down, but yet to be bought."""
    nil = place.zero_shuts and not any(moments(distribution))
    return nil and any(any(moments(each)) for each in forecast)


def _with_moments(distribution: Distribution, mean: float, std: float) -> dict[str, Any]:
    old_mean, old_std = moments(distribution)
    mean = max(0.0, round(mean, 9))
    if isinstance(distribution, Normal):
        return dict(distribution) | {"mean": mean, "std": std}
    if isinstance(distribution, Discrete) and old_std:
        values = (mean + (value - old_mean) * std / old_std for value in distribution.values)
        return dict(distribution) | {"values": [max(0.0, round(value, 9)) for value in values]}
    # A known quantity has no shape to scale, so a spread makes it normal.
    return {"kind": "normal", "mean": mean, "std": std} if std else {"kind": "fixed", "value": mean}
