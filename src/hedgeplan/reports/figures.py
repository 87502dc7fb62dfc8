"""Numbers and periods as a reader sees them."""

from collections.abc import Sequence
from datetime import date

from hedgeplan.schemas.calendar import PeriodLength, length_of
from hedgeplan.wording import amount, period_word


def number(value: float) -> str:
    """Decimals only where they still tell something."""
    return f"{value + 0.0:,.0f}" if abs(value) >= 99.5 else amount(round(value, 1) + 0.0)


def span(values: Sequence[float]) -> str:
    low, high = number(min(values)), number(max(values))
    return low if low == high else f"{low} to {high}"


def money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else amount(round(value, 2) + 0.0)


def percent(share: float, decimals: int = 1) -> str:
    text = f"{share:.{decimals}%}"
    return f"<{10**-decimals:g}%" if share > 0 and not text.strip("0.%") else text


def period_name(label: str, length: PeriodLength) -> str:
    year, _, within = label.partition("-")
    if not within:
        return f"{period_word(length)} {label}"
    if length == "month":
        return f"{date(int(year), int(within), 1):%B %Y}"
    return f"week {int(within[1:])} of {year}" if length == "week" else f"{within} {year}"


def short_period(label: str) -> str:
    year, _, within = label.partition("-")
    if within and length_of(label) == "month":
        within = f"{date(int(year), int(within), 1):%b}"
    return f"{within} '{year[2:]}" if within else label
