"""Production planning under uncertain demand and productivity."""

# The rest is imported on the first call: the solvers take seconds to load, and
# every process of the service imports this package.

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hedgeplan.schemas.forecasts import ForecastResult
    from hedgeplan.schemas.lists import OrdersResult, StockResult
    from hedgeplan.schemas.plan import PlanRequest
    from hedgeplan.schemas.result import PlanResult

__all__ = ["forecast", "orders", "solve", "stock"]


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
    from hedgeplan.schemas.forecasts import ForecastOptions
    from hedgeplan.schemas.reading import validate

    checked = validate(ForecastOptions, options)
    return forecast_file(_content(history), checked)


def orders(file: str | PathLike[str] | bytes, **options: object) -> "OrdersResult":
    """Read an export of open orders, by the period in which they are due.

    The options are the fields of `hedgeplan.schemas.lists.OrdersOptions`, of which `start` is
    required. Raises as `forecast` does.
    """
    from hedgeplan.history.lists.reading import read_orders
    from hedgeplan.schemas.lists import OrdersOptions
    from hedgeplan.schemas.reading import validate

    return read_orders(_content(file), validate(OrdersOptions, options))


def stock(file: str | PathLike[str] | bytes, **options: object) -> "StockResult":
    """Read a stock list.

    The options are the fields of `hedgeplan.schemas.lists.StockOptions`. Raises as `forecast` does.
    """
    from hedgeplan.history.lists.reading import read_stock
    from hedgeplan.schemas.lists import StockOptions
    from hedgeplan.schemas.reading import validate

    return read_stock(_content(file), validate(StockOptions, options))


def _content(file: str | PathLike[str] | bytes) -> bytes:
    from hedgeplan.schemas import limits

    if isinstance(file, bytes | bytearray | memoryview):
        return bytes(file)
    with open(file, "rb") as opened:
        return opened.read(limits.UPLOAD_BYTES + 1)  # One more, so that the reader sees the excess.
