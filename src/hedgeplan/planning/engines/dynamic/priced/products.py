"""All products' programs at one set of prices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.priced import recursion
from hedgeplan.planning.engines.dynamic.priced.lattice import (
    Effort,
    Lattice,
    Layout,
    Records,
    records,
)
from hedgeplan.planning.engines.dynamic.priced.promises import Promises
from hedgeplan.planning.engines.dynamic.priced.recursion import Scratch, Tables, Usage
from hedgeplan.planning.model.salvage import on_arrival
from hedgeplan.planning.solvers.cores import in_parallel

_CELLS_A_PART = 100_000
"""Some milliseconds of work, so that a deadline is seen soon and no core waits long."""


@dataclass(frozen=True)
class Answer:
    """What the products would do if they could buy any capacity at those prices."""

    prices: Floats
    """By period and capacity, with storage last."""
    values: Floats
    """By product, with what it pays for capacity, and for a shortage beyond its fill rate's."""
    started: Floats
    setups: Floats
    """Both expected, by period and activity."""
    stock: Floats
    lattice: Lattice
    shortage_prices: Floats
    short: Floats
    """Both by product. The lattice's costs include those prices."""
    tables: Tables
    """Empty unless they were to be kept."""


@dataclass(frozen=True)
class Programs:
    layout: Layout
    lattice: Lattice
    promises: Promises | None = None

    @classmethod
    def of(cls, layout: Layout, effort: Effort, promises: Promises | None) -> "Programs":
        return cls(layout, layout.lattice(layout.steps(effort)), promises)

    def keep_promises(self, prices: Floats, passes: int, control: Control) -> None:
        def shortages() -> tuple[Floats, Floats]:
            answer = self.solve(prices, control)
            return answer.shortage_prices, answer.short

        if self.promises:
            self.promises.search(shortages, passes)

    def solve(
        self, prices: Floats, control: Control, keep: bool = False, proving: bool = False
    ) -> Answer:
        problem, lattice, order = self.layout.problem, self.lattice, self.layout.ways
        products, activities, ways = problem.products, problem.activities, self._ways.copy()
        lattice = self.layout.relaxed(lattice) if proving and products.ordered.any() else lattice
        dearer = self.promises.prices(prices) if self.promises else np.zeros(len(products))
        if self.promises:
            lattice = lattice._replace(periods=lattice.periods.copy())
            lattice.periods["lost"] += dearer[:, None]
            lattice.periods["backlog"] += dearer[:, None]
        cost = activities.cost + prices[:, :-1] @ activities.use.T
        setup = activities.setup_cost + np.einsum(
            "tac,tc->ta", activities.setup_use, prices[:, :-1]
        )
        ways["cost"], ways["setup"] = self._arriving(cost), self._arriving(setup)
        holding = products.holding_cost - products.salvage_value
        holding = holding + prices[:, -1:] * products.storage_use
        by_product, kept = holding.T.copy(), self._tables(lattice.cells.sum() * keep)
        usage = Usage(
            np.zeros(len(products)),
            np.zeros(ways.shape),
            np.zeros(ways.shape),
            0 * by_product,
            np.zeros(len(products)),
        )

        def solve_part(part: Indices) -> None:
            cells = lattice.cells[part].max()
            width = lattice.periods["size"][part].max() * lattice.products["rows"][part].max()
            own = Scratch(
                np.empty((5, width)),
                np.empty(width + self._padding[part].max()),
                np.empty(width, dtype=np.int64),
                np.empty((2 + lattice.products["way_count"][part].max(), cells), dtype=np.int32),
            )
            tables = kept if keep else self._tables(cells)
            recursion.solve(lattice, part, ways, by_product, tables, keep, proving, usage, own)

        in_parallel(solve_part, self._parts, control)
        back = np.argsort(order)
        values = usage.value + (holding * products.min_stock).sum(axis=0)
        values += activities.outputs @ (ways["change"] * ways["previous"]).sum(axis=1)[back]
        started = on_arrival(problem, usage.started[back].T, 0)
        if self.promises:
            values -= dearer * self.promises.allowed
            started += self.promises.unmade(dearer, usage.short)
        return Answer(
            prices,
            values,
            started,
            on_arrival(problem, usage.setups[back].T, 0),
            usage.stock.T + products.min_stock,
            lattice,
            dearer,
            usage.short,
            kept,
        )

    def _tables(self, cells: int) -> Tables:
        supplied = np.empty((self.layout.turns.max(initial=0) + 1, cells))
        return Tables(
            supplied[0] if self.layout.early.all() else np.empty(cells), np.empty(cells), supplied
        )

    def _arriving(self, table: Floats) -> Floats:
        """By way and period of arrival, from a table by period of start and activity."""
        started = np.arange(len(table))[:, None] - self.layout.problem.activities.lead
        moved = np.take_along_axis(table, started.clip(0), 0) * 1.0
        return np.asarray(np.where(started >= 0, moved, 0)[:, self.layout.ways].T)

    @cached_property
    def _ways(self) -> Records:
        forced, least, _ = self.layout.limits
        return records(
            cost=0.0,
            previous=self._arriving(self.layout.changes[0]),
            change=self._arriving(self.layout.changes[1]),
            turn=self.layout.turns[:, None],
            setup=0.0,
            least=self._arriving(least),
            most=self._arriving(self.layout.largest),
            forced=self._arriving(forced) > 0,
            multiple=self.layout.problem.activities.multiple[self.layout.ways, None],
        )

    @cached_property
    def _padding(self) -> Indices:
        periods, step = self.lattice.periods, self.lattice.products["step"]
        return np.asarray(((periods["high"] - periods["low"]).max(axis=1) / step).astype(int) + 4)

    @cached_property
    def _parts(self) -> list[Indices]:
        cells = self.lattice.cells
        part = cells.cumsum() // np.clip(cells.sum() // 8, _CELLS_A_PART // 20, _CELLS_A_PART)
        return np.split(np.arange(len(cells)), np.flatnonzero(np.diff(part)) + 1)
