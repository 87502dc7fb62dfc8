"""What a planner may ask of a forecast: where it starts, and the periods to set aside or keep."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from hedgeplan.arrays import Mask
from hedgeplan.history.reading import History
from hedgeplan.history.series import Series
from hedgeplan.schemas.calendar import (
    EXAMPLES,
    IN_A_YEAR,
    PeriodLength,
    length_of,
    period_label,
    period_number,
    period_of,
)
from hedgeplan.schemas.forecasts import ForecastOptions, parse_mark
from hedgeplan.schemas.notices import Notice
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.wording import nearest, some_of

_Periods = dict[str | None, list[range]]
"""By product. Those under None are for all products."""


@dataclass(frozen=True)
class Marks:
    aside: _Periods
    kept: _Periods

    def of(self, product: str, first: int, count: int) -> tuple[Mask, Mask]:
        """Set aside, and kept. A mark for one product overrules one for all; then `aside` wins."""
        numbers = first + np.arange(count)

        def marked(periods: _Periods, name: str | None) -> Mask:
            inside = [
                (each.start <= numbers) & (numbers < each.stop) for each in periods.get(name, [])
            ]
            return np.asarray(np.any([np.zeros(count, bool), *inside], axis=0))

        kept = marked(self.kept, product)
        aside = marked(self.aside, product) | (marked(self.aside, None) & ~kept)
        return aside, (kept | marked(self.kept, None)) & ~aside


def read_marks(
    aside: Sequence[str], kept: Sequence[str], series: list[Series], length: PeriodLength
) -> tuple[Marks, list[Notice]]:
    """Marks outlive a file, so one that no longer fits it is reported and not refused."""
    spans = {each.id: range(each.first, each.end) for each in series}
    whole = range(min(each.first for each in series), max(each.end for each in series))
    found: dict[str, _Periods] = {"set_aside": {}, "keep": {}}
    idle: list[str] = []
    for option, texts in (("set_aside", aside), ("keep", kept)):
        for text in texts:
            first, last, product = parse_mark(text)
            if first and length_of(first) != length:
                detail = f"The history is by {length}, so write {text!r} like {EXAMPLES[length]}."
                raise InvalidInput([(("query", option), detail)])
            periods = range(period_number(first), period_number(last) + 1) if first else whole
            span = spans.get(product, range(0)) if product else whole
            if max(span.start, periods.start) >= min(span.stop, periods.stop):
                hint = product and product not in spans and not idle and nearest(product, spans)
                idle.append(f"{text!r} ({hint})" if hint else repr(text))
            elif (
                option == "set_aside" and periods.start <= span.start and span.stop <= periods.stop
            ):
                detail = f"{text!r} sets the whole history aside. Keep at least one period."
                raise InvalidInput([(("query", option), detail)])
            found[option].setdefault(product, []).append(periods)
    message = (
        f"The history has no figure for {some_of(idle)}, so nothing is set aside or kept there."
    )
    notices = [Notice(code="mark_without_effect", message=message)] if idle else []
    return Marks(found["set_aside"], found["keep"]), notices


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


def check_options(history: History, options: ForecastOptions) -> list[Notice]:
    """Raises InvalidInput if they do not fit the history. Returns what is only in doubt."""
    first_period(history, options.start)
    aside, kept = options.set_aside or (), options.keep or ()
    return read_marks(aside, kept, history.series, history.reading.period_length)[1]
