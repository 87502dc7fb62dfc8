"""A family's planned production, less what is confirmed, shared among its products."""

import math
from collections.abc import Iterator, Mapping, Sequence

from hedgeplan.connectors.books import Books, Ledger, within
from hedgeplan.connectors.erp import Product
from hedgeplan.connectors.families import Family
from hedgeplan.schemas.calendar import IN_A_YEAR

_DUST = 1e-6


def shares_of(family: Family, books: Books) -> dict[Product, float]:
    """By the sales of the last quarter of a year, or failing those of the last year, or ever.

    The current period is left out, so that the shares hold still from one night to the next.
    """
    makeable = {each: factor for each, factor in family.members.items() if each.makeable}
    year = IN_A_YEAR[books.length]
    for back in (year // 4, year, books.current):
        recent = range(books.current - back, books.current)
        sold = {p: within(books.sold.get(p.key, {}), recent) * f for p, f in makeable.items()}
        if total := sum(each for each in sold.values() if each > 0):
            return {product: each / total for product, each in sold.items() if each > 0}
    return dict.fromkeys(makeable, 1 / len(makeable)) if makeable else {}


def split(
    family: Family,
    shares: Mapping[Product, float],
    planned: Mapping[int, float],
    confirmed: Sequence[Ledger],
) -> Iterator[tuple[int, Product, float]]:
    """What to draft in each period, in each product's own unit.

    Each product keeps a running balance. So confirming one draft leaves the others as they are, and
    confirming more than the plan asks for makes the family's other and later drafts smaller.
    """
    behind = dict.fromkeys(family.members, 0.0)
    size = {product: product.unit.step * factor for product, factor in family.members.items()}
    for period, quantity in planned.items():
        for product, factor in family.members.items():
            done = sum(each.get(product.key, {}).get(period, 0) for each in confirmed)
            behind[product] += shares.get(product, 0) * quantity - done * factor
        total = sum(behind.values())
        wanted = {product: behind[product] for product in shares if behind[product] > 0}
        if min(quantity, total) < _DUST or not wanted:
            continue
        # Less than a step ahead is only rounding, which must not shift the other products.
        ahead = -sum(each for product, each in behind.items() if each <= -size[product])
        scale = max(0, 1 - ahead / sum(wanted.values()))
        for product, steps in _in_steps({p: q * scale for p, q in wanted.items()}, size, total):
            behind[product] -= steps * size[product]
            yield period, product, round(steps * product.unit.step, 9)


def _in_steps(
    wanted: Mapping[Product, float], size: Mapping[Product, float], total: float
) -> Iterator[tuple[Product, int]]:
    """By largest remainder, so that many small shares still add up to the family's total."""
    steps = {each: math.floor(wanted[each] / size[each] + _DUST) for each in wanted}
    left = total - sum(steps[each] * size[each] for each in wanted)
    for each in sorted(wanted, key=lambda p: round(steps[p] - wanted[p] / size[p], 6)):
        if left > size[each] / 2 + _DUST:
            steps[each] += 1
            left -= size[each]
    return ((each, count) for each, count in steps.items() if count)
