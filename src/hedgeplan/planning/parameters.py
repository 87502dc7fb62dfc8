"""A request's costs and limits as arrays. The first axis is the period, counted from 0.

An option that is not allowed costs 0 and has a limit of 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel

from hedgeplan.arrays import Floats, Mask, round_down, round_nearest, round_up
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.consistency import has_whole_demand, has_whole_headcounts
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
class Resources:
    """A column per resource."""

    ids: list[str]
    overtime_max: Floats
    overtime_cost: Floats

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Products:
    """A column per product."""

    ids: list[str]
    whole_stock: Mask
    """Whether demand, and so stock, backlog and lost sales, come whole. It has no period axis."""
    opening: Floats
    """Net inventory, which is stock less backlog, at the start. It has no period axis."""
    unit_cost: Floats
    holding_cost: Floats
    backlog_cost: Floats
    price: Floats
    lost_cost: Floats
    """With the price."""
    salvage_value: Floats
    """Zero before the last period."""
    buy_cost: Floats
    buy_max: Floats
    may_backlog: Mask
    may_lose: Mask
    backlog_share: Floats
    """The backlog cap as a share of demand; infinite without a service level."""
    capacity_use: Floats
    resource_use: Floats
    """By period, product and resource."""
    storage_use: Floats
    receipts: Floats
    min_stock: Floats
    """In the last period, with the final inventory."""
    max_stock: Floats
    promise: NDArray[np.str_]
    """The name of the limit that a shortage breaks."""
    min_production: Floats
    max_production: Floats
    min_batch: Floats
    has_setup: Mask
    setup_cost: Floats
    setup_capacity_use: Floats
    setup_resource_use: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def rounded(self, rounding: Callable[[Floats], Floats], values: Floats) -> Floats:
        """In the columns of the products whose stock comes whole."""
        return np.where(self.whole_stock, rounding(values), values)

    @property
    def takes_resource(self) -> Mask:
        """Per resource: whether any product does."""
        return np.asarray((self.resource_use + self.setup_resource_use).any(axis=(0, 1)))

    @cached_property
    def batched(self) -> Mask:
        """Where making anything at all is a decision of its own."""
        takes = self.setup_cost + self.setup_capacity_use + self.setup_resource_use.sum(axis=2)
        return np.asarray((takes > 0) | (self.min_batch > 0))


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
    given, whole = request.workforce, has_whole_headcounts(request)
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


def resources_of(request: PlanRequest) -> Resources:
    overtimes = [each.overtime for each in request.resources]
    return Resources(
        ids=[each.id for each in request.resources],
        overtime_max=table(overtimes, "max", request.periods, np.inf),
        overtime_cost=table(overtimes, "cost", request.periods),
    )


def products_of(request: PlanRequest) -> Products:
    given, periods, whole = request.products, request.periods, request.whole_units
    subcontracts, setups = [p.subcontract for p in given], [p.setup for p in given]
    last = (np.arange(periods) == periods - 1)[:, None]
    counted = np.array(has_whole_demand(request))
    staffed = request.workforce is not None

    def read(name: str, unset: float = 0) -> Floats:
        return table(given, name, periods, unset)

    def by_resource(uses: list[dict[str, float]]) -> Floats:
        rows = [[each.get(resource.id, 0.0) for resource in request.resources] for each in uses]
        return np.broadcast_to(np.array(rows), (periods, len(given), len(request.resources)))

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
        unit_cost=read("unit_cost"),
        holding_cost=read("holding_cost"),
        backlog_cost=read("backlog_cost"),
        price=read("price"),
        lost_cost=(read("lost_sale_cost") + read("price")) * may_lose,
        salvage_value=read("salvage_value") * last,
        buy_cost=table(subcontracts, "cost", periods),
        buy_max=_if(whole, round_down, table(subcontracts, "max", periods, np.inf)),
        may_backlog=may_backlog,
        may_lose=may_lose,
        backlog_share=1 - read("service_level", -np.inf),
        capacity_use=read("capacity_use") * staffed,
        resource_use=by_resource([p.uses for p in given]),
        storage_use=read("storage_use"),
        receipts=_if(counted, round_nearest, receipts),
        min_stock=_if(counted, round_up, floor),
        max_stock=_if(counted, round_down, read("max_inventory", np.inf)),
        promise=np.select(
            [may_backlog, floor > read("min_inventory"), floor > 0],
            ["service_level", "final_inventory", "min_inventory"],
            "demand",
        ),
        min_production=_if(whole, round_up, read("min_production")),
        max_production=_if(whole, round_down, read("max_production", np.inf)),
        min_batch=_if(whole, round_up, read("min_batch")),
        has_setup=table(setups, "cost", periods, absent=-1) >= 0,
        setup_cost=table(setups, "cost", periods),
        setup_capacity_use=table(setups, "capacity_use", periods) * staffed,
        setup_resource_use=by_resource([setup.uses if setup else {} for setup in setups]),
    )


def _if(whole: bool | Mask, rounding: Callable[[ArrayLike], Floats], values: ArrayLike) -> Floats:
    return np.where(whole, rounding(values), values)
