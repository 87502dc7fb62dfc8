"""One period's batches, compiled: those that cost least by the products' tables and still fit.

Each capacity that is short gets the lowest price at which the products' own choices fit. What is
then left is shared out at falling prices, and the setups that just missed are tried.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.engines.dynamic.priced.recursion import blend, line
from hedgeplan.planning.solvers.compiling import compiler

if TYPE_CHECKING:
    from hedgeplan.planning.engines.dynamic.priced.lattice import Records

_compiled = compiler(nogil=True, error_model="numpy", fastmath={"contract"}, _nrt=False)
_NOISE = 1e-9
_SWEEPS, _STEPS, _CLOSE = 8, 70, 4e-3
_DISCOUNTS = (1.0, 0.995, 0.96, 0.85, 0.6, 0.0)


class Period(NamedTuple):
    """What all cases share. The last capacity is storage."""

    table: Floats
    ways: "Records"
    levels: Floats
    uses: "Records"
    starts: Indices
    """Of each product's ways."""
    users: Indices
    user_starts: Indices
    """The products that each capacity limits."""


class Work(NamedTuple):
    """One case's."""

    ways: "Records"
    """Where each stands, with `amount` for what it starts."""
    products: "Records"
    capacities: "Records"


@_compiled
def _value(shared: Period, w: int, own: Any, stock: float, storage: float) -> float:
    way = shared.ways[w]
    if way.at < 0:
        return 0.0
    kept = max(stock, own.soft)
    position = kept / own.step - way.first
    cost = own.weight * line(shared.table, own.one, way.size, position)
    if own.rest:
        cost += own.rest * line(shared.table, own.other, way.size, position)
    if stock < own.low - _NOISE * (1 + abs(stock)):
        cost += way.miss * (own.low - stock + way.step)
    cost += way.late * max(0.0, own.firm - stock)
    return float(cost + way.lost * (kept - stock) + storage * max(0.0, stock - own.clear))


@_compiled
def _best_node(
    shared: Period,
    w: int,
    own: Any,
    stock: float,
    low: float,
    high: float,
    price: float,
    storage: float,
) -> float:
    """The stock at the cheapest node between these two: in strides, and then around the best."""
    way, best, where, step = shared.ways[w], np.inf, 0, own.step
    first, second = shared.table[own.one :], shared.table[own.other :]
    start = int(min(max(np.ceil(low / step) - way.first, 0.0), way.size))
    end = int(max(min(np.floor(high / step) - way.first, way.top), -1.0))
    price, storage, clear = price * step, storage * step, own.clear / step - way.first
    change, previous = way.change * step, (stock + way.previous) / step - way.first
    for stride in (way.stride, 1):
        for j in range(end, start - 1, -stride):
            cost = own.weight * first[j] + own.rest * second[j] + price * j
            cost += storage * max(0.0, j - clear) + change * abs(j - previous)
            if cost <= best:
                best, where = cost, j
        start, end = max(start, where - stride + 1), min(end, where + stride - 1)
    return float((where + way.first) * step) if best < np.inf else low


@_compiled
def _prices(shared: Period, work: Work, w: int, fitting: bool) -> tuple[float, float, float]:
    """Of a unit and of a setup, and the most that may be started."""
    way = shared.ways[w]
    price, setup, most = way.cost, way.setup, way.most
    for u in range(way.uses, way.uses + way.use_count):
        use, capacity = shared.uses[u], work.capacities[shared.uses[u].capacity]
        price, setup = price + capacity.price * use.unit, setup + capacity.price * use.setup
        if fitting:
            room = capacity.limit * (1 + 1e-12) - capacity.load - use.setup
            most = 0.0 if room < 0 else min(most, room / use.unit) if use.unit else most
    return price, setup, most


@_compiled
def _choose(shared: Period, work: Work, w: int, stock: float, fitting: bool) -> tuple[float, float]:
    """The way's best amount from this stock, and what starting it costs at today's prices."""
    way, own, store = shared.ways[w], work.ways[w], work.capacities[len(work.capacities) - 1]
    if not own.useful:
        return 0.0, 0.0
    price, setup, most = _prices(shared, work, w, fitting)
    storage, grain = store.price * way.storage, way.grain
    most = min(most, own.useful, max(own.high - stock, way.least if way.forced else 0.0))
    if fitting and way.storage:
        room = max(0.0, store.limit - store.load) / way.storage + max(0.0, own.clear - stock)
        most = min(most, room)
    least = max(way.least, grain, way.step / 8 if own.opened and not grain else 0.0)
    most = grain * np.floor(most / grain + _NOISE) if grain else most
    if most <= 0 or most < least * (1 - _NOISE) or (way.at < 0 and not (way.forced or way.change)):
        return 0.0, 0.0
    best = np.inf if way.forced or own.opened else _value(shared, w, own, stock, storage)
    step, amount, count, last = own.step, 0.0, 1, -1.0
    wall, aim = max(own.low, own.soft, own.firm) - stock, least
    if way.at >= 0 and grain > step:
        reach = max((way.top + way.first) * step - stock, wall, way.previous) + grain
        count = int(min(max(min(most, reach) - least, 0.0) / grain + 1.5, way.size))
    elif way.at >= 0:
        low = stock + max(least, wall)
        count, aim = (
            7 if way.change else 6,
            _best_node(shared, w, own, stock, low, stock + most, price, storage) - stock,
        )
    for k in range(count):
        if grain > step or way.at < 0:
            option = least + k * grain if way.at >= 0 else way.previous
        else:
            option = (
                max(aim, wall) + step if most < aim + step else aim,
                aim,
                aim,
                wall,
                own.low - stock,
                least,
                way.previous,
            )[k]
        if grain:
            option = grain * (
                np.floor(option / grain + _NOISE) if k == 2 else np.ceil(option / grain - _NOISE)
            )
        option = min(max(option, least), most)
        if option == last:
            continue
        last = option
        cost = setup + price * option + _value(shared, w, own, stock + option, storage)
        cost += way.change * (abs(option - way.previous) - way.previous)
        if option > _NOISE * step and cost < best - 1e-13 * abs(cost):
            best, amount = cost, option
    return amount, setup * (amount > 0) + price * amount + way.change * abs(amount - way.previous)


@_compiled
def _carry(shared: Period, work: Work, w: int, stock: float, sign: float) -> None:
    """Puts the way's amount on the capacities, or takes it off."""
    way, own = shared.ways[w], work.ways[w]
    if own.amount > 0:
        for u in range(way.uses, way.uses + way.use_count):
            use = shared.uses[u]
            work.capacities[use.capacity].load += sign * (use.setup + use.unit * own.amount)
        if way.storage:
            more = max(0.0, stock + own.amount - own.clear) - max(0.0, stock - own.clear)
            work.capacities[len(work.capacities) - 1].load += sign * way.storage * more


@_compiled
def _clear(shared: Period, work: Work, start: int, end: int) -> None:
    coming = 0.0
    for w in range(start, end):
        _carry(shared, work, w, work.ways[w].stock + coming, -1.0)
        coming += work.ways[w].amount
        work.ways[w].amount = 0.0


@_compiled
def _cheapest_left(shared: Period, work: Work, start: int, end: int) -> int:
    found, cheapest = -1, np.inf
    for w in range(start, end):
        if not work.ways[w].done:
            price = _prices(shared, work, w, False)[0]
            found, cheapest = (w, price) if price < cheapest else (found, cheapest)
    return found


@_compiled
def _respond(shared: Period, work: Work, i: int, fitting: bool, c: int) -> float:
    """The product's choice at today's prices, and what that takes of capacity `c`.

    Sooner arrivals are chosen first. Those that arrive together top one another up from the
    cheapest and, if there are batches, each is tried first.
    """
    start, end, coming = shared.starts[i], shared.starts[i + 1], 0.0
    _clear(shared, work, start, end)
    others, work.products[i].cost = work.capacities[c].load, 0.0
    while start < end:
        stop, best, leader, lumpy = start, np.inf, start, False
        while stop < end and shared.ways[stop].lead == shared.ways[start].lead:
            stop, lumpy = stop + 1, lumpy or shared.ways[stop].batched
        storage = work.capacities[len(work.capacities) - 1].price * shared.ways[start].storage
        for turn in range(start, stop + 1):
            if turn == stop and leader == stop - 1:
                break
            _clear(shared, work, start, stop)
            w, stock, cost = turn if turn < stop else leader, work.ways[start].stock + coming, 0.0
            for other in range(start, stop):
                work.ways[other].done = False
            w = w if lumpy else _cheapest_left(shared, work, start, stop)
            while w >= 0:
                work.ways[w].amount, paid = _choose(shared, work, w, stock, fitting)
                _carry(shared, work, w, stock, 1.0)
                work.ways[w].done, stock, cost = True, stock + work.ways[w].amount, cost + paid
                w = _cheapest_left(shared, work, start, stop)
            if not lumpy or stop - start == 1:
                break
            cost += _value(shared, start, work.ways[start], stock, storage)
            best, leader = (cost, turn) if cost < best else (best, leader)
        for w in range(start, stop):
            amount = work.ways[w].amount
            work.products[i].cost += (
                shared.ways[w].setup * (amount > 0) + shared.ways[w].cost * amount
            )
            work.products[i].cost += shared.ways[w].change * abs(amount - shared.ways[w].previous)
            coming += amount
        stock = work.ways[start].stock + coming
        work.products[i].cost += _value(shared, start, work.ways[start], stock, 0.0)
        start = stop
    return float(work.capacities[c].load - others)


@_compiled
def _is_over(capacity: Any) -> bool:
    limit = capacity.most if capacity.price >= capacity.overtime else capacity.regular
    return bool(capacity.load > limit * (1 + 1e-11) + 1e-9)


@_compiled
def _price(shared: Period, work: Work, c: int, low: float) -> None:
    """The lowest from `low` at which the capacity is enough. A product that takes the same at both
    ends of the bracket is left alone."""
    capacity, users = (
        work.capacities[c],
        shared.users[shared.user_starts[c] : shared.user_starts[c + 1]],
    )
    high, capacity.price, last = np.inf, low, False
    for i in users:
        own, w = work.products[i], shared.starts[i]
        own.at_low, own.at_high, own.taken = np.inf if work.ways[w].useful else 0.0, 0.0, 0.0
    for step in range(_STEPS + 1):
        for i in users:
            own = work.products[i]
            if abs(own.at_low - own.at_high) > _NOISE * capacity.regular:
                own.taken = _respond(shared, work, i, False, c)
        over = _is_over(capacity)
        on_overtime = capacity.price == capacity.overtime and capacity.load >= capacity.regular
        if last or (not over and (step == 0 or on_overtime)):
            return
        for i in users:
            own = work.products[i]
            own.at_low, own.at_high = (own.taken, own.at_high) if over else (own.at_low, own.taken)
        low, high = (capacity.price, high) if over else (low, capacity.price)
        last = high < np.inf and (high - low < _CLOSE * high or step >= _STEPS - 1)
        if last:
            capacity.price = high
        elif low < capacity.overtime < high:
            capacity.price = capacity.overtime
        else:
            capacity.price = (low + high) / 2 if high < np.inf else max(3 * low, capacity.guess)
            last = high < 1e-6 * capacity.guess
            capacity.price = high if last else capacity.price


@_compiled
def _share(shared: Period, work: Work) -> None:
    """Where a lower price makes several products want more than is left, they tie. Those without
    batches each get the same part of what they want."""
    capacities = work.capacities
    for c in range(len(capacities)):
        capacities[c].share = 0.0
    for w in range(len(work.ways)):
        way, own = shared.ways[w], work.ways[w]
        own.more, alone = 0.0, shared.starts[way.product + 1] - shared.starts[way.product] == 1
        if alone and own.amount < own.wanted and not way.batched:
            own.more = max(0.0, _choose(shared, work, w, own.stock, False)[0] - own.amount)
        for u in range(way.uses, way.uses + way.use_count):
            capacities[shared.uses[u].capacity].share += shared.uses[u].unit * own.more
        capacities[len(capacities) - 1].share += way.storage * own.more
    for c in range(len(capacities)):
        room, asked = max(0.0, capacities[c].limit - capacities[c].load), capacities[c].share
        capacities[c].share = room / asked if asked > room else 1.0
    for w in range(len(work.ways)):
        way, own = shared.ways[w], work.ways[w]
        part = capacities[len(capacities) - 1].share if way.storage else 1.0
        for u in range(way.uses, way.uses + way.use_count):
            part = min(part, capacities[shared.uses[u].capacity].share)
        if own.more and part < 1:
            _carry(shared, work, w, own.stock, -1.0)
            own.amount += np.floor(part * own.more + _NOISE) if way.grain else part * own.more
            _carry(shared, work, w, own.stock, 1.0)


@_compiled
def _fit(shared: Period, work: Work) -> float:
    """Prices every capacity and fills what is left. Returns what the choices cost."""
    capacities, count, short = work.capacities, len(work.products), 0
    for c in range(len(capacities)):
        capacities[c].price = 0.0
    for i in range(count):
        start, end = shared.starts[i], shared.starts[i + 1]
        if end - start != 1 or work.ways[start].useful:
            _respond(shared, work, i, False, 0)
        for w in range(start, end):
            way = work.ways[w]  # No price makes an only way start more than it does for free.
            way.wanted, way.useful = way.amount, way.amount if end - start == 1 else np.inf
    for sweep in range(_SWEEPS):
        again = sweep == 1 and short > 1
        short = 0
        for c in range(len(capacities)):
            if _is_over(capacities[c]) or (again and capacities[c].price):
                _price(shared, work, c, 0.0 if sweep < 2 else capacities[c].price)
                short += 1
        if not short:
            break
    overloaded = False
    for c in range(len(capacities)):
        own = capacities[c]
        own.shadow, overloaded = own.price, overloaded or _is_over(own)
        own.limit = own.most if own.price >= own.overtime else own.regular
    for i in range(count * overloaded):
        _clear(shared, work, shared.starts[i], shared.starts[i + 1])
    for discount in _DISCOUNTS:
        changed = overloaded
        for c in range(len(capacities)):
            own = capacities[c]
            own.price = max(
                discount * own.shadow, own.overtime if own.shadow >= own.overtime else 0.0
            )
            changed |= own.price < own.shadow and own.load < own.limit * (1 - 1e-7)
        if changed and not overloaded and count > 1:
            _share(shared, work)
        for i in range(count * changed):
            w = shared.starts[i]
            if shared.starts[i + 1] - w != 1 or work.ways[w].amount != work.ways[w].wanted:
                _respond(shared, work, i, True, 0)
    cost = 0.0
    for i in range(count):
        cost += work.products[i].cost
    for c in range(len(capacities)):
        if capacities[c].overtime < np.inf:
            cost += capacities[c].overtime * max(0.0, capacities[c].load - capacities[c].regular)
    return cost


@_compiled
def _nearest_miss(shared: Period, work: Work) -> int:
    """Of the setups that prices ruled out, the one that gains most for its capacity."""
    found, best = -1, 0.0
    for w in range(len(work.ways)):
        way, own, worth = shared.ways[w], work.ways[w], 0.0
        if own.wanted > 0 and not own.amount and way.batched and not own.tried:
            for u in range(way.uses, way.uses + way.use_count):
                use = shared.uses[u]
                worth += work.capacities[use.capacity].shadow * (use.setup + use.unit * own.wanted)
            gain = _value(shared, w, own, own.stock, 0.0) - way.setup - way.cost * own.wanted
            gain -= _value(shared, w, own, own.stock + own.wanted, 0.0)
            if worth and gain / worth > best:
                found, best = w, gain / worth
    return found


@_compiled
def allocate(
    shared: Period, ways: "Records", capacities: "Records", products: "Records", tries: int
) -> None:
    """A row of `ways` and of `capacities` for each case. They get `kept` and `worth`."""
    for case in range(len(ways)):
        work, best, w = Work(ways[case], products, capacities[case]), np.inf, -1
        for k in range(len(work.ways)):
            way, own = shared.ways[k], work.ways[k]
            one, own.weight, other, own.rest = blend(shared.levels[k], way.rows, own.level)
            own.one, own.other = max(0, way.at) + one * way.size, max(0, way.at) + other * way.size
            own.step, own.useful = way.step * own.level, np.inf
        for _ in range(tries + 1):
            cost = _fit(shared, work)
            if cost < best or w < 0:
                best = cost
                for k in range(len(work.ways)):
                    work.ways[k].kept = work.ways[k].amount
                for c in range(len(work.capacities) * (w < 0)):
                    work.capacities[c].worth = work.capacities[c].shadow
            else:
                work.ways[w].opened = False
            w = _nearest_miss(shared, work)
            if w < 0:
                break
            work.ways[w].opened = work.ways[w].tried = True
        coming = 0.0
        for w in range(len(work.ways)):
            way, own = shared.ways[w], work.ways[w]
            coming = own.kept + (coming if w and shared.ways[w - 1].product == way.product else 0.0)
            if 0 < way.most <= own.kept:
                stock, step = own.stock + coming, own.step
                saved = _value(shared, w, own, stock, 0.0) - _value(
                    shared, w, own, stock + step, 0.0
                )
                own.worth = max(0.0, saved / step - way.cost)


@_compiled
def find_tops(shared: Period) -> None:
    """For each way, the last node at which more stops paying. No price makes a higher one best."""
    for w in range(len(shared.ways)):
        way = shared.ways[w]
        for k in range(way.rows * (way.at >= 0)):
            row, price = (
                shared.table[way.at + k * way.size :],
                (way.cost - way.change) * way.step * shared.levels[w, k],
            )
            j = way.size - 1
            while j > way.top and row[j] + price >= row[j - 1] - 1e-12 * abs(row[j]):
                j -= 1
            way.top = j
