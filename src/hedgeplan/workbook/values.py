"""From what a cell holds to what its field takes, and back."""

import json
import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import Decimal

from pydantic import TypeAdapter, ValidationError

from hedgeplan.history.tables.numbers import values as readings_of
from hedgeplan.schemas.calendar import PeriodLabel, PeriodLength, period_of
from hedgeplan.workbook.cells import Broken
from hedgeplan.workbook.fields import Field, key

_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LABEL = TypeAdapter[str](PeriodLabel)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MARKUP = re.compile(r"_x[0-9a-fA-F]{4}_|x005F_|^<r>")
"""What the file format, or a library for it, takes for more than text."""


class BadCell(Exception):
    """Its text says what is wrong and how to fix it."""


def is_dash(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip() in _DASHES


def as_cell(value: object, field: Field) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) and value >= 10**15:
        return str(value)  # Spreadsheets keep 15 digits.
    return str(value).replace("_", " ") if field.choices and value else value


def quoted(text: str) -> str:
    """Text that a cell would change is written as a JSON string, with escapes."""
    intact = text.strip() and not _CONTROL.search(text)
    if intact and not _MARKUP.search(text) and unquoted(text) == text:
        return text
    return json.dumps(text).replace("_", "\\u005f").replace("<", "\\u003c").replace(" ", "\\u0020")


def unquoted(text: str) -> str:
    if text.startswith('"') and text.endswith('"') and "\\" in text:
        with suppress(ValueError):
            return str(json.loads(text))
    return text


def text_of(cell: object) -> str:
    if isinstance(cell, Broken):
        raise BadCell(cell.why)
    if isinstance(cell, date | time | timedelta):
        raise BadCell("This is a date, not text. Type it again, with ' in front.")
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return unquoted(cell) if isinstance(cell, str) else str(cell)


def typed(cell: object, field: Field, choose: Callable[[dict[str, float]], float | None]) -> object:
    """`choose` picks among the readings of a number typed as text, by decimal mark."""
    if field.type in ("number", "integer"):
        return _number(cell, field, choose)
    text = text_of(cell)
    if field.type == "boolean":
        if key(text) not in _FLAGS:
            raise BadCell(f"Choose yes or no, not {text!r:.60}.")
        return _FLAGS[key(text)]
    for choice in field.choices:
        if key(choice) == key(text):
            return choice
    if field.choices:
        listed = ", ".join(field.choices).replace("_", " ")
        raise BadCell(f"{text!r:.60} is not a choice. Choose one of: {listed}.")
    return text


def _number(
    cell: object, field: Field, choose: Callable[[dict[str, float]], float | None]
) -> float | int:
    if isinstance(cell, Broken):
        raise BadCell(cell.why)
    if isinstance(cell, date | time | timedelta):
        raise BadCell("This is a date or a time. Format the cell as a number, and type it again.")
    if isinstance(cell, str):
        text = cell.strip().strip("$€£¥₹").strip()
        if not (readings := readings_of(text.removesuffix("%").strip())):
            empty = "" if field.required else ", or leave the cell empty"
            raise BadCell(f"{cell!r:.60} is not a number. Type a number{empty}.")
        if (chosen := choose(readings)) is None:
            small, large = sorted(readings.values(), key=abs)
            raise BadCell(
                f"The text {cell!r:.60} could be {small:g} or {large:g}. Format the cell as a "
                "number, and type it again."
            )
        if text.endswith("%") and field.bounds[1] not in (1, 0.999):
            raise BadCell(f"{cell!r:.60} is a share, but this is an amount. Type the amount.")
        cell = float(Decimal(repr(chosen)) / 100) if text.endswith("%") else chosen
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise BadCell(f"{cell} is not a number. Type a number.")
    if abs(cell) > 1e300 or math.isnan(cell):
        raise BadCell("The number is too large. Type a smaller one, or leave a limit empty.")
    return int(cell) if cell == int(cell) and abs(cell) <= 2**53 else cell


def period_in(cell: object, length: PeriodLength) -> str | None:
    """The period that a cell names, also where a spreadsheet has made a date of it."""
    try:
        return _LABEL.validate_python(_label(cell, length))
    except ValidationError:
        return None


def _label(cell: object, length: PeriodLength) -> str | None:
    if isinstance(cell, date):
        return period_of(date(cell.year, cell.month, cell.day), length)
    text = str(cell).strip().lower()
    with suppress(ValueError):
        if re.match(r"\d{4}-\d\d-\d\d", text):
            return period_of(date.fromisoformat(text[:10]), length)
    if match := re.fullmatch(r"(\d{4})[-/. ]?([wq])(\d\d?)|(\d{4})[-/.]()(\d\d?)", text):
        year, mark, number = (each for each in match.groups() if each is not None)
    elif match := re.fullmatch(r"([wq]?)(\d\d?)[-/. ](\d{4})", text):
        mark, number, year = match.groups()
    elif (match := re.fullmatch(r"([a-z]{3})[a-z]*[-/. ]+(\d{4})", text)) and match[1] in _MONTHS:
        mark, number, year = "", str(_MONTHS.index(match[1]) + 1), match[2]
    else:
        return None
    return f"{year}-{mark.upper()}{int(number):0{1 if mark == 'q' else 2}d}"
