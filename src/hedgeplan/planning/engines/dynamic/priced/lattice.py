"""Each product's costs, limits and demand, laid out on a grid of stock levels of its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hedgeplan.arrays import Floats, Indices, Mask, in_steps, round_down, round_up
from hedgeplan.planning.engines.dynamic.priced import atoms
from hedgeplan.planning.model.orders import late_costs
from hedgeplan.planning.model.workforce import most_workers
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.uncertainty.laws import Laws

Records = NDArray[np.void]

_LEVELS = np.array([-3.0, -1.3, 0, 1.3, 3.0])
"""In standard deviations of the level's logarithm."""
_ROUNDED = 100.0
"""Above this standard deviation, rounding a demand moves its variance by under 1 in 100,000."""
_MISS = 30.0
"""What a unit beyond a limit costs, as a multiple of what one can cost. Any price keeps the bound
true, since a plan within its limits never pays it."""
_FEWEST_NODES = 8


class Lattice(NamedTuple):
    products: Records
    periods: Records
    """By product and period."""
    levels: Floats
    """By product, period and row, with a period more for the end."""
    atoms: Records

    @property
    def cells(self) -> Indices:
        """In each product's tables."""
        return np.asarray(self.periods["size"].sum(axis=1) * self.products["rows"])


def records(**fields: ArrayLike) -> Records:
    """One array with a field for each, which is how compiled code takes many small tables."""
    arrays = dict(zip(fields, np.broadcast_arrays(*fields.values()), strict=True))
    kinds = np.dtype([(name, each.dtype) for name, each in arrays.items()], align=True)
    found = np.empty(next(iter(arrays.values())).shape, kinds)
    for name, each in arrays.items():
        found[name] = each
    return found


@dataclass(frozen=True)
class Effort:
    fineness: float
    """Steps to a standard deviation of demand."""
    work: float
    """Nodes times atoms, for all products."""
    cells: float


@dataclass(frozen=True)
class Layout:
    """What all of a problem's lattices have in common. Tables are by period and product."""

    problem: Problem
    laws: Laws

    @cached_property
    def ways(self) -> Indices:
        """The activities, by product and then by lead time."""
        return np.lexsort((self.problem.activities.lead, self.problem.activities.product))

    @cached_property
    def turns(self) -> Indices:
        """By way, how many shorter lead times its product has."""
        product, lead = (
            self.problem.activities.product[self.ways],
            self.problem.activities.lead[self.ways],
        )
        so_far = ((np.diff(lead, prepend=0) != 0) | (np.diff(product, prepend=0) != 0)).cumsum()
        return np.asarray(so_far - so_far[product.searchsorted(product)])

    @cached_property
    def soonest(self) -> Floats:
        """By product, its shortest lead time."""
        ways = self.problem.activities
        leads = ways.by_product(1.0 * ways.lead, np.minimum, np.inf, ways.most.any(axis=0))
        return np.nan_to_num(leads, posinf=0)

    @cached_property
    def early(self) -> Mask:
        """By product: whether a period's arrivals are settled before its demand is known."""
        return (self.soonest > 0) | self.problem.before_demand

    @cached_property
    def demand(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Beyond the orders: the mean, standard deviation, lowest and highest, at a level of 1."""
        (mean, spread), own, laws = self.laws.moments, self.laws.demands, self.laws
        return mean[:, own], spread[:, own], laws.low[:, own].clip(0), laws.high[:, own].clip(0)

    @cached_property
    def hours(self) -> tuple[Floats, Floats]:
        """By period and capacity: the mean and the standard deviation, for one of a crew."""
        mean, spread = (np.delete(each, self.laws.demands, axis=1) for each in self.laws.moments)
        return mean, spread

    @cached_property
    def shift(self) -> Floats:
        """What a period takes from the stock above the floor, apart from that demand."""
        products = self.problem.products
        return np.asarray(
            np.diff(products.min_stock, axis=0, prepend=0) - products.receipts + products.orders
        )

    @cached_property
    def depth(self) -> Floats:
        """The largest backlog."""
        highest = self.demand[3] + self.problem.products.orders
        caps = np.array([self.problem.backlog_cap(t, d) for t, d in enumerate(highest)])
        return np.asarray(caps + self._overdue)

    @cached_property
    def _vanishing(self) -> Mask:
        """By product: one number cannot tell late orders from a backlog. Where there is never a
        backlog, a late order counts as lost at a surcharge. Otherwise it counts as backlog."""
        products = self.problem.products
        dearer = products.may_lose & (late_costs(self.problem) > products.lost_cost)
        return np.asarray(products.ordered & (dearer & ~products.may_backlog).all(axis=0))

    @cached_property
    def _overdue(self) -> Floats:
        products = self.problem.products
        return np.asarray(
            (products.opening_late + products.orders.cumsum(axis=0)) * ~self._vanishing
        )

    @cached_property
    def owing_costs(self) -> Floats:
        products = self.problem.products
        late = products.ordered & ~products.may_backlog
        return np.where(late, late_costs(self.problem), products.backlog_cost)

    @cached_property
    def lateness(self) -> Floats:
        """What a late order costs above the shortage that the tables count."""
        products, owed = self.problem.products, np.where(self.depth > 0, self.owing_costs, np.inf)
        counted = np.minimum(owed, np.where(products.may_lose, products.lost_cost, np.inf))
        return np.asarray((late_costs(self.problem) - counted).clip(0) * products.ordered)

    def relaxed(self, lattice: Lattice) -> Lattice:
        """For a bound. Otherwise a period with orders is to clear older backlog too, which makes
        sure that there is capacity for them."""
        periods, products = lattice.periods.copy(), self.problem.products
        late = np.where(products.ordered, late_costs(self.problem), np.inf)
        periods["lateness"], periods["backlog"] = 0, np.minimum(self.owing_costs, late).T
        return lattice._replace(periods=periods)

    @cached_property
    def _surcharges(self) -> Floats:
        """On each unit of supply below a period's limit. A late order that vanishes may leave a
        unit in stock to the end, which comes off."""
        products = self.problem.products
        held = (products.holding_cost + products.target_cost).sum(axis=0)
        more = (late_costs(self.problem) - products.lost_cost - held).clip(0, self.miss)
        roomy = np.isinf(self.problem.most_stock()).all(axis=0)
        return np.where(self._vanishing, more * roomy, self.miss)

    @cached_property
    def changes(self) -> tuple[Floats, Floats]:
        """By period and activity: the last plan's amount, and what a unit off it costs."""
        products, ways = self.problem.products, self.problem.activities
        alone = (np.diff(ways.making.indptr) == 1)[ways.product] & ~ways.bought
        cost = products.change_cost[:, ways.product] * alone
        return np.where(cost > 0, products.previous[:, ways.product], 0), cost

    @cached_property
    def capped(self) -> Mask:
        """Where the demand decides how much of a shortage is lost rather than owed."""
        limited = (self.depth > 0) & np.isfinite(self.depth) & (self.demand[1] > 0)
        return np.asarray(
            limited & self.problem.products.may_lose & self.early & ~self.problem.products.ordered
        )

    @cached_property
    def limits(self) -> tuple[Floats, Floats, Floats]:
        """By period and activity: what must be started, the smallest batch and the largest."""
        problem, ways = self.problem, self.problem.activities
        forced, most = np.stack([problem.supply_limits(t) for t in range(problem.periods)], axis=1)
        forced = np.maximum(forced, problem.products.min_production[:, ways.product] * ~ways.bought)
        least = in_steps(round_up, np.maximum(forced, ways.min_batch), ways.multiple)
        return forced, least, in_steps(round_down, most, ways.multiple)

    @cached_property
    def largest(self) -> Floats:
        """By period and activity. No batch is larger than the capacities can ever be."""
        problem, ways, most = self.problem, self.problem.activities, self.limits[2]
        hours = (
            np.delete(self.laws.high, self.laws.demands, axis=1) + problem.capacities.overtime_max
        )
        for k, c in enumerate(problem.capacities.crews):
            hours[:, c] *= np.where(hours[:, c] > 0, most_workers(problem, k), 0)
        for c in np.flatnonzero(ways.use.any(axis=0)):
            room, use = hours[:, [c]] - ways.setup_use[..., c], ways.use[:, c]
            most = np.minimum(most, np.where(use > 0, room / np.where(use > 0, use, 1), np.inf))
        return in_steps(round_down, most, np.maximum(ways.multiple, problem.whole_units))

    @cached_property
    def miss(self) -> Floats:
        """By product."""
        problem, products, ways = self.problem, self.problem.products, self.problem.activities
        usual = np.where(
            (mean := (self.demand[0] + products.orders).mean(axis=0)) > 0,
            mean,
            problem.small_amount,
        )
        hours = self.hours[0].mean(axis=0).clip(1e-9)
        rates = problem.capacities.overtime_cost.max(axis=0)
        for crew, c in zip(problem.crews, problem.capacities.crews, strict=True):
            rates[c] += (crew.wage + crew.hire_cost + crew.fire_cost).max() / hours[c]
        batch = ways.setup_cost + ways.setup_use @ rates + ways.cost * self.limits[1]
        unit = (ways.cost + 3 * batch / usual[ways.product]).max(axis=0) + ways.use @ rates
        own = products.holding_cost.sum(axis=0) + products.backlog_cost.sum(axis=0)
        own += products.lost_cost.max(axis=0) + ways.by_product(unit, np.maximum, 0, True)
        return np.asarray(_MISS * own.clip(max(np.median(own) / 10, 1e-6 * problem.money_unit)))

    @cached_property
    def _spans(self) -> tuple[Floats, Floats]:
        """The stock that a period's table covers. No more is ever needed, or owed, but for a
        chance of about one in a million (Bernstein's inequality)."""
        products, (mean, spread, _, high) = self.problem.products, self.demand
        jump = ((high - mean) * (self.laws.std[:, self.laws.demands] == 0)).max(axis=0)
        lasting, periods = self.laws.persistence, len(mean)

        def total(order: slice) -> Floats:
            means, variances, highs = (e[order].cumsum(axis=0) for e in (mean, spread**2, high))
            fanned = np.sqrt(variances) * (1 + lasting * np.arange(periods)[:, None] / 2)
            sure = np.minimum(highs, means + 5.3 * np.sqrt(variances) + 4.7 * jump)
            sure = np.where(
                lasting > 0, np.minimum(means + 4 * fanned, 2 * means + high[order]), sure
            )
            return np.asarray((sure + self.shift[order].clip(0).cumsum(axis=0))[order])

        ways = self.problem.activities
        batch = np.maximum(self.limits[1], self.changes[0]).max(axis=0) + ways.multiple
        batch = ways.by_product(batch, np.maximum, 0, True)
        batch += (products.target_low - products.min_stock).max(axis=0).clip(0)
        room = products.max_stock - products.min_stock + high + self.shift.clip(0)
        top = np.maximum(total(slice(None, None, -1)), high + self.shift) + batch
        owed = np.minimum(self.depth, total(slice(None)) - products.opening.clip(max=0))
        owed = np.vstack([-products.opening.clip(max=0), owed[:-1]])
        # Lost sales make a table straight below zero, unless supply is still to be decided.
        straight = self.early & (self.depth == 0) & products.may_lose
        reach = (high + self.shift).clip(0) * ~straight
        return -owed - reach, np.where(lasting > 0, top, np.minimum(top, room))

    @cached_property
    def _rows(self) -> Indices:
        """One will do under persistence too where all costs and limits scale with the level."""
        problem, ways = self.problem, self.problem.activities
        fixed = (
            ways.batched
            | (ways.multiple > 0)
            | (self.largest < self._spans[1][:, ways.product])
            | (self.limits[0] > 0)
        )
        fixed = fixed | (self.changes[1] > 0)
        sized = ways.by_product(1.0 * fixed.any(axis=0), np.maximum, 0, True) > 0
        sized |= self.shift[1:].any(axis=0) | np.isfinite(problem.products.max_stock).any(axis=0)
        sized |= problem.products.target_cost.any(axis=0)
        return np.where(sized & (self.laws.persistence > 0), len(_LEVELS), 1)

    def steps(self, effort: Effort) -> Floats:
        """As fine as is asked for and can be afforded. Batches come in whole steps."""
        problem, ways, (mean, spread, low, high) = (
            self.problem,
            self.problem.activities,
            self.demand,
        )
        listed, lasting = self.laws.std[:, self.laws.demands] == 0, self.laws.persistence > 0
        counts = np.diff(self.laws.starts).reshape(self.laws.std.shape)[:, self.laws.demands]
        span = (self._spans[1] - self._spans[0]).clip(problem.small_amount)
        # A few atoms between the nodes cost accuracy in proportion to the step, not to its square.
        whole = mean + problem.products.orders
        scale = np.where(
            listed,
            (spread + whole / 4) / 4,
            np.maximum(spread, self.laws.std[:, self.laws.demands]),
        ).mean(axis=0)
        step = np.where(scale > 0, scale, span.max(axis=0)) / effort.fineness
        step = np.minimum(step, span.max(axis=0) / _FEWEST_NODES)

        def excess(step: Floats) -> Floats:
            count = np.minimum((high - low) / step + 2, np.where(listed, 2 * counts, np.inf))
            count = np.where(lasting | self.capped, 4 * count, count) + 20
            cells = span / step * self._rows * len(step)
            work = np.sqrt((cells * count).sum(axis=0) / effort.work)
            return np.asarray(
                np.maximum(
                    work, cells.sum(axis=0) * (1 + self.turns.max(initial=0) / 2) / effort.cells
                )
            )

        for _ in range(4):
            step = step * excess(step).clip(1)
        grain = np.where(ways.multiple > 0, ways.multiple, np.median(self.limits[1], axis=0))
        grain = ways.by_product(grain, np.maximum, 0, True)
        step = np.where(grain > step, grain / np.maximum(1, np.round(grain / step)), step)
        units = problem.products.whole_stock & (step < np.where(excess(step / step) <= 1, 8, 1.5))
        return np.where(units, 1.0, step)

    def lattice(self, step: Floats, roughness: int = 1) -> Lattice:
        """`roughness` multiplies the steps, also those between levels."""
        step = step * roughness
        problem, products, laws = self.problem, self.problem.products, self.laws
        (mean, spread, low, high), own = self.demand, laws.demands
        first = np.floor(self._spans[0] / step).astype(np.int64) - 2
        size = np.ceil(self._spans[1].clip(0) / step).astype(np.int64) + 3 - first
        starts = laws.starts[:-1].reshape(laws.std.shape)[:, own]
        ends = laws.starts[1:].reshape(laws.std.shape)[:, own]
        spacing = np.where(laws.persistence > 0, 2 * step, step)
        normal = laws.std[:, own] > 0
        lowest, highest = laws.low[:, own], laws.high[:, own]
        room = np.where(normal, (highest - lowest) / spacing + 4, 2 * (ends - starts)).astype(
            np.int64
        )
        need = np.array(
            [
                problem.least_on_hand(t, np.array([low[t], high[t]]) + products.orders[t]).max(
                    axis=0
                )
                for t in range(problem.periods)
            ]
        )
        need = need + products.receipts - products.min_stock - products.orders - self._overdue
        counts = np.diff(problem.activities.outputs.indptr).astype(np.int64)
        due = (
            products.orders + products.opening_late * (np.arange(problem.periods) == 0)[:, None] > 0
        )
        by_product = records(
            step=step,
            spacing=spacing,
            rows=self._rows,
            persistence=laws.persistence,
            early=self.early,
            whole=products.whole_stock,
            miss=self.miss,
            promised=products.fill_rate > 0,
            opening=products.opening,
            ways=counts.cumsum() - counts,
            way_count=counts,
        )
        by_period = records(
            first=first.T,
            size=size.T,
            at=_offsets((size * self._rows).T),
            atoms=_offsets(room.T),
            atom_count=np.int64(0),
            shift=self.shift.T,
            usual=laws.usual.T,
            low=low.T,
            high=high.T,
            orders=products.orders.T,
            lateness=(self.lateness.clip(max=self.miss) * due * ~(self._vanishing & self.early)).T,
            mean=mean.T,
            surcharge=self._surcharges.T,
            target_low=(products.target_low - products.min_stock).T,
            target_high=(products.target_high - products.min_stock).T,
            target_cost=products.target_cost.T,
            backlog=self.owing_costs.T,
            lost=np.where(products.may_lose, products.lost_cost, np.inf).T,
            depth=self.depth.T,
            share=products.backlog_share.T,
            capped=self.capped.T,
            need=np.where(self.early, need, np.where(products.may_lose, -np.inf, -self.depth)).T,
            room=(products.max_stock - products.min_stock).T,
        )
        moves = (laws.persistence * spread / np.where(laws.usual > 0, laws.usual, np.inf)) ** 2
        fanned = np.sqrt(np.vstack([0 * moves[0], np.log1p(moves).cumsum(axis=0)])).clip(0.01, 1.5)
        levels = np.exp((fanned * (self._rows > 1)).T[..., None] * _LEVELS * roughness).copy()
        empty = records(demand=np.zeros(room.sum()), chance=0.0, sag=0.0)
        found = Lattice(by_product, by_period, levels, empty)
        rounded = laws.whole[own] & (laws.std[:, own] <= _ROUNDED)
        stated = records(
            centre=laws.centre[:, own].T,
            std=laws.std[:, own].T,
            low=lowest.T,
            high=highest.T,
            rounded=rounded.T,
            start=starts.T,
            end=ends.T,
        )
        points = np.where(rounded, highest - lowest, 2 * room).max(initial=0, where=normal)
        atoms.place(found, stated, laws.values, laws.chances, np.empty((2, int(points) + 8)))
        return found

    def is_proven(self, lattice: Lattice) -> Mask:
        """By product: whether its value is a true bound whatever the step."""
        exact = self.problem.products.whole_stock & (lattice.products["step"] == 1)
        return np.asarray((self.laws.persistence == 0) & (exact | ~self.capped.any(axis=0)))


def _offsets(counts: Indices) -> Indices:
    return np.asarray(counts.cumsum().reshape(counts.shape) - counts)
