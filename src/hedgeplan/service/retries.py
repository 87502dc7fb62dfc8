"""When a callback is tried again."""

import random
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

MOST_ATTEMPTS = 82
"""About three days of the usual pauses."""
MOST_SECONDS = 3 * 86_400
"""Of all pauses together, however long the receiver asks them to be."""
_LONGEST_PAUSE = 3_600
_JITTER = 0.2


def pause_after(attempt: int, waited: float, asked: float) -> float | None:
    """In seconds, or None to give up. Jitter keeps callbacks from returning all at once."""
    if attempt >= MOST_ATTEMPTS or waited >= MOST_SECONDS:
        return None
    usual = min(_LONGEST_PAUSE, 2.0 ** (attempt - 1)) * random.uniform(1 - _JITTER, 1 + _JITTER)
    wished = min(_LONGEST_PAUSE, asked) * random.uniform(1, 1 + _JITTER)
    return min(max(usual, wished), MOST_SECONDS - waited)


def retry_after(headers: Mapping[str, str]) -> float:
    """The seconds that an answer asks for, or 0. A date counts from the receiver's own clock."""
    value = headers.get("retry-after", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        return float(value)
    if (then := _date(value)) is None:
        return 0
    now = _date(headers.get("date", "")) or datetime.now(UTC)
    return max(0, (then - now).total_seconds())


def _date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
