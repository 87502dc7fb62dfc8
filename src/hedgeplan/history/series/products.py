"""Which names are products.

Some differ only in how they were typed. Some are families, which a pivot table marks by nothing but
their figures. Where there are too many, the refusal names the columns that would give fewer.
"""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass

from hedgeplan.history.columns import headings
from hedgeplan.history.files.sheet import folded, unclear
from hedgeplan.history.tables import numbers
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.periods import period
from hedgeplan.history.tables.table import Figure, Table
from hedgeplan.history.tables.vocabulary import plain_words, says
from hedgeplan.schemas import limits
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import some_of

Sums = dict[int, float]

_FEWEST = 4
_PIVOT = "row labels|zeilenbeschriftungen|etiquettes de lignes|etiquetas de fila|rijlabels"
_MOST_TRIED, _MOST_TURNS = 50, 4
_TOTAL = re.compile(
    folded(
        r"\b((sub|sous|sotto|del)?tot(al|ale|ales|als|aal|alt|ali)?|sum|suma|summa|soma|somme|all|"
        r"\w*summe|gesamt\w*|insgesamt|ergebnis|razem|ogółem|łącznie|celkem|spolu|\w*součet|"
        r"összesen|ukupno|skupaj|yhteensä|kokku|kopā|viso|i alt|toplam\w*|jumlah|tổng|"
        r"итог\w*|всего|разом|всього|общо|σύνολο|المجموع|إجمالي)\b|[合小总總][计計]|計$|汇总|[합소총]계"
    )
)
"""A product may have such a word too, so it counts only where the figures add up."""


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


@dataclass(frozen=True)
class _Group:
    members: list[str]
    certain: bool
    """Whether its being their sum is beyond coincidence."""


def subtotals(products: dict[str, Sums], table: Table) -> list[str]:
    """Those that, in every period, are the sum of the products just after them, or just before.

    A family of one looks like a twin. Its name may say which of the two is the total; otherwise it
    is on the side on which the table's other families have theirs.
    """
    pivot = table.product_column is not None and says(table.headings[table.product_column], _PIVOT)
    marked = {name for name in products if _TOTAL.search(plain_words(name))}
    found = set[str]()
    for _ in range(_MOST_TURNS):
        names = [name for name in products if name not in found]
        sides = [_groups({n: products[n] for n in order}, marked) for order in (names[::-1], names)]
        groups = max(sides, key=_evidence)
        certain = {name for name, group in groups.items() if group.certain}
        if not (certain or (pivot and not found)):
            break
        new = certain | (groups.keys() & marked)
        if not found:
            # Where totals are named as such, the twin of one is its product.
            totals = set() if certain - marked else marked - groups.keys()
            new |= {name for name, group in groups.items() if totals.isdisjoint(group.members)}
        found |= new
    return [name for name in products if name in found]


def _evidence(groups: dict[str, _Group]) -> tuple[int, int]:
    sizes = [len(group.members) for group in groups.values() if group.certain]
    return len(sizes), sum(sizes)


def _groups(products: dict[str, Sums], marked: set[str]) -> dict[str, _Group]:
    """The sums of earlier ones."""
    groups: dict[str, _Group] = {}
    loose: list[str] = []
    totals = {name: math.fsum(sums.values()) for name, sums in products.items()}
    returns = sum(min(0, each) for each in totals.values())
    for name, sums in products.items():
        total, running = totals[name], 0.0
        for count, each in enumerate(reversed(loose), 1) if total else ():
            running += totals[each]
            if running + returns > total + 1e-3 * abs(total):
                break
            if not math.isclose(running, total, rel_tol=1e-4):
                continue
            members = [products[member] for member in loose[-count:]]
            if all(
                math.isclose(value, sum(m.get(at, 0) for m in members), rel_tol=1e-4, abs_tol=0.02)
                for at, value in sums.items()
            ):
                named = name in marked and (count > 1 or each in groups or each not in marked)
                varied = len(set(sums.values())) >= min(_FEWEST - 1, max(2, len(sums)))
                certain = (named and varied) or (count > 1 and _mix_varies(sums, members))
                groups[name] = _Group(loose[-count:], certain)
                del loose[-count:]
                break
        loose.append(name)
    return groups


def _mix_varies(sums: Sums, members: list[Sums]) -> bool:
    """Round or proportional figures add up by chance."""
    mixes = {
        tuple(round(member.get(at, 0) / value, 6) for member in members)
        for at, value in sums.items()
        if value
    }
    return len(mixes) >= _FEWEST


def too_many_products(table: Table, names: set[str]) -> InvalidInput:
    most = f"the most is {limits.PRODUCTS:,}, with names of up to 200 characters."
    if table.product_column is None:
        detail = f"There are {len(names):,} products, one for each column of figures; {most}"
        return unclear("quantity_column", f"{detail} Set quantity_column, or remove columns.")
    taken = table.headings[table.product_column]
    detail = f"There are {len(names):,} products in the column {taken!r}; {most}"
    if coarser := _coarser(table, len(names)):
        named = [f"{name!r} ({count} values)" for name, count in coarser[:3]]
        fix = f"Set product_column to a coarser one: {', '.join(named)}; or to none"
    else:
        fix = "Add a column of families and set product_column to it, or set it to none"
    likely = [*(name for name, _ in coarser[:3]), "none"]
    return unclear("product_column", f"{detail} {fix} to sum them all.", likely)


def _coarser(table: Table, products: int) -> list[tuple[str, int]]:
    """First those in which each product has one value, and of those the ones named as families."""
    found = []
    for column in table.unused_columns[:_MOST_TRIED]:
        name = table.headings[column]
        pairs = {(figure.product, figure.row.at(column)) for figure in table.figures}
        values = {value for _, value in pairs} - {""}
        named = says(name, v.FAMILY) or headings.product_rating(name) > 0
        if 1 < len(values) <= limits.PRODUCTS and (named or not any(map(numbers.values, values))):
            rank = (len(pairs) > 1.05 * products, not named, headings.product_rating(name) < 0)
            found.append((rank, (name, len(values))))
    return [each for rank, each in sorted(found) if rank[0] == min(found)[0][0]]
