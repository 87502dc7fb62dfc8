"""One product's dynamic program at given prices, compiled: its value, and what it then takes.

A table is a piecewise linear function of the stock above the floor, with a row of nodes for each
level of demand. Node `j` of the row for level `l` stands for `(first + j) * step * l` units.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.solvers.compiling import compiler

if TYPE_CHECKING:
    from hedgeplan.planning.engines.dynamic.priced.lattice import Lattice, Records

# Nothing here allocates. Without reference counts, threads that share arrays do not contend.
_compiled = compiler(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"}, _nrt=False)
_NOISE = 1e-9
_LEAST_GROWTH = 0.02


class Tables(NamedTuple):
    """The cost from a point in each period to the end."""

    before: Floats
    """Just before the demand is seen."""
    after: Floats
    """Just after."""
    supplied: Floats
    """Once the supply is decided. With several lead times there is a row for each, in which the
    quicker ways can still add to it."""


class Scratch(NamedTuple):
    rows: Floats
    """Five, each with room for a period's table."""
    padded: Floats
    queue: Indices
    targets: NDArray[np.int32]
    """For lost sales and then each way of supply, where each node moves to. One is spare."""


class Usage(NamedTuple):
    value: Floats
    """By product."""
    started: Floats
    setups: Floats
    """Both expected, by way and period of arrival."""
    stock: Floats
    """By product and period."""
    short: Floats
    """By product: lost sales and backlog over the horizon. Only where a fill rate is promised."""


@_compiled
def line(table: Floats, at: int, size: int, position: float) -> float:
    """Between two nodes, and straight on beyond the ends."""
    j = int(min(max(position, 0.0), size - 2.0))
    return float(table[at + j] + (position - j) * (table[at + j + 1] - table[at + j]))


@_compiled
def blend(levels: Floats, rows: int, level: float) -> tuple[int, float, int, float]:
    """Two rows and their weights. Beyond the outer rows, cost is in proportion to the level."""
    if rows == 1 or level <= levels[0]:
        return 0, level / levels[0], 0, 0.0
    for k in range(rows - 1):
        if level <= levels[k + 1]:
            share = (level - levels[k]) / (levels[k + 1] - levels[k])
            return k, 1 - share, k + 1, share
    return rows - 1, level / levels[rows - 1], rows - 1, 0.0


@_compiled
def _landing(product: Any, period: Any, level: float, demand: float) -> tuple[float, ...]:
    """The next level, and the node that node `j` lands on as `scale * j + offset`. The last is the
    lowest node that a service level allows."""
    growth = 1.0
    if product.persistence and period.usual:
        surprise = (demand + period.orders) / period.usual - 1
        growth = max(_LEAST_GROWTH, 1 + product.persistence * surprise)
    demand = max(demand, 0.0)
    moved = period.first - (demand + period.shift / level) / product.step
    lowest = -np.inf
    if period.capped:
        owed = period.share * demand
        owed = math.floor(owed + _NOISE) if product.whole else owed
        lowest = -owed / product.step / growth - period.first
    return level * growth, 1 / growth, moved / growth - period.first, lowest


@_compiled
def _cheapest(
    table: Floats, price: float, setup: float, least: int, most: int, stride: int, forced: bool,
    target: NDArray[np.int32], spare: Floats, queue: Indices,
) -> None:  # fmt: skip
    """With the option of moving up by `least` to `most` nodes, in strides, at a price for each."""
    size = len(table)
    for j in range(size):
        spare[j] = table[j] + price * j
    for residue in range(min(stride, size)):
        head = tail = 0  # The queue holds the candidates that are still in reach, cheapest first.
        for j in range(size - 1 - residue, -1, -stride):
            if j + least < size:
                while tail > head and spare[queue[tail - 1]] >= spare[j + least]:
                    tail -= 1
                queue[tail] = j + least
                tail += 1
                if queue[head] > j + most:
                    head += 1
                cost = spare[queue[head]] + setup - price * j
                better = forced or cost < table[j]
                table[j], target[j] = (cost, queue[head]) if better else (table[j], -1)
            elif forced:
                table[j], target[j] = line(spare, 0, size, j + least) + setup - price * j, j + least
            else:
                target[j] = -1


@_compiled
def _supply(
    product: Any,
    period: Any,
    ways: "Records",
    level: float,
    table: Floats,
    supplied: Floats,
    at: int,
    own: Scratch,
) -> None:
    """From the cost once supplied to the cost before. Limits are rounded in the plan's favour."""
    size, step = len(table), product.step * level
    for j in range(size):
        supplied[0, j] = table[j]
    if product.early:
        low = (period.shift + level * period.need) / step
        high = (period.shift + level * period.low + period.room) / step
    else:
        low, high = period.need / product.step, period.room / step
    low, high = np.floor(low + _NOISE) - period.first, np.ceil(high - _NOISE) - period.first
    if low > 0 or high < size:
        for j in range(size):
            table[j] += step * (
                period.surcharge * max(0.0, low - j) + product.miss * max(0.0, j - high)
            )
    if period.lateness:
        firm = (period.shift / level if product.early else -period.mean) / product.step
        for j in range(size):
            table[j] += step * period.lateness * max(0.0, firm - period.first - j)
    for w in range(len(ways)):
        way, target = ways[w], own.targets[1 + w, at : at + size]
        for j in range(size * (w > 0 and way.turn > ways[w - 1].turn)):
            supplied[way.turn, j] = table[j]
        if way.most <= 0 or way.most < way.least * (1 - _NOISE):
            target[:] = -1
            continue
        stride, grain = round(min(way.multiple / step, 1e9)), way.multiple
        if stride < 1 or (abs(stride - grain / step) > _NOISE and not product.persistence):
            stride, grain = 1, step
        least = stride * int(min(way.least / grain + _NOISE, 1e9 / stride))
        most = stride * int(np.ceil(min(way.most / grain - _NOISE, size)))
        most, price, setup = max(least, most), way.cost * step, way.setup
        spare, queue, beyond = own.rows[4], own.queue, own.rows[3, :size]
        # Up to the last plan's amount a unit saves its change cost, and beyond it pays that.
        below = min(most, stride * int(np.ceil(min(way.previous / grain - _NOISE, size))))
        above = max(least, stride * int(min(way.previous / grain + _NOISE, 1e9 / stride)))
        both, further = way.change > 0 and above <= most, own.targets[-1, :size]
        if both:
            for j in range(size):
                beyond[j] = table[j]
            dearer, refund = price + way.change * step, 2 * way.change * way.previous
            _cheapest(
                beyond, dearer, setup - refund, above, most, stride, True, further, spare, queue
            )
        most = below if way.change else most
        if most >= least:
            price -= way.change * step
            _cheapest(table, price, setup, least, most, stride, way.forced, target, spare, queue)
        else:
            target[:] = -1
        for j in range(size * both):
            if beyond[j] < table[j] or (way.forced and most < least):
                table[j], target[j] = beyond[j], further[j]
    if product.persistence and high < size:  # The next row's nodes would carry it below the limit.
        for j in range(size):
            table[j] -= product.miss * step * max(0.0, j - high)


@_compiled
def _close(period: Any, step: float, level: float, table: Floats, lost: NDArray[np.int32]) -> None:
    """From the cost at the period's end to that before any shortage is turned away."""
    deepest = -np.inf if period.capped else np.floor(_NOISE - period.depth / step)
    for j in range(len(table) - 1, -1, -1):
        lost[j] = j
        if period.first + j < 0 and j + 1 < len(table) and period.lost < np.inf:
            cost = table[j + 1] + period.lost * step * level
            if period.first + j < deepest or cost < table[j]:
                table[j], lost[j] = cost, lost[j + 1]


@_compiled
def _convolve(
    product: Any, period: Any, atoms: "Records", after: Floats, before: Floats, proving: bool,
    own: Scratch,
) -> None:  # fmt: skip
    """The expectation where every atom is a whole number of steps.

    It is exact at the nodes. Between them it sags below its chord by no more than each kink times
    the demand's own sag there, so `proving` lowers the nodes by that.
    """
    size, padded, sag = len(after), own.padded, own.rows[4]
    top = round((atoms[len(atoms) - 1].demand + period.shift) / product.step)
    span = top - round((atoms[0].demand + period.shift) / product.step)
    for j in range(size + span):
        padded[j] = line(after, 0, size, j - top)
    before[:] = 0
    for m in range(len(atoms)):
        chance = atoms[m].chance
        shifted = padded[top - round((atoms[m].demand + period.shift) / product.step) :]
        for j in range(size):
            before[j] += chance * shifted[j]
    if not proving:
        return
    padded[: size + span] = 0
    for j in range(max(1, -top), min(size - 1, size + span - top)):
        padded[j + top] = max(0.0, after[j - 1] - 2 * after[j] + after[j + 1])
    sag[:size] = 0
    for m in range(len(atoms)):
        weight = atoms[m].sag
        shifted = padded[top - round((atoms[m].demand + period.shift) / product.step) :]
        for j in range(size * (weight > 0)):
            sag[j] += weight * shifted[j]
    for j in range(size):
        before[j] -= max(sag[max(0, j - 1)], sag[j])


@_compiled
def _average(
    product: Any, period: Any, atoms: "Records", level: float, levels: Floats, after: Floats,
    before: Floats, own: Scratch,
) -> None:  # fmt: skip
    """The expectation where demand moves the level, or limits the backlog."""
    size, mixed = len(before), own.rows[4]
    before[:] = 0
    for m in range(len(atoms)):
        following, scale, offset, lowest = _landing(product, period, level, atoms[m].demand)
        one, weight, other, rest = blend(levels, product.rows, following)
        first, second, chance = after[one * size :], after[other * size :], atoms[m].chance
        for j in range(size):
            mixed[j] = chance * (weight * first[j] + rest * second[j])
        for j in range(size):
            before[j] += line(mixed, 0, size, max(lowest, scale * j + offset))
        if period.capped:
            price = chance * period.lost * product.step * following
            for j in range(size):
                before[j] += price * max(0.0, lowest - scale * j - offset)


@_compiled
def _backward(
    lattice: "Lattice", i: int, ways: "Records", holding: Floats, tables: Tables, base: int,
    proving: bool, own: Scratch,
) -> float:  # fmt: skip
    product, value, last = lattice.products[i], own.rows[0], len(holding) - 1
    for t in range(last, -1, -1):
        period, later = lattice.periods[i, t], lattice.periods[i, min(last, t + 1)]
        size, at, local = period.size, period.at - base, period.at - lattice.periods[i, 0].at
        atoms = lattice.atoms[period.atoms : period.atoms + period.atom_count]
        for k in range(product.rows):
            level, after = lattice.levels[i, t + 1, k], tables.after[at + k * size :][:size]
            step = product.step * level
            for j in range(size):
                z = period.first + j
                after[j] = step * z * (holding[t] if z > 0 else -period.backlog)
                if t < last:
                    after[j] += line(value, k * later.size, later.size, z - later.first)
            if period.target_cost:
                low = np.floor(period.target_low / step + _NOISE) - period.first
                high = np.ceil(period.target_high / step - _NOISE) - period.first
                for j in range(size):
                    after[j] += period.target_cost * step * (max(0.0, low - j) + max(0.0, j - high))
            lost = own.targets[0, local + k * size :][:size]
            if proving and period.lost < np.inf:  # A plan may also turn away what it could serve.
                deepest = (
                    -np.inf if period.capped else np.floor(_NOISE - period.depth / product.step)
                )
                for j in range(int(min(max(deepest - period.first, 0.0), size - 1.0)) - 1, -1, -1):
                    after[j] = after[j + 1] + period.lost * step
                most = int(min(np.ceil(period.high / product.step), size))
                _cheapest(
                    after, period.lost * step, 0.0, 0, most, 1, False, lost, own.rows[4], own.queue
                )
            _close(period, product.step, level, after, lost)
            if not product.early:
                supplied = tables.supplied[:, at + k * size :]
                _supply(product, period, ways[:, t], level, after, supplied, local + k * size, own)
        for k in range(product.rows):
            level, before = lattice.levels[i, t, k], tables.before[at + k * size :][:size]
            if product.persistence or period.capped:
                levels = lattice.levels[i, t + 1]
                _average(product, period, atoms, level, levels, tables.after[at:], before, own)
            else:
                _convolve(product, period, atoms, tables.after[at:][:size], before, proving, own)
            for j in range(size):
                value[k * size + j] = before[j]
            if product.early:
                row, supplied = value[k * size :][:size], tables.supplied[:, at + k * size :]
                _supply(product, period, ways[:, t], level, row, supplied, local + k * size, own)
    period = lattice.periods[i, 0]
    position = product.opening / product.step - period.first
    return line(value, product.rows // 2 * period.size, period.size, position)


@_compiled
def _share(mass: Floats, at: int, size: int, position: float, chance: float) -> None:
    position = min(max(position, 0.0), size - 1.0)
    j = min(int(position), size - 2)
    mass[at + j] += chance * (j + 1 - position)
    mass[at + j + 1] += chance * (position - j)


@_compiled
def _forward(lattice: "Lattice", i: int, usage: Usage, own: Scratch) -> None:
    """The chance of each node, period by period, under the decisions just found."""
    product, horizon = lattice.products[i], lattice.periods.shape[1]
    rows, period, mass, seen = product.rows, lattice.periods[i, 0], own.rows[0], own.rows[1]
    mass[: rows * period.size] = 0
    position = product.opening / product.step - period.first
    _share(mass, rows // 2 * period.size, period.size, position, 1.0)
    for t in range(horizon):
        period, later = lattice.periods[i, t], lattice.periods[i, min(horizon - 1, t + 1)]
        size, local = period.size, period.at - lattice.periods[i, 0].at
        if product.early:
            _move(lattice, i, t, t, mass, usage, own)
        seen[: rows * size] = 0
        for k in range(rows):
            low, high, row = 0, size, mass[k * size :]
            while low < high and row[low] < _NOISE:
                low += 1
            while low < high and row[high - 1] < _NOISE:
                high -= 1
            for m in range(period.atoms, period.atoms + period.atom_count * (low < high)):
                atom = lattice.atoms[m]
                following, scale, offset, lowest = _landing(
                    product, period, lattice.levels[i, t, k], atom.demand
                )
                one, weight, other, rest = blend(lattice.levels[i, t + 1], rows, following)
                for j in range(low, high):
                    position = max(lowest, scale * j + offset)
                    _share(seen, one * size, size, position, row[j] * atom.chance * weight)
                    if rest:
                        _share(seen, other * size, size, position, row[j] * atom.chance * rest)
                for j in range(low, high * product.promised):  # What is lost below the nodes.
                    below = max(0.0, max(lowest, 0.0) - scale * j - offset) * product.step
                    usage.short[i] += row[j] * atom.chance * below * following
        if not product.early:
            _move(lattice, i, t, t + 1, seen, usage, own)
        mass[: rows * later.size] = 0
        for k in range(rows):
            step = product.step * lattice.levels[i, t + 1, k]
            for j in range(k * size, (k + 1) * size):
                if seen[j]:
                    z = period.first + own.targets[0, local + j]
                    usage.stock[i, t] += seen[j] * step * max(z, 0)
                    lost = own.targets[0, local + j] + k * size - j
                    usage.short[i] += seen[j] * step * (lost + max(-z, 0))
                    mass[k * later.size + min(max(z - later.first, 0), later.size - 1)] += seen[j]


@_compiled
def _move(
    lattice: "Lattice", i: int, t: int, known: int, mass: Floats, usage: Usage, own: Scratch
) -> None:
    """Through the period's supply, at the levels of the period `known`."""
    product, size = lattice.products[i], lattice.periods[i, t].size
    local = lattice.periods[i, t].at - lattice.periods[i, 0].at
    for w in range(product.ways + product.way_count - 1, product.ways - 1, -1):
        for k in range(product.rows):
            step, row = product.step * lattice.levels[i, known, k], mass[k * size :]
            target = own.targets[1 + w - product.ways, local + k * size :]
            for j in range(size - 1, -1, -1):
                if row[j] and target[j] >= 0:
                    chance, row[j] = row[j], 0.0
                    usage.started[w, t] += chance * step * (target[j] - j)
                    usage.setups[w, t] += chance
                    row[min(target[j], size - 1)] += chance


@_compiled
def solve(
    lattice: "Lattice", products: Indices, ways: "Records", holding: Floats, tables: Tables,
    keep: bool, proving: bool, usage: Usage, own: Scratch,
) -> None:  # fmt: skip
    """Unless it is to `keep` them, one product's tables overwrite the last's. `proving` gives
    values that are lower bounds, and no usage."""
    for i in products:
        product, base = lattice.products[i], 0 if keep else lattice.periods[i, 0].at
        its = ways[product.ways : product.ways + product.way_count]
        usage.value[i] = _backward(lattice, i, its, holding[i], tables, base, proving, own)
        if not proving:
            _forward(lattice, i, usage, own)


@_compiled
def luck(
    lattice: "Lattice", tables: Tables, t: int, stock: Floats, level: Floats, demand: Floats,
    found: Floats,
) -> None:  # fmt: skip
    """Adds by path what the demands that came cost, less what they were expected to.

    It is taken at the nodes and atoms on either side, so it averages exactly zero.
    """
    for i in range(len(lattice.products)):
        product, period = lattice.products[i], lattice.periods[i, t]
        atoms, size = lattice.atoms[period.atoms : period.atoms + period.atom_count], period.size
        for path in range(len(found) * (len(atoms) > 1)):
            own, came = max(level[i, path], _NOISE), demand[i, path]
            m, end = 0, len(atoms) - 1
            while end - m > 1:
                m, end = (
                    ((m + end) // 2, end)
                    if atoms[(m + end) // 2].demand <= came
                    else (m, (m + end) // 2)
                )
            above = (came - atoms[m].demand) / max(atoms[end].demand - atoms[m].demand, 1e-300)
            above = min(max(above, 0.0), 1.0)
            position = min(max(stock[i, path] / own / product.step - period.first, 0.0), size - 1.0)
            j = min(int(position), size - 2)
            mix = blend(lattice.levels[i, t], product.rows, own)
            for k, share in ((mix[0], mix[1]), (mix[2], mix[3])):
                if not share:
                    continue
                total = -line(tables.before, period.at + k * size, size, position)
                for atom, chance in ((m, 1 - above), (end, above)):
                    following, scale, offset, lowest = _landing(
                        product, period, lattice.levels[i, t, k], atoms[atom].demand
                    )
                    one, weight, other, rest = blend(
                        lattice.levels[i, t + 1], product.rows, following
                    )
                    for node, part in ((j, j + 1 - position), (j + 1, position - j)):
                        at = max(lowest, scale * node + offset)
                        cost = weight * line(tables.after, period.at + one * size, size, at)
                        cost += rest * line(tables.after, period.at + other * size, size, at)
                        if period.capped:
                            cost += (
                                period.lost
                                * product.step
                                * following
                                * (at - scale * node - offset)
                            )
                        total += chance * part * cost
                found[path] += share * total
