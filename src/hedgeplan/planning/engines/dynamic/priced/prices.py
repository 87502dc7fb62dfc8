"""The prices on the capacities: Dantzig-Wolfe decomposition, in a box around the best so far.

The master program staffs the crews, buys overtime, and mixes the answers that each group of
products has given so that their expected load fits. Its duals are the next prices.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.priced.lattice import Layout
from hedgeplan.planning.engines.dynamic.priced.products import Answer, Programs
from hedgeplan.planning.model import capacities, workforce
from hedgeplan.planning.model.accounts import STARTED, Staffing
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.network import incidence
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.highs import Highs
from hedgeplan.planning.solvers.lp import Relaxation, SolverFailed
from hedgeplan.planning.solvers.program import ABSENT, Builder, Program
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_GROUPS, _IDLE_ROUNDS = 24, 8
_ROUNDS, _TOLERANCE = 150, 1e-4
_NODES = 200
_MOST_HELD = 0.9
_DEAR = 20
"""Capacity that whole people lack costs this many times its price, since the answers so far
may not show what it is worth."""


class Supply:
    """The crews, the resources and the store on their mean capacities, as a program."""

    def __init__(self, layout: Layout) -> None:
        problem = self.problem = replace(layout.problem, risk=None)
        builder, block, count = Builder(), None, len(problem.products)
        self._staffing, rows = list[dict[str, Indices]](), list[Indices]()
        for t, values in enumerate(layout.laws.moments[0]):
            mean = Outcomes.of(np.ones(1), values[None], count, False)
            idle = {STARTED: np.full((1, len(problem.activities)), ABSENT)}
            block = Block(builder, problem, t, np.ones(1), mean, block.state if block else {}, idle)
            if problem.staffed:
                workforce.RULE.staff(block)
            capacities.RULE.staff(block)
            capacities.RULE.supply(block)
            room = problem.storage[t]
            block.require("storage", [], 1, upper=room, where=np.isfinite(room))
            rows.append(np.append(block.rows["capacity"], block.rows["storage"]))
            self._staffing.append(block.variables)
        self.program, self.rows = builder.finish(), np.array(rows)
        self.live = self.rows != ABSENT

    def holding_back(self, reserve: Floats) -> Program:
        """What a resource cannot spare in one period comes out of those before."""
        program, left = self.program.editable(), np.zeros(self.rows.shape[1])
        crews = np.append(self.problem.capacities.is_crew, False)
        given = self.problem.first_supply is not None  # Then nothing can be held back from it.
        for t in reversed(range(given, self.problem.periods)):
            rows, live = self.rows[t], self.live[t]
            wanted = (reserve[t] + left)[live]
            most = np.where(crews[live], np.inf, _MOST_HELD * program.row_upper[rows[live]])
            program.row_upper[rows[live]] -= np.minimum(wanted, most)
            left[live] = (wanted - most).clip(0)
        return program

    def staffed(self, program: Program, values: Floats) -> Program:
        """With that many people."""
        program = program.editable()
        people = np.flatnonzero(program.integer)
        program.bound(people, values[people].round(), values[people].round())
        return program

    def staffing(self, values: Floats) -> list[Staffing]:
        found, problem = list[Staffing](), self.problem
        for t, variables in enumerate(self._staffing):
            opening = found[-1].carried if found else None
            found.append(
                workforce.read_staffing(problem, t, opening, values[None], variables)
                if problem.staffed
                else workforce.nobody(problem)
            )
        return found


@dataclass(frozen=True)
class _Columns:
    """An answer of one group each: its cost, its load, and the round in which it was last used."""

    group: Indices
    cost: Floats
    load: sparse.csr_matrix
    used: Indices


class Market:
    def __init__(
        self, programs: Programs, supply: Supply, start: Floats | None, worth: float = -np.inf
    ) -> None:
        self.programs, self.supply, self.program = programs, supply, supply.program
        problem, activities = supply.problem, supply.problem.activities
        main = np.argsort(problem.unit_loads[:, ::-1].argmax(axis=1), kind="stable")
        self._count = min(len(main), max(_GROUPS, 2 * len(problem.capacities)))
        group = np.argsort(main) * self._count // len(main)
        self._members = incidence(group, np.arange(len(main)), (self._count, len(main)))
        self._ways = (self._members @ activities.outputs).toarray()
        self.scale = _price_scale(programs.layout)
        self.centre = _first_prices(programs.layout) * supply.live if start is None else start
        self._radius = 0.5 if start is None else 0.1
        self.rounds = 0
        self.worth = worth
        """What the capacities cost less what they earn, at the prices of `centre`."""
        self.values = np.zeros(len(self.program.cost))
        self._columns: _Columns | None = None
        self._best, self._load = -np.inf, np.zeros(supply.live.sum())

    def restart(self, program: Program) -> None:
        """With other limits on the capacities. The answers so far still hold."""
        self.program, self._best, self.worth = program, -np.inf, -np.inf
        self._radius = max(self._radius, 0.1)

    def settle(self, control: Control, rounds: int = _ROUNDS, loosely: bool = False) -> None:
        """Until no prices can add much to the Lagrangian."""
        tolerance = _TOLERANCE * (10 if loosely else 1)
        if self._columns is None:
            self._best = float(self._ask(self.centre, control).values.sum()) + self.worth
        if not self.supply.live.any():
            self.worth = 0.0
            return
        for _ in range(min(rounds, _ROUNDS)):
            prices, worth, promised, at_edge = self._master(control)
            shortfall = promised - self._best
            if shortfall <= tolerance * abs(promised) * (0.1 if at_edge else 1):
                return
            value = self._ask(prices, control).values.sum() + worth
            if value > self._best:
                if at_edge and value - self._best > 0.3 * shortfall:
                    self._radius *= 2
                self.centre, self._best, self.worth = prices, float(value), worth
            elif self._best - value > shortfall:
                self._radius /= 1.5

    def whole_staffing(self, control: Control, needed: Control) -> Floats:
        """The values of the supply's variables, with whole people. If time is short, for the loads
        as they are mixed now."""
        whole, values = self.program.integer, self.values
        if np.abs(values - values.round())[whole].max(initial=0) < 1e-6:
            return values
        dear, options = _DEAR * (self.centre + self.scale), mip.Options(gap=1e-5, nodes=_NODES)
        program = self._with_columns(0 * dear, dear)
        found = mip.solve(program, options, control).values
        if found is None:
            assert self._columns is not None
            program.upper[len(whole) :][: len(self._columns.cost)] = 0
            program.row_lower[-self._count :] = 0
            program.row_upper[self.supply.rows[self.supply.live]] += self._latest_load - self._load
            found = mip.solve(program, replace(options, gap=1e-3), needed).values
        if found is None:
            needed.check()
            raise SolverFailed("No staffing in whole people was found.")
        return found[: len(whole)]

    def loads(self, answer: Answer) -> Floats:
        """By group, period and capacity."""
        activities, products = self.supply.problem.activities, self.supply.problem.products
        ways = self._ways[:, None]
        load = (ways * answer.started) @ activities.use
        setups = (ways * answer.setups).transpose(1, 0, 2) @ activities.setup_use
        stored = self._members @ (answer.stock * products.storage_use).T
        return np.concatenate([load + setups.transpose(1, 0, 2), stored[..., None]], axis=2)

    def _ask(self, prices: Floats, control: Control) -> Answer:
        answer, live = self.programs.solve(prices, control), self.supply.live
        load = self.loads(answer)[:, live]
        load[np.abs(load) < 1e-9 * load.max(initial=0, axis=0)] = 0
        cost, groups = self._members @ answer.values - load @ prices[live], np.arange(self._count)
        self.rounds += 1
        new = _Columns(groups, cost, sparse.csr_matrix(load), 0 * groups + self.rounds)
        if old := self._columns:
            kept = old.used > self.rounds - _IDLE_ROUNDS
            new = _Columns(
                np.append(old.group[kept], new.group),
                np.append(old.cost[kept], new.cost),
                sparse.vstack([old.load[kept], new.load], format="csr"),
                np.append(old.used[kept], new.used),
            )
        self._columns = new
        return answer

    def _with_columns(self, low: Floats, high: Floats) -> Program:
        """Capacity can also be sold at the `low` prices, and bought at the `high` ones."""
        own, program, live = self._columns, self.program, self.supply.live
        assert own is not None
        rows, money, count = self.supply.rows[live], self.supply.problem.money_unit, len(own.cost)
        spread = incidence(rows, np.arange(len(rows)), (len(program.row_lower), len(rows)))
        groups = incidence(own.group, np.arange(count), (self._count, count))
        # Answers come to be alike, so the program only holds how they differ from the latest.
        latest = own.load[-self._count :]
        load = (own.load - latest[own.group]).tocsr()
        load.data[np.abs(load.data) < 1e-7 * abs(latest).max(axis=0).toarray()[0, load.indices]] = 0
        load.eliminate_zeros()
        blocks = [
            [program.matrix, spread @ load.T, -spread, spread],
            [None, groups, None, None],
        ]
        more = count + 2 * len(rows)
        cost = np.concatenate([own.cost - self._least[own.group], high[live], -low[live]]) / money
        return Program(
            np.append(program.lower, np.zeros(more)),
            np.append(program.upper, np.full(more, np.inf)),
            np.append(program.cost, cost),
            np.append(program.integer, np.zeros(more, dtype=bool)),
            np.append(program.row_lower, np.ones(self._count)),
            np.append(program.row_upper - spread @ self._latest_load, np.ones(self._count)),
            sparse.bmat(blocks, format="csr"),
        )

    @property
    def _least(self) -> Floats:
        """Each group's latest cost. Only differences from it matter, and they keep more digits."""
        assert self._columns is not None
        return self._columns.cost[-self._count :]

    @property
    def _latest_load(self) -> Floats:
        assert self._columns is not None
        return np.asarray(self._columns.load[-self._count :].sum(axis=0)).ravel()

    def _master(self, control: Control) -> tuple[Floats, float, float, bool]:
        """Prices, the supply's worth at them, the value that they promise, and whether the box
        held them back."""
        reach, live = self._radius * (self.scale + self.centre / 4), self.supply.live
        low, high = (self.centre - reach).clip(0), self.centre + reach
        found = _optimum(self._with_columns(low, high), control)
        # Prices from another staffing may pay for ever more people.
        found = found or _optimum(self._with_columns(low := 0 * low, high), control)
        if found is None:
            raise SolverFailed("No staffing keeps its limits.")
        money, width = self.supply.problem.money_unit, len(self.program.cost)
        values, duals, total = found[0], found[1] * money, found[2] * money
        prices = np.where(live, -duals[self.supply.rows], 0).clip(0)
        assert self._columns is not None
        mix = values[width:][: len(self._columns.cost)]
        self._columns.used[mix > 0], self._load = self.rounds, mix @ self._columns.load
        self.values = values[:width]
        at_edge = (prices >= high - 1e-6 * reach) | ((prices <= low + 1e-6 * reach) & (low > 0))
        worth = total - float(duals[-self._count :].sum() + prices[live] @ self._latest_load)
        return prices, worth, total + float(self._least.sum()), bool(at_edge[live].any())


def _optimum(program: Program, control: Control) -> tuple[Floats, Floats, float] | None:
    """Its values, duals and cost. GLOP is quicker to load, and HiGHS steadier on like columns."""
    with suppress(SolverFailed):
        glop = Relaxation(program)
        return (glop.values, glop.duals, glop.objective) if glop.solve(control) else None
    highs = Highs(program.relaxed())
    values = highs.optimum(control)
    control.check()
    return None if values is None else (values, highs.duals, float(program.cost @ values))


def _first_prices(layout: Layout) -> Floats:
    """A crew's hour at its wage, where no more people would pay."""
    problem, hours = layout.problem, layout.hours[0]
    prices = np.zeros((problem.periods, len(problem.capacities) + 1))
    for crew, c in zip(problem.crews, problem.capacities.crews, strict=True):
        prices[:, c] = crew.wage / np.where(hours[:, c] > 0, hours[:, c], np.inf)
    dearest = np.where(
        problem.capacities.overtime_max > 0, problem.capacities.overtime_cost, np.inf
    )
    return np.asarray(np.minimum(prices, np.pad(dearest, [(0, 0), (0, 1)])))


def _price_scale(layout: Layout) -> Floats:
    """By capacity, a price that would make a usual product build a period earlier."""
    problem, products = layout.problem, layout.problem.products
    use = np.column_stack([problem.unit_loads, products.storage_use.max(axis=0)])
    usual = layout.demand[0].mean(axis=0) + problem.small_amount
    use[:, :-1] += problem.activities.outputs @ problem.activities.setup_use[0] / usual[:, None]
    moving = products.holding_cost.mean(axis=0) + layout.miss / 10_000
    return np.array([np.median(moving[u > 0] / u[u > 0]) if u.any() else 1.0 for u in use.T])
