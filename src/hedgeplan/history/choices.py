"""The readings that a refusal offers. Each is tried, so that its totals are what it would give."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from hedgeplan.history.files.sheet import Unclear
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
    "quantity_column": "take {!r} as the quantity",
    "delivered_column": "take {!r} as what has been delivered",
    "product_column": "take {!r} as the product",
    "date_column": "take {!r} as the date",
    "sheet": "read the sheet {!r}",
    "only_rows": "read only the rows with {}",
}

_Settings = dict[str, str]
_Options = TypeVar("_Options", bound=BaseModel)


class Totals(NamedTuple):
    """What one reading gives."""

    by_product: dict[str, float]
    periods: int


def choices(
    refusal: InvalidInput, options: _Options, read: Callable[[_Options], Totals]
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
            totals = read(options.model_validate(options.model_dump() | settings))
        except InvalidInput as error:
            waiting.extendleft(reversed(list(_answers(error, settings))))
        except ValidationError:
            continue  # A label too long to be sent as an option.
        else:
            found.append(_choice(settings, totals))
    return found


def _answers(refusal: InvalidInput, settled: _Settings) -> Iterator[_Settings]:
    if not isinstance(refusal, Unclear) or len(settled) == _MOST_OPTIONS:
        return
    if (option := refusal.option) and option not in settled:
        for value in dict.fromkeys(refusal.likely or _FIXED.get(option, ())):
            yield settled | {option: value}


def _choice(settings: _Settings, totals: Totals) -> Choice:
    said = ", and ".join(
        _WORDS.get(option, {}).get(value)
        or _TEMPLATES.get(option, f"set {option} to {{}}").format(value)
        for option, value in settings.items()
    )
    largest = sorted(totals.by_product.items(), key=lambda each: -each[1])[:_LISTED]
    return Choice(
        description=f"{said[0].upper()}{said[1:]}.",
        options=settings,
        total=round(math.fsum(totals.by_product.values()), 6),
        products=len(totals.by_product),
        periods=totals.periods,
        largest=[ProductTotal(id=name, total=total) for name, total in largest],
    )
