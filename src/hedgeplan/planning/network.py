"""A request as a network, in arrays whose first axis is the period, counted from 0.

Products are stocked and sold. Activities supply them, and take capacities: those of people and of
machines alike.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask


@dataclass(frozen=True)
class Labour:
    """One crew. Without a workforce nobody is in it, and no product takes any of its capacity."""

    id: str | None
    """None for the workforce."""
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
    """A column for the workforce, whether there is one or not, then the resources, then crews."""

    ids: list[str | None]
    is_crew: Mask
    """A crew's capacity and overtime are per person at work."""
    present: Mask
    overtime_max: Floats
    overtime_cost: Floats

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def crews(self) -> Indices:
        """The column of each, the workforce first."""
        return np.flatnonzero(self.is_crew)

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
    has_demand: Mask
    """It has no period axis, nor have the next four."""
    level: Indices
    """In the bills of materials: 0 for what goes into nothing."""
    shelf_life: Floats
    opening_backlog: Floats
    lasting: Indices
    """The products whose demand has persistence."""
    waste_cost: Floats
    fresh: Floats
    """Of opening stock and receipts, what may still be kept at a period's end. Infinite for a
    product of which nothing can expire within the horizon."""
    orders: Floats
    opening_late: Floats
    """The part of `opening_backlog` that is confirmed orders."""
    late_cost: Floats
    """NaN where it is left to its default."""
    target_low: Floats
    target_high: Floats
    target_cost: Floats
    """Zero where there is no stock target."""
    previous: Floats
    """The last plan's production. NaN past its end."""
    change_cost: Floats
    """Zero where there is none, or no `previous`."""
    fill_rate: Floats
    """Zero where none is promised. It has no period axis, nor has the next."""
    serves_first: Mask
    """Whether losing a sale is free, and so only allowed for want of stock."""

    @cached_property
    def ordered(self) -> Mask:
        return np.asarray(self.orders.any(axis=0) | (self.opening_late > 0))

    @property
    def may_owe_any(self) -> Mask:
        """Where a backlog is allowed without a cap."""
        return np.asarray(self.may_backlog & np.isinf(self.backlog_share))

    @cached_property
    def perishes(self) -> Mask:
        return np.isfinite(self.shelf_life)

    @cached_property
    def persists(self) -> Mask:
        return np.isin(np.arange(len(self)), self.lasting)

    @cached_property
    def physical(self) -> Mask:
        """Whether only its customers can be owed any: a backlog may not stand in for its stock."""
        return (self.level > 0) | self.perishes | self.ordered

    @cached_property
    def owing(self) -> Indices:
        """The products whose backlog is a state and a decision apart from their stock."""
        return np.flatnonzero(self.physical & (self.has_demand | (self.opening_backlog > 0)))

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
    ids: list[str | None]
    """Of the route or supplier, if it is one."""
    lead: Indices
    multiple: Floats
    """0 where there is none."""
    outputs: sparse.csr_matrix
    inputs: sparse.csr_matrix
    """Both by product and activity."""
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
    def named(self) -> Mask:
        """The routes and the suppliers."""
        return np.array([bool(each) for each in self.ids], dtype=bool)

    @cached_property
    def batched(self) -> Mask:
        """Where starting anything at all is a decision of its own."""
        return np.asarray((self.setup_cost > 0) | self.setup_use.any(axis=2) | (self.min_batch > 0))

    @cached_property
    def making(self) -> sparse.csr_matrix:
        """The part of `outputs` that is not bought."""
        return incidence(
            self.product[~self.bought], np.flatnonzero(~self.bought), self.outputs.shape
        )

    @cached_property
    def at_once(self) -> sparse.csr_matrix:
        """The part of `outputs` that arrives in the period of its start."""
        own = np.flatnonzero(self.lead == 0)
        return incidence(self.product[own], own, self.outputs.shape)

    @cached_property
    def change(self) -> sparse.csr_matrix:
        """What a unit does to each product's stock in the period of its start."""
        return self.at_once - self.inputs

    @cached_property
    def of_product(self) -> Indices:
        """A row for each product with its activities, padded with -1."""
        return padded(self.outputs)

    def by_product(
        self, values: ArrayLike, pick: np.ufunc, empty: float, where: ArrayLike
    ) -> Floats:
        """Over the last axis: the sum, least or most among those of each product's activities."""
        found = np.full((*np.shape(values)[:-1], self.outputs.shape[0]), float(empty))
        pick.at(found.T, self.product, np.where(where, values, empty).T)
        return found


@dataclass(frozen=True)
class Slots:
    """Amounts that move on by one place each period: units under way, or stock as it ages."""

    product: Indices
    place: Indices
    shift: sparse.csr_matrix
    """From the places of one period to those of the next."""
    total: sparse.csr_matrix
    first: sparse.csr_matrix
    """Both by product and slot: all its slots, and that of place 0."""

    @classmethod
    def of(cls, counts: Indices, step: int) -> "Slots":
        product = np.repeat(np.arange(len(counts)), counts)
        place, size = np.arange(len(product)) - (counts.cumsum() - counts)[product], len(product)
        moved = np.flatnonzero((place + step >= 0) & (place + step < counts[product]))
        total = incidence(product, np.arange(size), (len(counts), size))
        first = incidence(product[place == 0], np.flatnonzero(place == 0), total.shape)
        return cls(product, place, incidence(moved + step, moved, (size, size)), total, first)

    def __len__(self) -> int:
        return len(self.product)


def incidence(
    rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int], values: Floats | float = 1.0
) -> sparse.csr_matrix:
    at = np.array([rows, columns], dtype=np.int64)
    return sparse.csr_matrix((np.ones(at.shape[1]) * values, tuple(at)), shape)


def padded(matrix: sparse.csr_matrix) -> Indices:
    """The columns of each row's entries, padded with -1."""
    counts = np.diff(matrix.indptr)
    found = np.full((len(counts), max(1, counts.max())), -1)
    found[np.arange(found.shape[1]) < counts[:, None]] = matrix.indices
    return found


def totals(matrix: sparse.csr_matrix, values: Floats) -> Floats:
    """The matrix applied to each row of `values`."""
    return np.asarray(matrix @ values.T).T
