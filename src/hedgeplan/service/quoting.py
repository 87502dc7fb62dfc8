"""Names that a caller chose, inside a message."""

from collections.abc import Collection

_MOST_NAMES = 20
_LENGTH = 40


def listed(names: Collection[str]) -> str:
    """Bounded, in a fixed order, and with anything unprintable escaped."""
    first = sorted(names)[:_MOST_NAMES]
    shown = ", ".join(repr(name[:_LENGTH] + "…" * (len(name) > _LENGTH)) for name in first)
    more = len(names) - len(first)
    return shown + (f" and {more:,} more" if more else "")
