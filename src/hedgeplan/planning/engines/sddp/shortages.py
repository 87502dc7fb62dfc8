"""Cuts that bend with each product's expected shortage, where production comes before demand.

Most of the curvature in the cost to go is then one newsvendor's curve for each product. Planes over
all products at once need very many to follow that. So the stage that produces has a state for each
product's expected shortage, bounded below by that curve's pieces, and cuts put a price on it.

Any solution costs at least its cut plus the reduced costs of its stock, backlog and lost sales. For
one product and outcome that sum is convex in what is on hand, with a kink where stock runs out and
another where the backlog reaches its cap. The least kink over all outcomes prices the state, and
what is left of each kink is replaced by its tangent.
"""

from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning import features
from hedgeplan.planning.engines.sddp.cuts import Cuts, Kind
from hedgeplan.planning.model.accounts import DEMAND_LEVEL, NET_INVENTORY, SHORTAGES
from hedgeplan.planning.model.demand import usual_demand
from hedgeplan.planning.model.stages import StageModel
from hedgeplan.planning.model.stock import sold
from hedgeplan.planning.solvers.batch import Optima
from hedgeplan.planning.solvers.program import ABSENT, values_of

PROVEN = features.FACTORY_AND_FUTURES | features.NETWORK | features.AIMS
"""Under these, only stock, backlog and lost sales balance the demand of what is `sold`."""
_PIECE_CELLS, _FEWEST_PIECES = 1_000_000, 12


class Shortages:
    def __init__(self, settling: StageModel) -> None:
        """The stage must be the only one that can follow its parent."""
        self._model, self._chances = settling, settling.outcomes.probability
        self._places = [settling.inputs[name][0] for name in SHORTAGES if name in settling.inputs]
        self._sold, stock = sold(settling.problem), settling.inputs[NET_INVENTORY][0]
        level = stock.copy()  # Without persistence its factor is 0, so any state will do.
        if DEMAND_LEVEL in settling.inputs:
            level[settling.problem.products.lasting] = settling.inputs[DEMAND_LEVEL][0]
        self._stock, self._level = stock[self._sold], level[self._sold]

    @cached_property
    def _needs(self) -> tuple[Floats, Floats]:
        """By kink, outcome and product, the stock below which there is a shortage: a plain number,
        and a factor on the level."""
        problem, t, demand = self._model.problem, self._model.period, self._model.outcomes.demand
        products, cap = problem.products, problem.backlog_cap(t, demand)
        needs = np.array([demand, demand - np.where(np.isfinite(cap), cap, 0)])
        moving = products.persists & problem.persistent
        plain = needs * ~moving + products.min_stock[t] - products.receipts[t]
        return plain[..., self._sold], (needs * moving / usual_demand(problem))[..., self._sold]

    def pieces(self) -> Cuts:
        """Each says that the state is at least the expected shortage in the highest outcomes."""
        planes, cells = [], len(self._places) * len(self._stock) * self._model.input_count
        most = max(_FEWEST_PIECES, _PIECE_CELLS // cells)
        for places, plain, factor in zip(self._places, *self._needs, strict=False):
            for i, place in enumerate(places):
                size = plain[:, i] + factor[:, i]
                order = np.argsort(-size)
                sums = np.cumsum(
                    self._chances[order] * [order * 0 + 1, plain[order, i], factor[order, i]],
                    axis=1,
                )
                chance, constant, slope = sums[:, np.diff(size[order], append=-np.inf) != 0]
                if len(chance) > most:  # A subset stays true. The upper tail sets the safety stock.
                    kept = np.unique((np.linspace(0, 1, most) ** 2 * (len(chance) - 1)).round())
                    chance, constant, slope = (
                        a[kept.astype(int)] for a in (chance, constant, slope)
                    )
                own = np.zeros((len(chance), self._model.input_count + 1))
                own[:, self._level[i]] = slope
                own[:, self._stock[i]], own[:, place], own[:, -1] = -chance, -1, constant
                planes.append(own)
        return Cuts.of(np.vstack(planes), Kind.DEFINITION)

    def exact(self, states: Floats) -> Floats:
        """With the expected shortages that their stock and levels really have."""
        states = states.copy()
        for places, gaps in zip(self._places, self._gaps(states), strict=False):
            states[:, places] = self._chances @ np.maximum(0, gaps)
        return states

    def bend(self, states: Floats, solved: Optima, order: Indices) -> Floats:
        """What to add to each state's cut. `solved` has each state with the outcomes in `order`."""
        model, shape = self._model, (len(states), len(order), len(self._stock))
        back = np.argsort(order)

        def prices(values: Floats, places: Indices) -> Floats:
            return values_of(values, places[self._sold]).reshape(shape)[:, back]

        stock, owed, lost = (
            prices(solved.reduced, model.variables[name]) for name in ("stock", "backlog", "lost")
        )
        capped = prices(
            solved.duals,
            model.rows.get("most backlog", np.full(len(model.problem.products), ABSENT)),
        )
        stock, spare = stock.clip(0), (-owed).clip(0) + (-capped).clip(0)
        may_lose, may_owe = (
            model.variables[name][self._sold] != ABSENT for name in ("lost", "backlog")
        )
        lost = np.where(may_lose, lost.clip(0), np.inf)
        first = np.minimum(np.where(may_owe, owed.clip(0) - spare, np.inf), lost)
        first = np.where(np.isfinite(first), first, 0)
        has_cap = (
            may_owe
            & may_lose
            & np.isfinite(model.problem.products.backlog_share[model.period, self._sold])
        )
        kinks = np.array([stock + first, np.where(has_cap, lost - first, 0)])
        least = kinks.min(axis=2, keepdims=True).clip(0)
        least[len(self._places) :] = 0

        # Each is a weight on a kink's gap: what is needed less what is on hand.
        weights = (kinks - least) * (self._gaps(states) > 0) + [spare - stock, -spare]
        weights *= self._chances[:, None]
        plain, factor = (each[:, None] for each in self._needs)
        planes = np.zeros((len(states), model.input_count + 1))
        planes[:, self._level] = (weights * factor).sum(axis=(0, 2))
        planes[:, self._stock] = -weights.sum(axis=(0, 2))
        planes[:, -1] = (weights * plain).sum(axis=(0, 2, 3))
        for places, price in zip(self._places, least, strict=False):
            planes[:, places] = price[:, 0]
        return np.where(np.asarray((kinks >= -1e-9).all(axis=(0, 2, 3)))[:, None], planes, 0)

    def _gaps(self, states: Floats) -> Floats:
        """By kink, state, outcome and product."""
        plain, factor = (each[:, None] for each in self._needs)
        return np.asarray(
            plain + factor * states[:, None, self._level] - states[:, None, self._stock]
        )


def shortages_of(model: StageModel) -> Shortages | None:
    suited = SHORTAGES[0] in model.inputs and model.place.chance == 1
    return (
        Shortages(model)
        if suited and len(model.outcomes) > 1 and model.problem.within(PROVEN)
        else None
    )
