"""The periods that a planner sets aside or keeps, and the list of all that were set aside."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import Mask
from hedgeplan.forecasting.product import Fitted
from hedgeplan.history.series import Series
from hedgeplan.schemas.calendar import (
    EXAMPLES,
    PeriodLength,
    length_of,
    period_label,
    period_number,
)
from hedgeplan.schemas.forecasts import SetAside, parse_mark
from hedgeplan.schemas.notices import Notice
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.wording import amount, nearest, some_of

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
            return np.any([np.zeros(count, bool), *inside], axis=0)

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
    idle = []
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
            found[option].setdefault(product, []).append(periods)
    message = (
        f"The history has no figure for {some_of(idle)}, so nothing is set aside or kept there."
    )
    notices = [Notice(code="mark_without_effect", message=message)] if idle else []
    return Marks(found["set_aside"], found["keep"]), notices


def set_aside(
    fit: Fitted, series: Series, marks: Marks, length: PeriodLength
) -> Iterator[SetAside]:
    past = fit.past
    by_planner = marks.of(past.id, past.first, len(past.values))[0]
    for at, usual in fit.usual.items():
        sold = float(series.values[past.first + at - series.first])
        figures = f"{amount(sold)} sold where about {amount(float(f'{usual:.3g}'))} is usual"
        if by_planner[at]:
            kind, reason = "planner", "Set aside by the planner."
        elif past.aside[at] and at == len(past.values) - 1:
            kind, reason = (
                "partial",
                f"Nearly all products fell at once: the {length} looks partial.",
            )
        elif past.aside[at]:
            kind, reason = "closure", "Nearly all products fell at once, as in a closure."
        elif past.values[at] < usual:
            kind, reason = "stock_out", f"{figures}, as in a stock-out or a closure."
        elif len(fit.large_orders):
            kind, reason = "recurring_order", f"{figures}. Such orders recur, and are allowed for."
        else:
            kind, reason = "large_order", f"{figures}, as with a single large order."
        yield SetAside(
            period=period_label(past.first + at, length),
            quantity=sold,
            usual=float(f"{usual:.6g}"),
            kind=kind,
            reason=reason,
        )
