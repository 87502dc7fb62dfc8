"""Numbers and lists inside messages."""

from collections.abc import Sequence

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
    return f"{row.parameter}{f' of {row.product}' if row.product else ''} {setting}"


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
