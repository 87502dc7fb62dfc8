"""The first period to forecast, and whether the history reaches up to it."""

from collections.abc import Iterator
from datetime import date

from hedgeplan.history.reading import History
from hedgeplan.schemas.calendar import (
    EXAMPLES,
    IN_A_YEAR,
    length_of,
    period_label,
    period_number,
    period_of,
)
from hedgeplan.schemas.notices import Notice
from hedgeplan.schemas.problems import InvalidInput


def first_period(history: History, start: str | None) -> int | None:
    if start is None:
        return None
    length, earliest = history.reading.period_length, history.whole_months.start + 2
    if length_of(start) != length:
        detail = f"The history is by {length}. Write start like {EXAMPLES[length]}."
        raise InvalidInput([(("query", "start"), f"{detail} Or set period_length.")])
    if period_number(start) < min(earliest, history.whole_months.stop):
        detail = f"There is too little history before {start}."
        advice = f"Set start to {period_label(earliest, length)} or later."
        raise InvalidInput([(("query", "start"), f"{detail} {advice}")])
    return period_number(start)


def age_notices(history: History, start: int | None) -> Iterator[Notice]:
    length, end = history.reading.period_length, history.whole_months.stop
    now = period_of(date.today(), length)
    missing = (period_number(now) if start is None else start) - end
    if missing > IN_A_YEAR[length] // 4:
        ended = f"The history ends in {period_label(end - 1, length)}"
        yield Notice(
            code="old_history",
            message=f"{ended}, {missing} {length}s ago, so the forecast starts in the past. Export "
            f"newer sales, or set start to {now}."
            if start is None
            else f"{ended}, {missing} {length}s before the forecast starts. Newer sales would make "
            "it surer.",
        )
