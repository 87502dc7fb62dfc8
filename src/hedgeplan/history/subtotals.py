"""Families among the products: a pivot table marks them by nothing but their figures."""

import math

from hedgeplan.history.table import Table
from hedgeplan.history.words import says

Sums = dict[int, float]

_FEWEST = 4
_PIVOT = "row labels|zeilenbeschriftungen|etiquettes de lignes|etiquetas de fila|rijlabels"


def subtotals(products: dict[str, Sums], table: Table) -> list[str]:
    """Those that, in every period, are the sum of the products just after them, or just before."""
    pivot = table.product_column is not None and says(table.headings[table.product_column], _PIVOT)
    names, found = list(products), set[str]()
    for order in (names[::-1], names):
        groups = _groups({name: products[name] for name in order if name not in found})
        # A family of one looks like a twin, so it counts only in a table that has families.
        if pivot or any(groups.values()):
            found |= groups.keys()
            pivot = False
    return [name for name in names if name in found]


def _groups(products: dict[str, Sums]) -> dict[str, bool]:
    """The sums of earlier ones, each with whether that is beyond coincidence."""
    groups: dict[str, bool] = {}
    loose: list[tuple[Sums, float]] = []
    for name, sums in products.items():
        total, running = math.fsum(sums.values()), 0.0
        for count, (_, each) in enumerate(reversed(loose), 1) if total else ():
            running += each
            if not math.isclose(running, total, rel_tol=1e-4):
                continue
            members = [member for member, _ in loose[-count:]]
            if all(
                math.isclose(value, sum(m.get(at, 0) for m in members), rel_tol=1e-4, abs_tol=0.02)
                for at, value in sums.items()
            ):
                groups[name] = count > 1 and _mix_varies(sums, members)
                del loose[-count:]
                break
        loose.append((sums, total))
    return groups


def _mix_varies(sums: Sums, members: list[Sums]) -> bool:
    """Round or proportional figures add up by chance."""
    mixes = {
        tuple(round(member.get(at, 0) / value, 6) for member in members)
        for at, value in sums.items()
        if value
    }
    return len(mixes) >= _FEWEST
