"""A request as a network, in arrays whose first axis is the period, counted from 0.

Products are stocked and sold. Activities supply them, and take capacities: those of people and of
machines alike. An option that is not allowed costs 0 and has a limit of 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask, round_down, round_nearest, round_up
from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.consistency import has_whole_demand, has_whole_headcounts
from hedgeplan.schemas.factory import Product, Setup
from hedgeplan.schemas.plan import PlanRequest


@dataclass(frozen=True)
class Labour:
    """Without a workforce nobody is employed, and no product takes any capacity."""

    present: bool
    initial: float | None
    lead: int
    whole_headcounts: bool
    wage: Floats
    hire_cost: Floats
    fire_cost: Floats
    minimum: Floats
    maximum: Floats
    max_hires: Floats
    max_fires: Floats
    overtime_per_worker: Floats
    overtime_cost: Floats
    attrition: Floats
    training_use: Floats


@dataclass(frozen=True)
class Capacities:
    """A column for the workforce, whether there is one or not, and then one per resource."""

    ids: list[str | None]
    is_crew: Mask
    """A crew's capacity and overtime are per person at work."""
    present: Mask
    overtime_max: Floats
    overtime_cost: Floats

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def resources(self) -> dict[str, int]:
        """The column of each."""
        return {name: c for c, name in enumerate(self.ids) if name and not self.is_crew[c]}


@dataclass(frozen=True)
class Products:
    """A column per product."""

    ids: list[str]
    whole_stock: Mask
    """Whether demand, and so stock, backlog and lost sales, come whole. It has no period axis."""
    opening: Floats
    """Net inventory, which is stock less backlog, at the start. It has no period axis."""
    holding_cost: Floats
    backlog_cost: Floats
    price: Floats
    lost_cost: Floats
    """With the price."""
    salvage_value: Floats
    """Zero before the last period."""
    may_backlog: Mask
    may_lose: Mask
    backlog_share: Floats
    """The backlog cap as a share of demand; infinite without a service level."""
    storage_use: Floats
    receipts: Floats
    min_stock: Floats
    """In the last period, with the final inventory."""
    max_stock: Floats
    promise: NDArray[np.str_]
    """The name of the limit that a shortage breaks."""
    min_production: Floats
    max_production: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def rounded(self, rounding: Callable[[Floats], Floats], values: Floats) -> Floats:
        """In the columns of the products whose stock comes whole."""
        return np.where(self.whole_stock, rounding(values), values)


@dataclass(frozen=True)
class Activities:
    """A column per way to supply a product: first those that make one, then those that buy."""

    product: Indices
    bought: Mask
    outputs: sparse.csr_matrix
    """By product and activity."""
    use: Floats
    """By activity and capacity, for one unit. It has no period axis."""
    cost: Floats
    most: Floats
    min_batch: Floats
    has_setup: Mask
    setup_cost: Floats
    setup_use: Floats
    """By period, activity and capacity."""

    def __len__(self) -> int:
        return len(self.product)

    @cached_property
    def batched(self) -> Mask:
        """Where starting anything at all is a decision of its own."""
        return np.asarray((self.setup_cost > 0) | self.setup_use.any(axis=2) | (self.min_batch > 0))

    @cached_property
    def making(self) -> sparse.csr_matrix:
        """The part of `outputs` that is not bought."""
        return self.outputs @ sparse.diags(1.0 * ~self.bought)

    def by_product(self, values: Floats, pick: np.ufunc, empty: float, where: Mask) -> Floats:
        """Over the last axis: the sum, least or most among those of each product's activities."""
        found = np.full((*values.shape[:-1], self.outputs.shape[0]), float(empty))
        pick.at(found.T, self.product, np.where(where, values, empty).T)
        return found


def totals(matrix: sparse.csr_matrix, values: Floats) -> Floats:
    """The matrix applied to each row of `values`."""
    return np.asarray(matrix @ values.T).T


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


def labour_of(request: PlanRequest) -> Labour:
    given, whole = request.workforce, has_whole_headcounts(request, request.workforce)
    overtime = given.overtime if given else None

    def read(name: str, unset: float = 0) -> Floats:
        return table([given], name, request.periods, unset)[:, 0]

    initial = given.initial if given else 0.0
    return Labour(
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


def capacities_of(request: PlanRequest) -> Capacities:
    labour, overtimes = labour_of(request), [each.overtime for each in request.resources]
    most, cost = (table(overtimes, name, request.periods, np.inf) for name in ("max", "cost"))
    is_crew = np.arange(1 + len(overtimes)) == 0
    return Capacities(
        ids=[None, *(each.id for each in request.resources)],
        is_crew=is_crew,
        present=~is_crew | labour.present,
        overtime_max=np.column_stack([labour.overtime_per_worker, most]),
        overtime_cost=np.column_stack([labour.overtime_cost, cost]),
    )


def activities_of(request: PlanRequest, capacities: Capacities) -> Activities:
    periods, made = request.periods, request.products
    buying = [i for i, each in enumerate(made) if each.subcontract]
    product = np.array([*range(len(made)), *buying])
    count, setups = len(product), [each.setup for each in made] + [None] * len(buying)

    def read(name: str, of_buying: str = "", unset: float = 0) -> Floats:
        offers = [made[i].subcontract if of_buying else None for i in buying]
        return np.hstack(
            [table(made, name, periods, unset), table(offers, of_buying, periods, unset)]
        )

    def uses(parts: Sequence[Product | Setup | None]) -> Floats:
        found = np.zeros((count, len(capacities)))
        for row, part in zip(found, parts, strict=False):
            if part:
                row[:] = part.capacity_use, *(part.uses.get(c or "", 0) for c in capacities.ids[1:])
        return np.asarray(found * capacities.present)

    setup_use = np.broadcast_to(uses(setups), (periods, count, len(capacities)))
    if request.workforce and any(each and entries(each, "capacity_use") for each in setups):
        setup_use = setup_use.copy()
        setup_use[..., 0] = table(setups, "capacity_use", periods)
    return Activities(
        product=product,
        bought=np.arange(count) >= len(made),
        outputs=sparse.csr_matrix((np.ones(count), (product, range(count))), (len(made), count)),
        use=uses(made),
        cost=read("unit_cost", "cost"),
        most=_if(request.whole_units, round_down, read("max_production", "max", np.inf)),
        min_batch=_if(request.whole_units, round_up, read("min_batch")),
        has_setup=table(setups, "cost", periods, absent=-1) >= 0,
        setup_cost=table(setups, "cost", periods),
        setup_use=setup_use,
    )


def products_of(request: PlanRequest) -> Products:
    given, periods, whole = request.products, request.periods, request.whole_units
    last = (np.arange(periods) == periods - 1)[:, None]
    counted = np.array(has_whole_demand(request))

    def read(name: str, unset: float = 0) -> Floats:
        return table(given, name, periods, unset)

    stock, owed = (
        _if(counted, round_nearest, read(name)[0])
        for name in ("initial_inventory", "initial_backlog")
    )
    receipts = np.array([[*p.receipts, *[0.0] * periods][:periods] for p in given]).T
    may_lose = read("lost_sale_cost", -1) >= 0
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
        receipts=_if(counted, round_nearest, receipts),
        min_stock=_if(counted, round_up, floor),
        max_stock=_if(counted, round_down, read("max_inventory", np.inf)),
        promise=np.select(
            [may_backlog, floor > _if(counted, round_up, read("min_inventory")), floor > 0],
            ["service_level", "final_inventory", "min_inventory"],
            "demand",
        ),
        min_production=_if(whole, round_up, read("min_production")),
        max_production=_if(whole, round_down, read("max_production", np.inf)),
    )


def _if(whole: bool | Mask, rounding: Callable[[ArrayLike], Floats], values: ArrayLike) -> Floats:
    return np.where(whole, rounding(values), values)
