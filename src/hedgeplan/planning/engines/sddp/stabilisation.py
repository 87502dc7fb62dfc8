"""The plan on mean values, which gives the first cuts and steadies training while cuts are few.

A few cuts value a unit the same however many there are. Left alone, a stage then piles all its
stock into one product, and it takes passes in proportion to the products to unlearn that. So each
product's stock starts under a ceiling near this plan. It never touches the solves that make cuts,
so the bound stays true.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.sddp.cuts import Cuts, Infeasible, Kind, planes_through
from hedgeplan.planning.engines.sddp.stage import Subproblem
from hedgeplan.planning.model import risk
from hedgeplan.planning.model.accounts import ACCRUED, NET_INVENTORY, STARTED
from hedgeplan.planning.model.chain import chain
from hedgeplan.planning.model.stages import StageModel, build_stages
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.lp import Relaxation

_HEADROOM = 2.0
"""At first, in standard deviations of a period's surprise."""


@dataclass(frozen=True)
class MeanPlan:
    """Its lists have an entry for each stage, about the state which that stage leaves."""

    bound: float
    """Averaging the outcomes never raises the relaxed optimum, so it is a lower bound."""
    cuts: list[Cuts]
    """For the same reason these are true. They also keep each stage's program bounded."""
    effects: list[Floats]
    """For each outcome of the stage, a plane for what it adds to the cost."""
    stock: list[Floats]
    """By product, and then by activity what it starts: infinite for one without a lead time."""
    products: int
    surprise: Floats
    """For each of those, in units."""

    def ceilings(self, passes: float) -> list[Floats]:
        """They rise as the cuts become enough to do without them, so no optimum is shut out."""
        doublings = passes / (10 + 2 * self.products)
        if doublings > 10:
            return []
        return [each + _HEADROOM * 2.0**doublings * self.surprise for each in self.stock]


def plan_on_means(subproblems: Sequence[Subproblem], control: Control) -> MeanPlan:
    problem, models = subproblems[0].model.problem, [subproblem.model for subproblem in subproblems]
    if problem.risk:
        models = build_stages(replace(problem, risk=replace(problem.risk, modelled=0)), control)
    means = []
    for model in models:
        control.check()
        means.append(replace(model, planned=model.grouped(1)[0]))
    joined = chain(means)
    program = joined.program.with_rounded_costs(40)
    relaxation = Relaxation(program)
    if not relaxation.solve(control):
        raise Infeasible
    values, duals = relaxation.values, np.split(relaxation.duals, joined.rows[1:-1])
    to_go = np.add.reduceat(program.cost * values, joined.columns[:-1])
    states = [values[joined.columns[k] + model.state] for k, model in enumerate(models)]
    planes = [np.zeros((1, len(state) + 1)) for state in states]
    effects = [np.zeros((1, 1))] * len(subproblems)
    for k in range(len(subproblems) - 1, 0, -1):
        subproblem, parent, cases = subproblems[k], models[k].place.parent, models[k].planned
        slope = subproblem.model.slopes(duals[k][None], means[k].planned)
        planes[parent] += (
            planes_through(states[parent][None], to_go[[k]], slope) / joined.chances[parent]
        )
        to_go[parent] += to_go[k]
        own, limits = (
            duals[k] / joined.chances[k],
            np.nan_to_num(cases.upper[:, subproblem.model.width :], posinf=0),
        )
        effects[k] = np.column_stack([subproblem.model.slopes(own[None], cases), limits @ own])
    bound = relaxation.objective * problem.money_unit
    cuts, stock = [], []
    for model, state, plane, at in zip(models, states, planes, joined.columns, strict=False):
        if ACCRUED in model.outputs:
            state[model.outputs[ACCRUED]] -= bound / risk.unit(problem)
            plane = _under_risk(problem, model, plane)
        cuts.append(Cuts.of(plane if len(state) else plane[:0], Kind.OPTIMALITY))
        floor = problem.products.min_stock[max(0, model.period)]
        own = np.maximum(state[model.outputs[NET_INVENTORY][0]], floor) if len(state) else floor
        started = values[at + model.variables.get(STARTED, np.zeros(1, dtype=np.int64))]
        stock.append(np.append(own, np.where(problem.activities.lead > 0, started, np.inf)))
    return MeanPlan(bound, cuts, effects, stock, len(problem.products), _surprise(subproblems[0]))


def _under_risk(problem: Problem, model: StageModel, plane: Floats) -> Floats:
    """From a plane under the mean: the excess is at least nothing, and at least any share of the
    total beyond the threshold."""
    weight, level = (problem.risk.modelled, problem.risk.level) if problem.risk else (0, 0)
    shares = weight * np.array([[1], [0], [1 / (1 - level)]])
    planes: Floats = (1 - weight + shares) * plane
    planes[:, model.outputs[ACCRUED][0]] = shares * risk.unit(problem) / problem.money_unit
    return planes


def _surprise(subproblem: Subproblem) -> Floats:
    """The spread of a product's demand, with its share in that of the capacities."""
    problem = subproblem.model.problem
    means = np.array([each.probability @ each.values for each in problem.outcomes])
    squares = np.array([each.probability @ each.values**2 for each in problem.outcomes])
    mean, variance = means.mean(axis=0), (squares - means**2).clip(0).mean(axis=0)
    demand = slice(1, 1 + len(problem.products))
    of_capacity = np.delete(variance / np.maximum(mean, 1e-9) ** 2, demand).max()
    ways, variance = problem.activities, variance[demand] + of_capacity * mean[demand] ** 2
    batch = ways.outputs @ (ways.min_batch.max(axis=0) + ways.multiple) + problem.small_amount
    lead = ways.by_product(1.0 * ways.lead, np.maximum, 0, ways.lead < problem.periods)
    own = (
        np.sqrt(problem.exploded(variance, 2) * (1 + lead))
        + problem.exploded(batch - problem.small_amount)
        + problem.small_amount
    )
    return np.append(own, own[ways.product])
