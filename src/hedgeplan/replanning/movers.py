"""What moved between two schedules, and why: the figures that a planner is asked about."""

from collections.abc import Iterator, Sequence

from hedgeplan.schemas.changes import (
    CapacityMove,
    LastPeriod,
    Move,
    Mover,
    ProductOutturn,
    SharedPeriods,
)
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.result import PathPeriod, ProductAction

Pair = tuple[PathPeriod, PathPeriod]
"""One period, in the previous plan and in this one."""

_NOISE = 0.005


def _move(before: float, now: float) -> Move:
    return Move(previous=round(before, 6), now=round(now, 6))


def moved(move: Move | None) -> bool:
    return move is not None and abs(move.now - move.previous) >= _NOISE


def _net(product: Product) -> float:
    return product.initial_inventory - product.initial_backlog - product.initial_late_orders


def movers(
    pairs: Sequence[Pair], before: PlanRequest, ended: PathPeriod | None, now: PlanRequest
) -> list[Mover]:
    """The largest first. `ended` is the previous plan's period before the shared ones."""
    expected = {each.id: _net(each) for each in before.products}
    if ended:
        expected = {p.id: p.inventory - p.backlog - p.late_orders for p in ended.products}
    rows: dict[str, list[tuple[ProductAction, ProductAction]]] = {}
    for old, new in pairs:
        known = {each.id: each for each in old.products}
        for each in new.products:
            if each.id in known:
                rows.setdefault(each.id, []).append((known[each.id], each))
    found = [
        _mover(each.id, rows[each.id], _move(expected[each.id], _net(each)), pairs)
        for each in now.products
        if each.id in rows
    ]
    return sorted(filter(None, found), key=lambda each: -each.units_moved)


def _mover(
    name: str, rows: list[tuple[ProductAction, ProductAction]], stock: Move, pairs: Sequence[Pair]
) -> Mover | None:
    steps = [
        abs(new.production - old.production) + abs(new.subcontracted - old.subcontracted)
        for old, new in rows
    ]
    totals = {
        field: _move(*(sum(getattr(row[side], field) or 0 for row in rows) for side in (0, 1)))
        for field in ("production", "subcontracted", "demand", "orders", "used", "receipts")
    }
    first = next((t for t, step in enumerate(steps) if step >= _NOISE), None)
    if first is None:
        return None
    return Mover(
        id=name,
        units_moved=round(sum(steps), 6),
        first_label=pairs[first][1].label,
        opening_stock=stock,
        reason="",
        **totals,
    )


def capacity_moves(pairs: Sequence[Pair]) -> Iterator[CapacityMove]:
    def capacities(period: PathPeriod) -> dict[str | None, float]:
        found: dict[str | None, float] = {None: period.workers * period.capacity}
        found.update((each.id, each.capacity) for each in period.resources)
        found.update((each.id, each.capacity) for each in period.crews)
        return found

    tables = [(capacities(old), capacities(new)) for old, new in pairs]
    for name in tables[0][1] if tables else ():
        if name in tables[0][0]:
            move = _move(*(sum(each[side][name] for each in tables) for side in (0, 1)))
            if moved(move):
                yield CapacityMove(id=name, capacity=move)


def shared_periods(pairs: Sequence[Pair]) -> SharedPeriods | None:
    def total(field: str) -> Move | None:
        old, new = ([getattr(each[side], field) for each in pairs] for side in (0, 1))
        return None if None in old + new else _move(sum(old), sum(new))

    if not (pairs and (cost := total("cost"))):
        return None
    revenue = total("revenue")
    return SharedPeriods(
        first_label=pairs[0][1].label,
        last_label=pairs[-1][1].label,
        cost=cost,
        profit=revenue and _move(revenue.previous - cost.previous, revenue.now - cost.now),
    )


def last_period(ended: PathPeriod, now: PlanRequest) -> LastPeriod:
    """How it really ended is how this plan opens."""
    planned = {each.id: each for each in ended.products}
    products = [
        ProductOutturn(
            id=each.id,
            planned_demand=plan.demand,
            planned_production=plan.production,
            inventory=_move(plan.inventory, each.initial_inventory),
            backlog=_move(plan.backlog, each.initial_backlog),
            late_orders=_move(plan.late_orders, each.initial_late_orders),
        )
        for each in now.products
        if (plan := planned.get(each.id))
    ]
    return LastPeriod(label=ended.label, products=sorted(products, key=lambda p: -surprise(p)))


def surprise(product: ProductOutturn) -> float:
    figures = product.inventory, product.backlog, product.late_orders
    return sum(abs(each.now - each.previous) for each in figures if moved(each))
