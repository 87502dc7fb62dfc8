"""The names of the months, from the Unicode CLDR.

A few languages agree on every name, and are known in any cell. The others are slow to load and
disagree, as on listopad, so they are tried on a whole row or column, which must fit one language.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from babel import localedata

from hedgeplan.history.files.sheet import Cell, folded
from hedgeplan.history.tables import vocabulary as v

_COMMON = ("en", "de", "de_AT", "fr", "es", "it", "pt", "nl")
_NOT_IN_CLDR = {"maerz": 3, "mrz": 3}
_SHORTEST = 3
_TIME = re.compile(r"[t ]\d{1,2}:\d\d.*$|(?<=\d)(st|nd|rd|th|er)\b")
_TOKEN = re.compile(r"\d+|[^\d\s./,'\u2019\u05f3_:()年년日일-]+")
_FILLERS = {"de", "del", "d", "of", "m", "r", "roku", "g", "gada", "nam", "ngay"}
_FILLERS |= {"г", "год", "года", "р", "року"}  # noqa: RUF001


class Spelt(NamedTuple):
    """A cell that may name a month."""

    word: str
    numbers: tuple[str, ...]
    counter: int | None
    """Which of the numbers is the month, if the word only says "month", as in tháng 3 or 3月."""
    rest: tuple[str, ...]
    """Words such as "budget"."""

    @property
    def counted(self) -> str:
        return "" if self.counter is None else f"{self.word}{int(self.numbers[self.counter])}"


class Language(NamedTuple):
    whole: dict[str, int]
    """Wide and abbreviated, as they stand alone and in a date."""
    names: dict[str, int]
    """Also cut short, since programs abbreviate in their own ways."""

    def month(self, spelt: Spelt) -> int | None:
        return self.names.get(spelt.word) or self.names.get(spelt.counted)


@lru_cache(20_000)
def spelt(cell: Cell) -> Spelt | None:
    if not isinstance(cell, str) or len(cell) > 50:
        return None
    tokens = _TOKEN.findall(_TIME.sub("", unicodedata.normalize("NFC", folded(cell))))
    words = [each for each in tokens if not each.isdecimal() and each not in _FILLERS]
    name = [each for each in words if len(each) < _SHORTEST or each not in v.KNOWN] or words
    numbers = tuple(filter(str.isdecimal, tokens))
    if not name or len(numbers) > 3:
        return None
    before = sum(map(str.isdecimal, tokens[: tokens.index(name[0])]))
    sides = (before, before - 1) if name[0].isascii() else (before - 1, before)
    counter = next((i for i in sides if 0 <= i < len(numbers) and len(numbers[i]) < 3), None)
    return Spelt("".join(name), numbers, counter, tuple(w for w in words if w not in name))


@cache
def common() -> dict[str, int]:
    names = _language(_COMMON, _NOT_IN_CLDR).names
    return {k: n for k, n in names.items() if len(k) >= _SHORTEST}


def best_fitting(cells: Collection[Spelt]) -> list[Language]:
    """The languages that know the most of these, and of those the ones that spell them so."""
    distinct = {(each.word, each.counted): each for each in cells}.values()

    def fit(language: Language) -> tuple[int, int]:
        known = [each for each in distinct if language.month(each)]
        return len(known), sum(bool(language.whole.keys() & {e.word, e.counted}) for e in known)

    fits = [(fit(language), language) for language in _languages()]
    best = max(score for score, _ in fits)
    return [language for score, language in fits if score == best]


@cache
def _languages() -> list[Language]:
    locales = defaultdict(list)
    for name in sorted(localedata.locale_identifiers()):
        locales[name.partition("_")[0]].append(name)
    return [_language(names, _NOT_IN_CLDR if key == "de" else {}) for key, names in locales.items()]


def _language(locales: Iterable[str], extra: dict[str, int]) -> Language:
    names = set(extra.items())
    for locale in locales:
        # Without what it inherits, a locale loads far sooner. Babel must not keep it in that state.
        contexts = localedata.load(locale, merge_inherited=False).get("months", {})
        localedata.clear_caches()
        for widths in contexts.values():
            for months in (widths.get("wide"), widths.get("abbreviated")):
                for month, name in months.items() if isinstance(months, dict) else ():
                    found = spelt(name)
                    # T1 or Q1 would be anything but a month.
                    if found and not (found.numbers and re.fullmatch("[a-z]{1,2}", found.word)):
                        names.add((found.counted or found.word, month))
    whole = _unambiguous(names)
    starts = (
        (name[:length], month)
        for name, month in names
        if not name[-1].isdecimal()
        for length in range(_SHORTEST, len(name))
    )
    return Language(whole, _unambiguous(starts) | whole)


def _unambiguous(names: Iterable[tuple[str, int]]) -> dict[str, int]:
    months = defaultdict(set)
    for name, month in names:
        months[name].add(month)
    return {name: min(found) for name, found in months.items() if len(found) == 1}
