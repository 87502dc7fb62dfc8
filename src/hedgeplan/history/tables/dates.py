"""Dates, however they are spelt. Where day and month could swap, the whole column decides."""

import calendar
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from hedgeplan.history.files.sheet import Cell, as_text, folded, unclear
from hedgeplan.history.tables import months

_FILLER = re.compile(
    r"[t ]\d{1,2}:\d\d.*$|(?<=\d)(st|nd|rd|th)\b|"
    r"\bd['\u2019]|\b(del?|of|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b"
)
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_SHAPE = re.compile(r"[\w\s./,'-]+")
_SERIAL_ORIGIN = date(1899, 12, 30)


class Day(NamedTuple):
    month: int
    """Counted from year 0."""
    day: int | None = None


Readings = dict[str, Day]
"""By the order of the fields. The key is empty where there is only one way to read them."""


def month_named(cell: Cell) -> int | None:
    return months.common().get(folded(cell).rstrip(".")) if isinstance(cell, str) else None


@lru_cache(200_000)
def readings(cell: Cell, numbers_too: bool = False) -> Readings:
    """`numbers_too` also accepts 202401, 20240131 and Excel's day counts."""
    if isinstance(cell, date):
        return _valid({"": (cell.year, cell.month, cell.day)})
    text = as_text(cell)
    if not 4 <= len(text) <= 40:
        return {}
    if iso := _ISO.fullmatch(text):
        return _valid({"": (int(iso[1]), int(iso[2]), int(iso[3]))})
    text = _FILLER.sub("", unicodedata.normalize("NFC", folded(text))).strip()
    if isinstance(cell, float) or re.fullmatch(r"[0-9]+(\.0+)?|[0-9]{5}[.,][0-9]+", text):
        return _from_number(float(text.replace(",", "."))) if numbers_too else {}
    text = re.sub(r"(?<=\d)\s*(m(?=\d)|[年月日년월일])", "-", text)
    if not _SHAPE.fullmatch(text) or re.fullmatch(r"[0-9]+,[0-9,.]+", text):
        return {}
    words, digits = re.findall(r"[^\W\d_]+", text), re.findall(r"[0-9]+", text)
    if words:
        month = months.common().get(words[0]) if len(words) == 1 else None
        return _with_name(month, digits) if month else {}
    if len(digits) == 2:  # 3.2024 could be a quantity, so a point needs a heading that says date.
        year, month_text = sorted(digits, key=len, reverse=True)
        plain = "." not in text or numbers_too or re.fullmatch(r"0[0-9]{1,2}\.[0-9]{4}", text)
        return _valid({"": (int(year), int(month_text), None)}) if len(year) == 4 and plain else {}
    if len(digits) != 3 or any(len(each) == 3 for each in digits):
        return {}
    a, b, c = map(int, digits)
    if len(digits[0]) == 4:
        return _valid({"": (a, b, c)})
    options = {"dmy": (full_year(c), b, a), "mdy": (full_year(c), a, b)}
    return _valid(options | ({"ymd": (full_year(a), b, c)} if len(digits[2]) < 4 else {}))


def choose_order(cells: Iterable[tuple[int, Cell]], given: str | None) -> str | None:
    """From each distinct cell and the first row that has it. None if there is nothing to choose."""
    unsure = [
        (row, cell, found) for row, cell in cells if (found := readings(cell)) and "" not in found
    ]
    if not unsure:
        return None
    possible, settled_by = {given} if given else {"dmy", "mdy", "ymd"}, "date_order"
    for row, cell, found in unsure:
        if not possible & found.keys():
            detail = f"Row {row}: {cell!r} does not have its day and month where {settled_by} has."
            raise unclear("date_order", f"{detail} Write all dates alike, or correct date_order.")
        if possible - found.keys():
            possible, settled_by = possible & found.keys(), f"row {row} ({cell!r})"
    days = {order: [found[order] for *_, found in unsure] for order in sorted(possible)}
    monthly = [order for order, each in days.items() if _is_monthly(each)]
    if len(monthly) == 1:
        return monthly[0]
    usual = [order for order in days if order != "ymd"] or ["ymd"]
    if len(usual) == 1 or days["dmy"] == days["mdy"]:
        return usual[0]
    row, cell, _ = next(each for each in unsure if each[2]["dmy"] != each[2]["mdy"])
    if all("." in as_text(each) for _, each, _ in unsure):
        return "dmy"  # Nobody writes the month first with points.
    detail = f"Row {row}: {cell!r} could have the day or the month first, and no row tells which."
    raise unclear("date_order", f"{detail} Set date_order to dmy or mdy.")


def day_of(cell: Cell, order: str | None, numbers_too: bool) -> Day | None:
    found = readings(cell, numbers_too)
    return found.get("") or found.get(order or "")


def _is_monthly(days: list[Day]) -> bool:
    """The same day of nearly every month in a row."""
    seen = {each.month for each in days}
    dense = len(seen) > 2 and max(seen) - min(seen) < 1.5 * len(seen)
    return dense and len({each.day for each in days}) == 1


def _with_name(month: int, digits: list[str]) -> Readings:
    if len(digits) == 1 and len(digits[0]) in (2, 4):
        return _valid({"": (full_year(int(digits[0])), month, None)})
    if len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return _valid({"": (full_year(int(year)), month, int(day))})
    return {}


def _from_number(number: float) -> Readings:
    if 20_000 < number < 80_000:
        return readings(_SERIAL_ORIGIN + timedelta(days=int(number)))
    if not (number.is_integer() and number < 1e8):
        return {}
    whole = int(number)
    if whole < 1e6:
        return _valid({"": (whole // 100, whole % 100, None)})
    return _valid({"": (whole // 10_000, whole // 100 % 100, whole % 100)})


def full_year(number: int) -> int:
    return number if number >= 100 else number + (2000 if number < 50 else 1900)


def _valid(options: dict[str, tuple[int, int, int | None]]) -> Readings:
    return {
        order: Day(12 * year + month - 1, day)
        for order, (year, month, day) in options.items()
        if 1900 <= year < 2200
        and 1 <= month <= 12
        and (day is None or 1 <= day <= calendar.monthrange(year, month)[1])
    }
