"""The (l, S) inequalities on echelon stock, which tell the relaxation that setups come whole.

Let `need[t]` be a product's net requirement up to period t, as MRP works it out from the demand for
it and for all that it goes into, and `surplus[t]` what has been supplied beyond that. Batches that
arrive in some periods S up to l meet the need from then to l, clear a backlog, or are surplus:

    sum over u in S of (batch[u] - (need[l] - need[u-1]) * setup[u] - owed[u-1]) <= surplus[l]

For one product without limits, they are as strong as the facility-location formulation (Barany, Van
Roy and Wolsey 1984), and only the few that are violated have to be rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning import features
from hedgeplan.planning.model.accounts import STARTED, WASTE
from hedgeplan.planning.model.tree import TreeModel
from hedgeplan.planning.network import incidence
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, sparse_rows, values_of

PROVEN = features.FACTORY_AND_FUTURES | features.NETWORK | features.CYCLE
_GENEROUS, _LONGEST_RUN = 2, 12


@dataclass(frozen=True)
class Cuts:
    """rows @ x <= upper, and the product that each is about."""

    rows: sparse.csr_matrix
    upper: Floats
    product: Indices

    @classmethod
    def joined(cls, parts: Sequence["Cuts"]) -> "Cuts":
        return cls(
            sparse.vstack([each.rows for each in parts], format="csr"),
            np.concatenate([each.upper for each in parts]),
            np.concatenate([each.product for each in parts]),
        )

    @classmethod
    def none(cls, width: int) -> "Cuts":
        return cls(sparse.csr_matrix((0, width)), np.empty(0), np.empty(0, dtype=np.int64))

    def take(self, kept: Mask) -> "Cuts":
        return Cuts(self.rows[kept], self.upper[kept], self.product[kept])


def by_period(tree: TreeModel, name: str, count: int) -> Indices:
    """The variables of that name on the tree's only path."""
    return np.vstack([block.find(name, count) for block in tree.nodes])


@dataclass(frozen=True)
class Echelons:
    """Tables are by period, and matrices have a row for each period and product, in that order."""

    product: Indices
    batches: Indices
    setups: Indices
    """Both by the period of arrival and activity."""
    need: Floats
    owed: sparse.csr_matrix
    surplus: sparse.csr_matrix
    offset: Floats
    """The constant part of the surplus."""
    reach: Floats
    """By activity, the units times periods in stock that cost as much as a setup."""

    def likely(self, among: Mask) -> Cuts:
        """Those products' cuts whose S is a run of periods that one batch might well cover.

        Adding only what is violated takes ten times as long to get to the same bound.
        """
        ways, need, before = self._needs(among)
        due, times = need - before, np.arange(len(need))
        # These are by l, the first of the run, and activity.
        length = (times[:, None] - times)[..., None]
        carried = length.clip(0) * due[:, None]
        likely = (length >= 0) & (length < _LONGEST_RUN) & (due[:, None] > 0)
        likely &= carried.cumsum(axis=0) - carried <= _GENEROUS * self.reach[ways]
        last, first, way = np.nonzero(likely & (self.setups[:, ways] != ABSENT))
        row, period = np.nonzero((first[:, None] <= times) & (times <= last[:, None]))
        return self._cuts(last, self.product[ways[way]], row, period, ways[way[row]])

    def violated(self, values: Floats, among: Mask) -> Cuts:
        """For each of those products and each l, the S that is violated most."""
        (periods, count), (ways, need, before) = self.need.shape, self._needs(among)
        product, setups = self.product[ways], self.setups[:, ways]
        owed = _earlier((self.owed @ values).reshape(periods, count)[:, product])
        # These are by l, u and activity.
        covered = (need[:, None] - before).clip(0)
        excess = (
            values_of(values, self.batches[:, ways]) - owed - covered * values_of(values, setups)
        )
        chosen = (
            (excess > 1e-9 * covered) & (setups != ABSENT) & np.tri(periods, dtype=bool)[..., None]
        )
        last, period, way = np.nonzero(chosen)
        cell = last * count + product[way]
        violation = np.bincount(cell, excess[chosen], periods * count)
        violation = violation - self.surplus @ values - self.offset.ravel()
        usual = self.need.max(axis=0)[product[way]] / periods
        kept = violation[cell] > 1e-3 * np.where(usual > 0, usual, np.inf)
        cells, row = np.unique(cell[kept], return_inverse=True)
        return self._cuts(cells // count, cells % count, row, period[kept], ways[way[kept]])

    def _needs(self, among: Mask) -> tuple[Indices, Floats, Floats]:
        """Those products' activities with setups, and the need up to and before each period."""
        ways = np.flatnonzero(among[self.product] & (self.setups != ABSENT).any(axis=0))
        need = self.need[:, self.product[ways]]
        return ways, need, _earlier(need)

    def _cuts(
        self, last: Indices, product: Indices, row: Indices, period: Indices, way: Indices
    ) -> Cuts:
        """A cut for each l and product. The other three list the members of each S."""
        there = self.setups[period, way] != ABSENT
        row, period, way, need = row[there], period[there], way[there], self.need.ravel()
        cells, late = last * self.need.shape[1] + product, period > 0
        earlier, shape = (
            (period - 1) * self.need.shape[1] + product[row],
            (len(cells), self.owed.shape[1]),
        )
        covered = (need[cells[row]] - need[earlier] * late).clip(0)
        rows = (
            incidence(row, self.batches[period, way], shape)
            - incidence(row, self.setups[period, way], shape, covered)
            - incidence(row[late], earlier[late], (len(cells), len(need))) @ self.owed
            - self.surplus[cells]
        )
        return Cuts(rows.tocsr(), self.offset.ravel()[cells], product)


def _earlier(table: Floats) -> Floats:
    return np.vstack([np.zeros(table.shape[1]), table[:-1]])


def echelons_of(problem: Problem, tree: TreeModel, width: int) -> Echelons:
    """A product's parts and lead time are those of its first activity. Whatever another activity
    supplies in another way is no need for those parts, and what it takes is surplus."""
    products, ways, periods = problem.products, problem.activities, problem.periods
    count, times = len(products), np.arange(periods)[:, None]
    started, setups = (by_period(tree, name, len(ways)) for name in (STARTED, "setup"))
    main = ways.of_product[ways.product, 0]
    alike = (ways.lead == ways.lead[main]) & (
        (ways.inputs != ways.inputs[:, main]).getnnz(axis=0) == 0
    )
    parts = ways.inputs.tocoo()
    own = parts.col == main[parts.col]
    arrives = np.minimum(times + ways.lead[parts.col[own]], periods - 1)
    explode = incidence(
        (times * count + parts.row[own]).ravel(),
        (arrives * count + ways.product[parts.col[own]]).ravel(),
        (periods * count, periods * count),
        np.tile(parts.data[own], periods),
    )

    def terms(variables: Indices) -> sparse.csr_matrix:
        return sparse_rows(variables.reshape(-1, 1), np.ones((variables.size, 1)), width)

    stock, backlog, waste = (terms(by_period(tree, n, count)) for n in ("stock", "backlog", WASTE))
    apart = np.where(alike & (times + ways.lead < periods), ABSENT, started)
    taken = waste + sparse.kron(sparse.eye(periods), ways.inputs) @ terms(apart)
    held = stock + sparse.kron(np.tri(periods), sparse.eye(count), "csr") @ taken
    demand = np.vstack([block.outcomes.demand for block in tree.nodes])
    wanted = (demand - products.receipts).cumsum(axis=0) - products.opening + products.min_stock
    need, offset, owed, surplus = 0 * wanted, 0 * wanted, 0 * backlog, 0 * held
    for _ in range(1 + products.level.max()):
        owed, surplus = backlog + explode @ owed, held + explode @ surplus
        gross = wanted + (explode @ need.ravel()).reshape(wanted.shape)
        # What had to be there once has been supplied for good, unless it could be owed.
        may_owe = owed.getnnz(axis=1).reshape(wanted.shape).any(axis=0)
        need = np.where(may_owe, gross, np.maximum.accumulate(gross)).clip(0)
        offset = gross - need - products.min_stock + (explode @ offset.ravel()).reshape(need.shape)
    start, each = times - ways.lead, np.arange(len(ways))
    there = (start >= 0) & problem.within(PROVEN)
    batches, setups = (np.where(there, v[start.clip(0), each], ABSENT) for v in (started, setups))
    holding = products.holding_cost.mean(axis=0)
    added = holding[ways.product] - holding @ ways.inputs
    reach = np.divide(
        ways.setup_cost.mean(axis=0), added, np.full(len(ways), np.inf), where=added > 0
    )
    return Echelons(
        ways.product, batches, setups, need, owed.tocsr(), surplus.tocsr(), offset, reach
    )
