"""Periods written as 2027-01 (a month), 2027-W05 (an ISO week) or 2027-Q1 (a quarter)."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from hedgeplan.schemas.months import month_name, month_number

PeriodLength = Literal["month", "week", "quarter"]
EXAMPLES: dict[PeriodLength, str] = {"month": "2027-01", "week": "2027-W05", "quarter": "2027-Q1"}
IN_A_YEAR: dict[PeriodLength, int] = {"month": 12, "week": 52, "quarter": 4}


def length_of(label: str) -> PeriodLength:
    return "week" if "W" in label else "quarter" if "Q" in label else "month"


def period_number(label: str) -> int:
    """Consecutive periods of one length have consecutive numbers."""
    year, length = int(label[:4]), length_of(label)
    if length == "week":
        return date.fromisocalendar(year, int(label[6:]), 1).toordinal() // 7
    return year * 4 + int(label[6:]) - 1 if length == "quarter" else month_number(label)


def period_label(number: int, length: PeriodLength) -> str:
    if length == "week":
        year, week, _ = date.fromordinal(number * 7 + 1).isocalendar()
        return f"{year:04d}-W{week:02d}"
    return f"{number // 4:04d}-Q{number % 4 + 1}" if length == "quarter" else month_name(number)


def add_periods(label: str, count: int) -> str:
    return period_label(period_number(label) + count, length_of(label))


def periods_between(earlier: str | None, later: str | None) -> int:
    """Zero if either is not given. Both must be of one length."""
    return period_number(later) - period_number(earlier) if earlier and later else 0


def period_of(day: date, length: PeriodLength) -> str:
    if length == "week":
        return period_label((day.toordinal() - 1) // 7, length)
    month = day.year * 12 + day.month - 1
    return period_label(month // 3 if length == "quarter" else month, length)


def _existing(label: str) -> str:
    try:
        period_number(label)
    except ValueError:
        detail = f"{label[:4]} has 52 ISO weeks. The one after those is {int(label[:4]) + 1}-W01."
        raise PydanticCustomError("rule", "{detail}", {"detail": detail}) from None
    return label


PeriodLabel = Annotated[
    str,
    Field(pattern=r"^[12][0-9]{3}-(0[1-9]|1[0-2]|W(0[1-9]|[1-4][0-9]|5[0-3])|Q[1-4])$"),
    AfterValidator(_existing),
]
