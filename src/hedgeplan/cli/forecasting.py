"""Forecasting for a command: with progress, and with errors that name its flags."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hedgeplan.cli.terminal import watched
from hedgeplan.planning.control import OutOfTime
from hedgeplan.schemas.forecasts import ForecastOptions, ForecastResult
from hedgeplan.schemas.problems import Choice, InvalidInput
from hedgeplan.schemas.reading import validate


def watched_forecast(read: Callable[[], bytes], given: dict[str, object]) -> ForecastResult:
    """The options are checked first, since reading may wait for standard input."""
    from hedgeplan.forecasting.forecast import forecast_file  # It takes a while to load.

    try:
        with naming_flags():
            options = validate(ForecastOptions, given)
            with watched() as control:
                return forecast_file(read(), options, control)
    except OutOfTime:
        raise KeyboardInterrupt from None


@contextmanager
def naming_flags() -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        faults = (
            ((), f"{text} ({flag(str(where[-1]))})" if where else text)
            for where, text in error.faults
        )
        raise InvalidInput(faults, error.choices) from None


def choice_lines(choices: list[Choice]) -> Iterator[str]:
    for choice in choices:
        flags = (f"{flag(name)}={shlex.quote(value)}" for name, value in choice.options.items())
        largest = ", ".join(f"{each.id} {each.total:,.10g}" for each in choice.largest)
        more = ", ..." * (choice.products > len(choice.largest))
        yield from ("", f"  {' '.join(flags)}", f"    {choice.description}")
        over = f" in {choice.periods} periods" * (choice.periods > 1)
        yield f"    {choice.total:,.12g}{over}: {largest}{more}"


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"
