"""Numbers and lists inside messages."""

import difflib
from collections.abc import Iterable, Sequence

from hedgeplan.schemas.calendar import PeriodLength
from hedgeplan.schemas.studies import StudyCase


def amount(value: float) -> str:
    if abs(value) >= 1e12 or 0 < abs(value) < 0.01:
        return f"{value:.2g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def either(choices: Sequence[str]) -> str:
    *others, last = choices
    return f"{'; '.join(others)}; or {last}" if others else last


def case_label(row: StudyCase) -> str:
    if row.parameter in ("base", "alternative"):
        return f"{row.parameter}: {row.name}" if row.name else row.parameter
    setting = f"{row.value:.10g}" if row.factor is None else f"x{row.factor:.10g}"
    return f"{row.parameter.replace('_', ' ')}{case_subject(row)} {setting}"


def case_subject(row: StudyCase) -> str:
    names = {"": row.product, "by": row.route, "from": row.supplier, "on": row.resource or row.crew}
    words = [word for link, name in names.items() if name for word in (link, name)]
    return " ".join(["", "of", *words[1:]]) if words else ""


def nearest(name: str, known: Iterable[str]) -> str:
    """A suggestion for a name that is not known. Empty if there is nothing to suggest."""
    near = difflib.get_close_matches(name, known, n=1, cutoff=0)
    return f"Did you mean {near[0]!r}?" if near else ""


def period_word(length: PeriodLength, start: str | None = None) -> str:
    """`month` is only the default, so without a start it may mean any length."""
    return "period" if length == "month" and not start else length


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
