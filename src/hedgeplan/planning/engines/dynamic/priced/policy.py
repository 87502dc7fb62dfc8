"""Acting on the products' tables: the staffing that was planned, and the batches that fit."""

from dataclasses import dataclass, field, replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.dynamic.priced import allocation
from hedgeplan.planning.engines.dynamic.priced.lattice import Lattice, Layout, Records, records
from hedgeplan.planning.engines.dynamic.priced.recursion import Tables
from hedgeplan.planning.model.accounts import LOST, PIPELINE, STARTED, Accounts, Staffing, State
from hedgeplan.planning.model.demand import level_of
from hedgeplan.planning.model.rules import undecided
from hedgeplan.planning.simulation.evaluation import Action
from hedgeplan.planning.solvers.cores import in_parallel
from hedgeplan.planning.uncertainty.copula import total_spread
from hedgeplan.planning.uncertainty.outcomes import Outcomes

_CHOICES_A_PART = 2_000
_FEW, _TRIES, _STRIDE = 3, 4, 4
"""With more products, a second try at a setup earns nothing, nor does a search of every node."""
_SAFE_STORAGE = 4.5
"""The store must hold out if total demand is this many standard deviations below its mean."""


@dataclass
class PricedPolicy:
    layout: Layout
    """With the demands as they are. Those of the lattice may be widened for lead times."""
    lattice: Lattice
    tables: Tables
    staffing: list[Staffing]
    guesses: Floats
    """By period and capacity, about what a price may come to."""
    skimmed: Floats
    """By product, the share of demand that it does not try to serve."""
    control: Control = field(default_factory=Control)
    worths: Floats = field(default_factory=lambda: np.empty(0))
    """Of the latest action, each case's shadow prices on resources, crews and limited suppliers."""

    @property
    def first(self) -> Staffing:
        return self.staffing[0]

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        problem, cases = self.layout.problem, len(outcomes)
        idle = Accounts(problem, period, state, outcomes, undecided(problem, cases))
        level = level_of(problem, state).clip(1e-9)
        decided = idle.decided | {STARTED: self._supply(idle, level)}
        decided[LOST] = self._lost(replace(idle, decided=dict(decided)), level)
        following = self.staffing[min(period + 1, problem.periods - 1)]
        return Action(decided, following.take(np.zeros(cases, dtype=np.int64)))

    def _supply(self, idle: Accounts, level: Floats) -> Floats:
        problem, t, cases = idle.problem, idle.period, len(level)
        shared, ways = self._shared(t), self._positions(idle, level)
        stored = (ways["stock"] - ways["clear"]).clip(0) * shared.ways["storage"]
        stored = stored[:, np.diff(shared.ways["product"], prepend=-1) > 0].sum(axis=1)
        room = problem.storage[t] - problem.products.min_stock[t] @ problem.products.storage_use[t]
        room = np.maximum(room * (1 - 1e-9), stored)
        overtime = np.where(
            idle.most_load > idle.regular, problem.capacities.overtime_cost[t], np.inf
        )
        capacities = records(
            regular=np.column_stack([idle.regular, room.clip(max=1e300)]),
            most=np.column_stack([idle.most_load, room.clip(max=1e300)]),
            load=np.column_stack([idle.load, stored]),
            overtime=np.column_stack([overtime, np.full(cases, np.inf)]),
            guess=self.guesses[t],
            **dict.fromkeys(("price", "shadow", "limit", "worth", "share"), 0.0),
        )
        count = len(problem.products)
        tries = _TRIES * (count <= _FEW)
        if alike := cases > 1 and (ways == ways[0]).all() and (capacities == capacities[0]).all():
            ways, capacities = ways[:1], capacities[:1]

        def allocate(part: slice) -> None:
            own = records(cost=np.zeros(count), at_low=0.0, at_high=0.0, taken=0.0)
            allocation.allocate(shared, ways[part], capacities[part], own, tries)

        size = max(1, _CHOICES_A_PART // max(1, ways.shape[1]))
        in_parallel(allocate, [slice(k, k + size) for k in range(0, len(ways), size)], self.control)
        back = np.argsort(self.layout.ways)
        worths = np.hstack(
            [capacities["worth"][:, 1:-1], ways["worth"][:, back[problem.limited_suppliers]]]
        )
        self.worths = worths.repeat(cases if alike else 1, axis=0)
        return np.asarray(ways["kept"][:, back].repeat(cases if alike else 1, axis=0))

    def _shared(self, t: int) -> allocation.Period:
        problem, lattice, order = self.layout.problem, self.lattice, self.layout.ways
        activities, products, last = problem.activities, problem.products, problem.periods - 1
        product, lead = activities.product[order], activities.lead[order]
        forced, least, most = (each[t, order] for each in self.layout.limits)
        own, arrival = (
            lattice.products[product],
            lattice.periods[product, (t + lead).clip(max=last)],
        )
        unit, setup = activities.use[order], activities.setup_use[t, order]
        way, capacity = np.nonzero(unit + setup)
        counts = np.bincount(way, minlength=len(order))
        storage = products.storage_use[t, product] * (lead == 0) * np.isfinite(problem.storage[t])
        limited = np.column_stack([unit + setup, storage]).T @ activities.outputs[:, order].T
        limiting, users = np.nonzero(limited)
        multiple = activities.multiple[order]
        ways = records(
            product=product,
            lead=lead,
            at=np.where(
                t + lead <= last, arrival["at"] + self.layout.turns * len(self.tables.after), -1
            ),
            first=arrival["first"],
            size=arrival["size"],
            top=np.int64(0),
            stride=np.int64(1 if len(products) <= _FEW else _STRIDE),
            rows=own["rows"],
            step=own["step"],
            miss=own["miss"],
            lost=np.nan_to_num(arrival["lost"], posinf=0),
            late=self.layout.lateness[(t + lead).clip(max=last), product],
            previous=self.layout.changes[0][t, order],
            change=self.layout.changes[1][t, order],
            cost=activities.cost[t, order],
            setup=activities.setup_cost[t, order],
            batched=activities.batched[t, order] | (multiple > 0),
            forced=forced > 0,
            least=least,
            most=most,
            grain=np.where(multiple > 0, multiple, float(problem.whole_units)),
            storage=storage,
            uses=counts.cumsum() - counts,
            use_count=counts,
        )
        found = allocation.Period(
            self.tables.supplied.ravel(),
            ways,
            lattice.levels[product, (t + lead).clip(max=last) + ~own["early"]],
            records(capacity=capacity, unit=unit[way, capacity], setup=setup[way, capacity]),
            activities.outputs.indptr.astype(np.int64),
            users.copy(),
            limiting.searchsorted(np.arange(len(limited) + 1)),
        )
        allocation.find_tops(found)
        return found

    def _positions(self, idle: Accounts, level: Floats) -> Records:
        """For each case and way: the stock above the floor that its arrival would add to, and the
        limits on their sum. Until then demand is taken to have its mean."""
        layout, problem, t, order = self.layout, idle.problem, idle.period, self.layout.ways
        products, product = problem.products, problem.activities.product[order]
        lead, (mean, spread, low, high) = problem.activities.lead[order], layout.demand
        names = (
            "amount",
            "wanted",
            "kept",
            "worth",
            "stock",
            "low",
            "high",
            "soft",
            "firm",
            "clear",
        )
        found = records(
            level=level[:, product],
            **dict.fromkeys(names, 0.0),
            **dict.fromkeys(("useful", "step", "weight", "rest", "more"), 0.0),
            **dict.fromkeys(("one", "other"), np.int64(0)),
            **dict.fromkeys(("done", "opened", "tried"), False),
        )
        net, seen = idle.on_hand, not problem.before_demand
        for s in range(t, min(t + lead.max(initial=0) + 1, problem.periods)):
            known = seen and s == t
            orders, due = (
                products.orders[s],
                idle.late_before + products.orders[t : s + 1].sum(axis=0),
            )
            ends = (
                [idle.outcomes.demand] * 2
                if known
                else [orders + level * each[s] for each in (low, high)]
            )
            demand = ends[0] if known else orders + level * mean[s]
            if known and (growth := idle.outcomes.growth) is not None:
                level = (level * growth).clip(1e-9)
            if len(own := np.flatnonzero(lead == s - t)):
                floor, arriving = products.min_stock[s], products.receipts[s]
                # An early product's table is read before the demand, and any other's after it.
                zero = floor + np.where(layout.early, orders - layout.shift[s], demand) - arriving
                zero = zero - self.skimmed * (demand - orders)
                waiting = idle.owed_before - idle.late_before if s == t else 0
                firm = np.where(products.ordered, floor + orders - arriving - waiting, -np.inf)
                capped = (
                    products.may_lose[s] & (layout.depth[s] > 0) & ~layout.early & ~products.ordered
                )
                clear = (
                    demand
                    if known
                    else orders + self._cleared(s, level, mean[s], spread[s], level * low[s])
                )
                fields = {
                    "stock": net,
                    "low": np.maximum(*(problem.least_on_hand(s, each) for each in ends)) - due,
                    "firm": firm,
                    "high": products.max_stock[s] + ends[0] - arriving,
                    "clear": floor + clear - arriving,
                }
                for name, values in fields.items():
                    found[name][:, own] = (values - zero)[:, product[own]]
                soft = np.where(capped, -problem.backlog_cap(s, demand), -np.inf)
                found["soft"][:, own] = soft[:, product[own]]
                found["level"][:, own] = level[:, product[own]]
            net = net + products.receipts[s] - demand
            kept = np.maximum(net, problem.least_net_inventory(s, demand))
            net = np.where(products.may_lose[s], np.minimum(kept, net + demand - orders), net)
            if len(slots := np.flatnonzero(problem.pipeline.place == s + 1 - t)):
                net[:, problem.pipeline.product[slots]] += idle.state.held[PIPELINE][:, slots]
        for name in ("low", "soft", "firm"):
            found[name][:, layout.turns > 0] = -np.inf
        return found

    def _cleared(self, t: int, level: Floats, mean: Floats, spread: Floats, low: Floats) -> Floats:
        """What demand is counted on to take out of the store."""
        problem = self.layout.problem
        if np.isinf(problem.storage[t]):
            return low
        own = spread * problem.products.storage_use[t]
        pooled = total_spread(problem.request, own) / max(own.sum(), 1e-300)
        # What is left of a product is at most 0.5 standard deviations above its mean's.
        return np.maximum(low, level * (mean - spread * (0.5 + _SAFE_STORAGE * pooled)))

    def _lost(self, supplied: Accounts, level: Floats) -> Floats:
        """What stock cannot serve is owed as far as that is allowed and the cheaper."""
        problem, t, demand = supplied.problem, supplied.period, supplied.outcomes.demand
        cap, products = problem.backlog_cap(t, demand), problem.products
        both = np.flatnonzero(products.may_backlog[t] & products.may_lose[t])
        if len(both):
            worth_owing = level[:, both] * self._worth_owing(t, both)
            whole = products.whole_stock[both]
            cap[:, both] = np.minimum(
                cap[:, both], np.where(whole, worth_owing.round(), worth_owing)
            )
        return np.asarray((supplied.backlog - cap).clip(0, problem.lost_cap(t, demand)))

    def _worth_owing(self, t: int, products: Indices) -> Floats:
        """The backlog from which the table rises by the cost of a lost sale."""
        lattice, found = self.lattice, np.empty(len(products))
        for k, i in enumerate(products.tolist()):
            own, period = lattice.products[i], lattice.periods[i, t]
            table = self.tables.after if own["early"] else self.tables.supplied[0]
            row = table[period["at"] + own["rows"] // 2 * period["size"] :][: 1 - period["first"]]
            saved = -np.diff(row[::-1]) + period["lost"] * own["step"]
            cheaper = np.flatnonzero(saved > 1e-9 * (np.abs(row).max() + period["lost"]))
            found[k] = own["step"] * (cheaper[-1] + 1) if len(cheaper) else 0
        return found
