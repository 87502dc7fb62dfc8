"""The words of a heading, also where they run together: OrderQty, UNITPRICE, Lagerbestand."""

import re
from functools import lru_cache

from hedgeplan.history.sheet import Cell, as_text, folded
from hedgeplan.history.vocabulary import KNOWN

_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SHORT_PARTS = {"id", "no", "nr", "on", "of", "in"}
_UNSPACED = re.compile(
    "|".join(sorted((w for w in KNOWN if "\u4e00" <= w[0] <= "\u9fff"), key=len, reverse=True))
)
"""Chinese and Japanese words."""


def plain_words(cell: Cell) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(as_text(cell)[:200])))


def says(heading: Cell, pattern: str) -> bool:
    words, phrases = _compiled(pattern)
    return any(
        not words.isdisjoint(each.split()) or (phrases and phrases.search(each))
        for each in _spellings(heading)
    )


def all_known(heading: Cell) -> bool:
    """Whether it is made only of words that describe data, as the name of a product seldom is."""
    return all(word in KNOWN or word.isdigit() for word in _spellings(heading)[-1].split())


@lru_cache(200)
def _compiled(pattern: str) -> tuple[frozenset[str], re.Pattern[str] | None]:
    """Most are plain lists of words, which take long to compile and need not be."""
    if pattern.replace("|", "").isalnum():
        return frozenset(pattern.split("|")), None
    return frozenset(), re.compile(rf"\b({pattern})\b")


@lru_cache(10_000)
def _spellings(heading: Cell) -> tuple[str, ...]:
    """As written, and taken apart if that differs."""
    spaced = _UNSPACED.sub(r" \g<0> ", _HUMP.sub(" ", as_text(heading)[:200]))
    words = plain_words(spaced).split()
    apart = " ".join(part for word in words for part in _parts(word) or [word])
    return tuple(dict.fromkeys((plain_words(heading), apart)))


@lru_cache(10_000)
def _parts(word: str) -> tuple[str, ...]:
    """Empty unless known words make up all of it."""
    if word in KNOWN:
        return (word,)
    for cut in range(len(word) - 2, 1, -1) if len(word) <= 40 else ():
        head, tail = word[:cut], word[cut:]
        if head not in KNOWN or (cut < 3 and head not in _SHORT_PARTS):
            continue
        # German joins words with an s or an n.
        for rest in (tail, tail[1:]) if tail[0] in "sn" else (tail,):
            if (len(rest) > 2 or rest in _SHORT_PARTS) and (parts := _parts(rest)):
                return (head, *parts)
    return ()
