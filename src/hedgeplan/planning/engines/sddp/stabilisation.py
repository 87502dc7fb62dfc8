"""The plan on mean values, which gives the first cuts and steadies training while cuts are few.

A few cuts value a unit the same however many there are. Left alone, a stage then piles all its
stock into one product, and it takes passes in proportion to the products to unlearn that. So each
product's stock starts under a ceiling near this plan, and early passes stay close to it. Neither
touches the solves that make cuts, so the bound stays true.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Cuts, Infeasible, Kind, planes_through
from hedgeplan.planning.engines.sddp.stage import Form
from hedgeplan.planning.model.accounts import NET_INVENTORY
from hedgeplan.planning.model.chain import chain
from hedgeplan.planning.solvers.lp import Relaxation

_HEADROOM = 2.0
"""At first, in standard deviations of a period's surprise."""


@dataclass(frozen=True)
class MeanPlan:
    """Its lists have an entry for each stage, about the state which that stage leaves."""

    bound: float
    """Averaging the outcomes never raises the relaxed optimum, so it is a lower bound."""
    states: list[Floats]
    cuts: list[Cuts]
    """For the same reason these are true. They also keep each stage's program bounded."""
    effects: list[Floats]
    """For each outcome of the stage, a plane for what it adds to the cost."""
    stock: list[Floats]
    surprise: Floats
    """Per product, in units."""

    def ceilings(self, passes: float) -> list[Floats]:
        """They rise as the cuts become enough to do without them, so no optimum is shut out."""
        doublings = passes / (10 + 2 * len(self.surprise))
        if doublings > 10:
            return []
        return [each + _HEADROOM * 2.0**doublings * self.surprise for each in self.stock]


def trust(passes: float) -> float:
    """How far a pass follows its own cuts, against where the passes before it went."""
    return min(1.0, 0.3 + 0.8 * passes / (passes + 10)) if passes < 1e9 else 1.0


def plan_on_means(forms: Sequence[Form], control: Control) -> MeanPlan:
    models = [replace(form.model, planned=form.model.grouped(1)[0]) for form in forms]
    joined, problem = chain(models), models[0].problem
    program = joined.program.with_blunt_costs(40)
    relaxation = Relaxation(program)
    if not relaxation.solve(control):
        raise Infeasible
    values, duals = relaxation.values, np.split(relaxation.duals, joined.rows[1:-1])
    to_go = np.cumsum((program.cost * values)[::-1])[::-1]
    states = [values[joined.columns[k] + model.state] for k, model in enumerate(models)]
    cuts, effects = [], [np.zeros((1, 1))]
    for k, form in enumerate(forms[1:], 1):
        slope = form.slopes(duals[k][None], models[k].planned)
        plane = planes_through(states[k - 1][None], to_go[joined.columns[[k]]], slope)
        cuts.append(Cuts.of(plane, Kind.OPTIMALITY))
        cases = form.model.planned
        limits = np.nan_to_num(cases.upper[:, form.model.width :], posinf=0)
        effects.append(np.column_stack([form.slopes(duals[k][None], cases), limits @ duals[k]]))
    cuts.append(Cuts.of(np.empty((0, 1)), Kind.OPTIMALITY))

    floors = problem.products.min_stock
    stock = [
        np.maximum(state[model.outputs[NET_INVENTORY][0]], floors[max(0, model.period)])
        for state, model in zip(states[:-1], models, strict=False)
    ]
    bound = relaxation.objective * problem.money_unit
    return MeanPlan(bound, states, cuts, effects, stock, _surprise(forms[0]))


def _surprise(form: Form) -> Floats:
    """The spread of a product's demand, with its share in that of the capacities."""
    problem = form.model.problem
    means = np.array([each.probability @ each.values for each in problem.outcomes])
    squares = np.array([each.probability @ each.values**2 for each in problem.outcomes])
    mean, variance = means.mean(axis=0), (squares - means**2).clip(0).mean(axis=0)
    demand = slice(1, 1 + len(problem.products))
    of_capacity = np.delete(variance / np.maximum(mean, 1e-9) ** 2, demand).max()
    batch = problem.products.min_batch.max(axis=0)
    return np.asarray(np.sqrt(variance[demand] + of_capacity * mean[demand] ** 2) + batch + 1)
