"""Forecasting for a command: with progress, and with errors that name its flags."""

from collections.abc import Callable

from hedgeplan.cli.terminal import watched
from hedgeplan.planning.control import OutOfTime
from hedgeplan.schemas.forecasts import ForecastOptions, ForecastResult
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate


def watched_forecast(read: Callable[[], bytes], given: dict[str, object]) -> ForecastResult:
    """The options are checked first, since reading may wait for standard input."""
    from hedgeplan.forecasting.forecast import forecast_file  # It takes a while to load.

    try:
        options = validate(ForecastOptions, given)
        with watched() as control:
            return forecast_file(read(), options, control)
    except InvalidInput as error:
        raise InvalidInput(
            ((), f"{text} ({flag(str(where[-1]))})" if where else text)
            for where, text in error.faults
        ) from None
    except OutOfTime:
        raise KeyboardInterrupt from None


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"
