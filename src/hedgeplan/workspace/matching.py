"""The names in a file, and the products of a plan that they mean."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from hedgeplan.replanning.lists import loosely
from hedgeplan.schemas.calendar import length_of, period_number
from hedgeplan.schemas.forecasts import ForecastResult
from hedgeplan.schemas.intake import ExportKind, FileMatch, NameMatch
from hedgeplan.workspace.sales import Kept, Matches

_COMPARISONS = 20_000
"""Looking for a similar name takes one for each product, so only the first names get it."""


def matches_of(
    names: Sequence[str], ids: Collection[str], remembered: Matches, chosen: Matches
) -> Matches:
    """Without the names that are still open. What was `chosen` counts first."""
    keys, in_plan = {loosely(each): each for each in ids}, Counter(map(loosely, ids))
    in_file, found = Counter(map(loosely, names)), Matches()
    for name in names:
        if name in chosen:
            found[name] = chosen[name]
        elif name in remembered and (remembered[name] is None or remembered[name] in ids):
            found[name] = remembered[name]
        elif name in ids:
            found[name] = name
        elif in_file[key := loosely(name)] == in_plan[key] == 1:
            found[name] = keys[key]
    return found


def same_sales(kept: Kept, result: ForecastResult, found: Matches) -> dict[str, list[str]]:
    """By open name, the unmatched products that sold just the same wherever both readings tell."""
    if not (kept.sold and kept.start) or length_of(kept.start) != length_of(result.start):
        return {}
    firsts = [each.first for each in kept.sold.values()], [p.first_period for p in result.products]
    begin = period_number(max(map(min, firsts)))
    end = period_number(min(kept.start, result.start))

    def sales(first: str, history: list[float]) -> tuple[tuple[int, float], ...]:
        numbered = enumerate(history, period_number(first))
        return tuple((t, units) for t, units in numbered if units and begin <= t < end)

    taken, products = set(found.values()), dict[object, list[str]]()
    for product, sold in kept.sold.items():
        if product not in taken and (pattern := sales(sold.first, sold.history)):
            products.setdefault(pattern, []).append(product)
    return {
        each.id: alike
        for each in result.products
        if each.id not in found and (alike := products.get(sales(each.first_period, each.history)))
    }


def certain(alike: dict[str, list[str]]) -> dict[str, str]:
    """The pairs of `same_sales` that leave no doubt."""
    claims = Counter(each[0] for each in alike.values())
    return {name: each[0] for name, each in alike.items() if len(each) == claims[each[0]] == 1}


def _may_be_one(one: str, other: str) -> bool:
    """Item 150 is not item 104, however alike they look."""
    a, b = ({*re.findall("[1-9][0-9]*", each)} for each in (one, other))
    return a <= b or b <= a


def described(
    kind: ExportKind,
    names: Sequence[str],
    found: Matches,
    ids: Collection[str],
    expected: Iterable[str],
    alike: dict[str, list[str]],
) -> FileMatch:
    """`expected` are the products that such a file should have."""
    taken = set(found.values())
    missing = [each for each in expected if each not in taken]
    free, budget, others = {loosely(each): each for each in missing}, _COMPARISONS, []
    for name in names:
        if found.get(name) == name and name in ids:
            continue
        near = [key for key in map(loosely, alike.get(name, ())) if key in free]
        if name not in found and not near and (budget := budget - len(free)) >= 0:
            near = difflib.get_close_matches(loosely(name), free, n=5)
            near = [key for key in near if _may_be_one(key, name)]
            near = near or [*free] * (len(names) == len(free) == 1)
        suggestion = free.pop(near[0]) if near and name not in found else None
        match = {"product": found.get(name), "settled": name in found, "suggestion": suggestion}
        others.append(NameMatch.model_validate(match | {"name": name}))
    return FileMatch(
        kind=kind,
        same=[name for name in names if found.get(name) == name and name in ids],
        others=others,
        missing=missing,
    )
