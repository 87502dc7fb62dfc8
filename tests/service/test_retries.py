import itertools

import pytest

from hedgeplan.service.retries import pause_after, retry_after

NOON = "Wed, 06 Jan 2027 12:00:00 GMT"


@pytest.mark.parametrize(
    ("value", "seconds"),
    [
        ("120", 120),
        ("Wed, 06 Jan 2027 12:05:00 GMT", 300),
        ("Wed Jan  6 12:05:00 2027", 300),
        ("Wed, 06 Jan 2027 11:00:00 GMT", 0),
        *[(wrong, 0) for wrong in ("", "-5", "nan", "soon", "Wed, 99 Jan 2027 12:05:00 GMT")],
    ],
)
def test_retry_after_in_seconds_or_as_a_date(value, seconds):
    assert retry_after({"retry-after": value, "date": NOON}) == seconds


def test_pauses_vary_and_are_no_shorter_than_asked():
    usual, asked = ({pause_after(4, 7, wish) for _ in range(50)} for wish in (0, 100))
    assert len(usual) > 1 and all(6.4 <= each <= 9.6 for each in usual)
    assert len(asked) > 1 and all(100 <= each <= 120 for each in asked)


@pytest.mark.parametrize(
    "value", ["", "1", "3000", "9" * 5000, "Fri, 31 Dec 9999 23:59:59 GMT"], ids=len
)
def test_whatever_is_asked_the_attempts_span_three_days(value):
    waited = 0
    for attempt in itertools.count(1):
        if (pause := pause_after(attempt, waited, retry_after({"retry-after": value}))) is None:
            break
        assert pause <= 1.2 * 3600
        waited += pause
    assert 64 < waited / 3600 <= 72
