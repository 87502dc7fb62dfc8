"""Product names that differ only in how they were typed."""

import unicodedata
from collections import Counter, defaultdict

from hedgeplan.history.periods import period
from hedgeplan.history.table import Figure
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of


def unify_names(figures: list[Figure], weekly: bool) -> tuple[list[Figure], list[Notice]]:
    """Spellings that never share a month, or week, are one product. Others may well be two."""
    counts = Counter(figure.product for figure in figures)
    alike: defaultdict[str, list[str]] = defaultdict(list)
    for name, _ in counts.most_common():
        alike[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
    groups = [names for names in alike.values() if len(names) > 1]
    if not groups:
        return figures, []
    periods: defaultdict[str, set[int]] = defaultdict(set)
    for figure in figures:
        periods[figure.product].add(period(figure.date, "week" if weekly else "month"))
    usual: dict[str, str] = {}
    apart = []
    for names in groups:
        seen = [each for name in names for each in periods[name]]
        if len(seen) == len(set(seen)):
            usual |= dict.fromkeys(names[1:], names[0])
        else:
            apart.append(" and ".join(map(repr, names[:3])))
    notices = []
    if usual:
        pairs = some_of([f"{typed!r} as {name!r}" for typed, name in usual.items()])
        notices.append(Notice(code="names_merged", message=f"Names were read alike: {pairs}."))
    if apart:
        message = f"{some_of(apart)} were kept apart. If they are one product, spell them alike."
        notices.append(Notice(code="similar_names", message=message))
    renamed = [f._replace(product=usual[f.product]) if f.product in usual else f for f in figures]
    return renamed, notices
