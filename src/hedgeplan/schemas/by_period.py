"""Costs, prices and limits that differ from period to period."""

from typing import Any, TypeAlias, TypeVar

from pydantic import BaseModel, Field

from hedgeplan.schemas import limits

_Value = TypeVar("_Value")
Dated: TypeAlias = list[_Value | None] | None


def by_period() -> Any:
    return Field(
        default=None,
        max_length=limits.LISTED_PERIODS,
        description="One entry per period, from the first. A null, or a period past the end of "
        "the list, takes the plain field of this name.",
    )


def entries(part: BaseModel, name: str) -> list[float | None]:
    """The field's list in the part's `by_period`. Empty if it has none."""
    return getattr(getattr(part, "by_period", None), name, None) or []


def each_period(part: BaseModel, name: str, periods: int) -> list[float | None]:
    """The value of a field that is in force in each period."""
    plain, listed = getattr(part, name), entries(part, name)[:periods]
    if not listed:
        return [plain] * periods
    given = [plain if entry is None else entry for entry in listed]
    return given + [plain] * (periods - len(listed))
