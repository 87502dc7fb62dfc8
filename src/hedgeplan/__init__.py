"""Production planning under uncertain demand and productivity."""

# The rest is imported on the first call: the solvers take seconds to load, and
# every process of the service imports this package.

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hedgeplan.schemas.forecasts import ForecastResult
    from hedgeplan.schemas.plan import PlanRequest
    from hedgeplan.schemas.result import PlanResult

__all__ = ["forecast", "solve"]


def solve(request: "PlanRequest | Mapping[str, Any]") -> "PlanResult":
    """Solve a plan in this process. A plan that is infeasible is a result with that `status`.

    Raises `hedgeplan.schemas.problems.InvalidInput` for a request that the service would refuse.
    """
    from hedgeplan.planning.solve import solve_plan
    from hedgeplan.schemas.plan import PlanRequest
    from hedgeplan.schemas.reading import validate

    return solve_plan(validate(PlanRequest, request))


def forecast(history: str | PathLike[str] | bytes, **options: object) -> "ForecastResult":
    """Forecast demand from a file of sales history, given as its path or its content.

    The options are the fields of `hedgeplan.schemas.forecasts.ForecastOptions`. Raises
    `InvalidInput` for a wrong option or content, and `OSError` if the path cannot be read.
    """
    from hedgeplan.forecasting.forecast import forecast_file
    from hedgeplan.schemas import limits
    from hedgeplan.schemas.forecasts import ForecastOptions
    from hedgeplan.schemas.reading import validate

    checked = validate(ForecastOptions, options)
    if isinstance(history, bytes | bytearray | memoryview):
        return forecast_file(bytes(history), checked)
    with open(history, "rb") as file:
        raw = file.read(limits.UPLOAD_BYTES + 1)  # One more, so that the reader sees the excess.
    return forecast_file(raw, checked)
