"""From a request to its network. An option that is not allowed costs 0 and has a limit of 0."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from hedgeplan.arrays import Floats, Mask, round_down, round_nearest, round_up
from hedgeplan.planning.network import Activities, Capacities, Labour, Products, incidence
from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.planning.uncertainty.stated import orders_of
from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.consistency import has_whole_demand, has_whole_headcounts
from hedgeplan.schemas.factory import Crew, Product, Setup, Workforce
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.sources import Source, levels_of, sources_of

_TARGET_COST = 3
"""In holding costs: enough for a safety stock to be built, and less than a shortage."""


def table(
    parts: Sequence[BaseModel | None], name: str, periods: int, unset: float = 0, absent: float = 0
) -> Floats:
    """A field by period and part: `unset` where it is null, `absent` where the whole part is."""
    result = np.full((periods, len(parts)), float(absent))
    for column, part in enumerate(parts):
        if part is not None:
            values = each_period(part, name, periods)
            result[:, column] = [unset if value is None else value for value in values]
    return result


def labour_of(request: PlanRequest, given: Workforce | None) -> Labour:
    whole = has_whole_headcounts(request, given)
    overtime = given.overtime if given else None

    def read(name: str, unset: float = 0) -> Floats:
        return table([given], name, request.periods, unset)[:, 0]

    initial = given.initial if given else 0.0
    return Labour(
        id=given.id if isinstance(given, Crew) else None,
        present=given is not None,
        initial=None if initial is None else float(_if(whole, round_nearest, initial)),
        lead=given.hire_lead_periods if given else 0,
        whole_headcounts=whole,
        wage=read("wage"),
        hire_cost=read("hire_cost"),
        fire_cost=read("fire_cost"),
        minimum=_if(whole, round_up, read("minimum")),
        maximum=_if(whole, round_down, read("maximum", np.inf)),
        max_hires=_if(request.whole_workers, round_down, read("max_hires", np.inf)),
        max_fires=_if(request.whole_workers, round_down, read("max_fires", np.inf)),
        overtime_per_worker=table([overtime], "max_per_worker", request.periods)[:, 0],
        overtime_cost=table([overtime], "cost", request.periods)[:, 0],
        attrition=read("attrition"),
        training_use=read("training_use"),
    )


def capacities_of(request: PlanRequest, crews: Sequence[Labour]) -> Capacities:
    overtimes, count = [each.overtime for each in request.resources], len(request.resources)
    most, cost = (table(overtimes, name, request.periods, np.inf) for name in ("max", "cost"))
    per_worker = np.column_stack([each.overtime_per_worker for each in crews])
    prices, at = np.column_stack([each.overtime_cost for each in crews]), np.ones(count, dtype=int)
    return Capacities(
        ids=[None, *(each.id for each in request.resources), *(each.id for each in crews[1:])],
        is_crew=np.insert(np.ones(len(crews), dtype=bool), at, False),
        present=np.insert([each.present for each in crews], at, True),
        overtime_max=np.insert(per_worker, at, most, axis=1),
        overtime_cost=np.insert(prices, at, cost, axis=1),
    )


def activities_of(request: PlanRequest, capacities: Capacities) -> Activities:
    periods, whole = request.periods, request.whole_units
    pairs = [(i, way) for i, p in enumerate(request.products) for way in sources_of(p, periods)]
    pairs.sort(key=lambda pair: pair[1].bought)
    ways, shape = [way for _, way in pairs], (len(request.products), len(pairs))
    setups, index = [way.setup for way in ways], {p.id: i for i, p in enumerate(request.products)}
    parts = [
        (index[name], a, n) for a, way in enumerate(ways) for name, n in way.components.items() if n
    ]
    product, parts_of = (
        np.array([i for i, _ in pairs], dtype=np.int64),
        np.reshape(parts, (-1, 3)).T,
    )

    def read(name: str, unset: float = 0) -> Floats:
        listed = [[unset if each is None else each for each in getattr(way, name)] for way in ways]
        return np.array(listed, dtype=np.float64).reshape(len(ways), periods).T.copy()

    def uses(parts: Sequence[Source | Setup | None]) -> Floats:
        found = np.zeros((len(ways), len(capacities)))
        for row, part in zip(found, parts, strict=True):
            if part:
                row[:] = part.capacity_use, *(part.uses.get(c or "", 0) for c in capacities.ids[1:])
        return np.asarray(found * capacities.present)

    setup_use = np.broadcast_to(uses(setups), (periods, len(ways), len(capacities)))
    if request.workforce and any(each and entries(each, "capacity_use") for each in setups):
        setup_use = setup_use.copy()
        setup_use[..., 0] = table(setups, "capacity_use", periods)
    multiple = np.array([way.multiple or 0 for way in ways], dtype=np.float64)
    if whole:  # The least whole number that is a multiple of it.
        multiple = np.array(
            [Fraction(m).limit_denominator(10**6).numerator for m in multiple], float
        )
    return Activities(
        product=product,
        bought=np.array([way.bought for way in ways], dtype=bool),
        ids=[way.id for way in ways],
        lead=np.array([way.lead for way in ways], dtype=np.int64),
        multiple=np.where(whole & (multiple == 1), 0, multiple),
        outputs=incidence(product, np.arange(len(ways)), shape),
        inputs=incidence(parts_of[0], parts_of[1], shape, parts_of[2]),
        use=uses(ways),
        cost=read("cost"),
        most=_if(whole, round_down, read("most", np.inf)),
        min_batch=_if(whole, round_up, read("min_batch")),
        has_setup=table(setups, "cost", periods, absent=-1) >= 0,
        setup_cost=table(setups, "cost", periods),
        setup_use=setup_use,
    )


def products_of(request: PlanRequest, activities: Activities) -> Products:
    given, periods, whole = request.products, request.periods, request.whole_units
    last = (np.arange(periods) == periods - 1)[:, None]
    counted, inputs = np.array(has_whole_demand(request)), activities.inputs
    counted[inputs.tocoo().row[inputs.data % 1 > 0]] = False
    named = {name for each in request.scenarios for name in each.demand}
    life = np.array([each.shelf_life or np.inf for each in given])

    def read(name: str, unset: float = 0) -> Floats:
        return table(given, name, periods, unset)

    def listed(name: str, past: float = 0.0) -> Floats:
        return np.array([[*getattr(p, name), *[past] * periods][:periods] for p in given]).T

    stock, owed, late = (
        _if(counted, round_nearest, read(name)[0])
        for name in ("initial_inventory", "initial_backlog", "initial_late_orders")
    )
    receipts, owed = _if(counted, round_nearest, listed("receipts")), owed + late
    orders, previous = orders_of(request), listed("previous_production", np.nan)
    may_lose, promised = (
        read("lost_sale_cost", -1) >= 0,
        np.array([p.fill_rate or 0.0 for p in given]),
    )
    free = np.array([p.fill_rate is not None for p in given]) & ~may_lose.any(axis=0)
    free &= (read("backlog_cost", -1) < 0).all(axis=0)
    may_lose |= free
    targets = [p.stock_target for p in given]
    low, high, dear = (
        table(targets, name, periods, unset, unset)
        for name, unset in (("minimum", -np.inf), ("maximum", np.inf), ("cost", -1))
    )
    dear = np.where(dear < 0, _TARGET_COST * read("holding_cost"), dear)
    floor = np.maximum(read("min_inventory"), read("final_inventory") * last)
    may_backlog = (read("backlog_cost", -1) >= 0) & (~last | (read("allow_final_backlog") > 0))
    return Products(
        ids=[p.id for p in given],
        whole_stock=counted,
        opening=stock - owed,
        holding_cost=read("holding_cost"),
        backlog_cost=read("backlog_cost"),
        price=read("price"),
        lost_cost=(read("lost_sale_cost") + read("price")) * may_lose,
        salvage_value=read("salvage_value") * last,
        may_backlog=may_backlog,
        may_lose=may_lose,
        backlog_share=1 - read("service_level", -np.inf),
        storage_use=read("storage_use"),
        receipts=receipts,
        min_stock=_if(counted, round_up, floor),
        max_stock=_if(counted, round_down, read("max_inventory", np.inf)),
        promise=np.select(
            [may_backlog, floor > _if(counted, round_up, read("min_inventory")), floor > 0],
            ["service_level", "final_inventory", "min_inventory"],
            "demand",
        ),
        min_production=_if(whole, round_up, read("min_production")),
        max_production=_if(whole, round_down, read("max_production", np.inf)),
        has_demand=np.array(
            [p.id in named or any(moments(d)[0] for d in p.demand[:periods]) for p in given]
        )
        | orders.any(axis=0),
        level=np.array(list(levels_of(request).values())),
        shelf_life=life,
        opening_backlog=owed,
        lasting=np.flatnonzero([each.persistence for each in given]),
        waste_cost=read("waste_cost"),
        fresh=np.column_stack(list(map(_fresh, given, stock, receipts.T, counted))),
        orders=orders,
        opening_late=late,
        late_cost=read("late_order_cost", np.nan),
        target_low=low,
        target_high=high,
        target_cost=dear * (np.isfinite(low) | np.isfinite(high)),
        previous=previous,
        change_cost=read("change_cost") * np.isfinite(previous),
        fill_rate=promised,
        serves_first=free,
    )


def _fresh(product: Product, stock: float, receipts: Floats, whole: bool) -> Floats:
    periods, life = len(receipts), product.shelf_life
    expiring = np.array([*product.initial_expiries, *[0.0] * periods][:periods])
    if life is None or (life > periods and not expiring.any()):
        return np.full(periods, np.inf)
    left = (stock - _if(whole, round_nearest, expiring.cumsum())).clip(0)
    recent = np.convolve(receipts, np.arange(periods) < life - 1)[:periods]
    return np.asarray(left * (np.arange(periods) < life - 1) + recent)


def _if(whole: bool | Mask, rounding: Callable[[ArrayLike], Floats], values: ArrayLike) -> Floats:
    return np.where(whole, rounding(values), values)
