"""A demand's distribution as atoms on a product's grid, compiled."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.solvers.compiling import compiler

if TYPE_CHECKING:
    from hedgeplan.planning.engines.dynamic.priced.lattice import Lattice, Records

_compiled = compiler(nogil=True, error_model="numpy", _nrt=False)
_NOISE = 1e-9


@_compiled
def _normal_points(law: Any, spacing: float, origin: float, values: Floats, chances: Floats) -> int:
    """Whole numbers, or the mean of each half of a cell."""
    count, below, edge, previous = 0, 0.0, law.low, law.low
    width = 1.0 if law.rounded else spacing / 2
    while True:
        end = edge + 0.5 if law.rounded else edge
        score = (end - law.centre) / law.std
        total = 1.0 if law.rounded and end > law.high else 0.5 * math.erfc(-score / math.sqrt(2))
        values[count], chances[count] = edge, total - below
        if count and not law.rounded and total > below:
            start = (previous - law.centre) / law.std
            pull = (math.exp(-(start**2) / 2) - math.exp(-(score**2) / 2)) / math.sqrt(2 * math.pi)
            mean = law.centre + law.std * pull / (total - below)
            values[count] = min(max(mean, previous), edge)
        count, below = count + 1, total
        if edge >= law.high:
            values[count], chances[count] = law.high, 1 - below
            return count + 1
        following = origin + width * (math.floor((edge - origin) / width + 1e-6) + 1)
        previous, edge = edge, edge + 1 if law.rounded else min(following, law.high)


@_compiled
def place(
    lattice: "Lattice", laws: "Records", values: Floats, chances: Floats, spare: Floats
) -> None:
    """Each demand is shared between the nodes on either side, which keeps its mean."""
    for i in range(len(lattice.products)):
        product = lattice.products[i]
        for t in range(lattice.periods.shape[1]):
            period, law, spacing = lattice.periods[i, t], laws[i, t], product.spacing
            origin = 0.0 if product.persistence or period.capped else -period.shift
            own, weights = values[law.start : law.end], chances[law.start : law.end]
            if law.std:
                count = _normal_points(law, spacing, origin, spare[0], spare[1])
                own, weights = spare[0, :count], spare[1, :count]
            atoms, count, m = lattice.atoms[period.atoms :], 0, 0
            if (product.persistence or period.capped) and not law.std:
                for m in range(len(own)):
                    atoms[m].demand, atoms[m].chance = own[m], weights[m]
                period.atom_count = len(own)
                continue
            latest = -np.inf
            while m < len(own):
                cell, end, lower, upper = (
                    np.floor((own[m] - origin) / spacing + _NOISE),
                    m,
                    0.0,
                    0.0,
                )
                while end < len(own) and (own[end] - origin) / spacing + _NOISE < cell + 1:
                    lower += weights[end] * (1 - max(0.0, (own[end] - origin) / spacing - cell))
                    end += 1
                if cell > latest:
                    atoms[count].demand, latest, count = origin + cell * spacing, cell, count + 1
                atoms[count - 1].chance += lower
                for k in range(m, end):
                    part = max(0.0, (own[k] - origin) / spacing - cell)
                    upper, lower = upper + weights[k] * part, lower - weights[k] * (1 - part)
                    sag = (1 - part) * upper + part * lower
                    atoms[count - 1].sag = max(atoms[count - 1].sag, sag if sag > 1e-15 else 0.0)
                if upper > 1e-15:
                    atoms[count].demand, atoms[count].chance = origin + (cell + 1) * spacing, upper
                    latest, count = cell + 1, count + 1
                m = max(end, m + 1)
            period.atom_count = count
