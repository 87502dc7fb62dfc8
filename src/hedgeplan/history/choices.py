"""The readings that a refusal offers. Each is tried, so that its totals are what it would give."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator

from pydantic import ValidationError

from hedgeplan.history.files.sheet import Unclear
from hedgeplan.history.series import Series
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.problems import Choice, InvalidInput, ProductTotal

_SECONDS = 10
_MOST_CHOICES, _MOST_TRIED, _MOST_OPTIONS, _LISTED = 8, 40, 3, 5
_FIXED = {
    "date_order": {
        "dmy": "read dates with the day first",
        "mdy": "read dates with the month first",
    },
    "decimal": {
        "point": "read 1,250 as over a thousand and 1.250 as one and a quarter",
        "comma": "read 1.250 as over a thousand and 1,250 as one and a quarter",
    },
    "duplicates": {
        "sum": "add up the rows of one product and period",
        "last": "take the last row of each product and period",
    },
    "gaps": {
        "zero": "take periods without a figure as no sales",
        "interpolate": "estimate periods without a figure from their neighbours",
    },
}
_WORDS = {
    "quantity_column": {"none": "count each line as one"},
    "product_column": {"none": "sum all products"},
    "only_rows": {"all": "read all rows"},
    **_FIXED,
}
_TEMPLATES = {
    "quantity_column": "take {!r} as the quantity sold",
    "product_column": "take {!r} as the product",
    "date_column": "take {!r} as the date",
    "sheet": "read the sheet {!r}",
    "only_rows": "read only the rows with {}",
}

_Settings = dict[str, str]


def choices(
    refusal: InvalidInput, options: ForecastOptions, read: Callable[[ForecastOptions], list[Series]]
) -> list[Choice]:
    """Likeliest first. A reading that raises another question goes on to the answers to that."""
    found: list[Choice] = []
    waiting, deadline = deque(_answers(refusal, {})), time.monotonic() + _SECONDS
    for _ in range(_MOST_TRIED):
        # However large the file, there are two to choose from.
        late = time.monotonic() > deadline + _SECONDS * 2 * (len(found) < 2)
        if not waiting or late or len(found) == _MOST_CHOICES:
            break
        settings = waiting.popleft()
        try:
            series = read(ForecastOptions.model_validate(options.model_dump() | settings))
        except InvalidInput as error:
            waiting.extendleft(reversed(list(_answers(error, settings))))
        except ValidationError:
            continue  # A label too long to be sent as an option.
        else:
            found.append(_choice(settings, series))
    return found


def _answers(refusal: InvalidInput, settled: _Settings) -> Iterator[_Settings]:
    if not isinstance(refusal, Unclear) or len(settled) == _MOST_OPTIONS:
        return
    if (option := refusal.option) and option not in settled:
        for value in dict.fromkeys(refusal.likely or _FIXED.get(option, ())):
            yield settled | {option: value}


def _choice(settings: _Settings, series: list[Series]) -> Choice:
    said = ", and ".join(
        _WORDS.get(option, {}).get(value)
        or _TEMPLATES.get(option, f"set {option} to {{}}").format(value)
        for option, value in settings.items()
    )
    largest = sorted(series, key=lambda each: -each.total)[:_LISTED]
    return Choice(
        description=f"{said[0].upper()}{said[1:]}.",
        options=settings,
        total=round(math.fsum(each.total for each in series), 6),
        products=len(series),
        periods=max(each.end for each in series) - min(each.first for each in series),
        largest=[ProductTotal(id=each.id, total=each.total) for each in largest],
    )
