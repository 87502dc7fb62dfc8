"""Setups, which the relaxation takes by the fraction.

Its cuts hardly see them coming, so a policy on those cuts sets up nearly every period. A second
course therefore learns the cost to go under the calendar of the plan on mean values, in which a
batch between two dates is dear. Acting on those cuts, the policy still decides each setup itself.
"""

from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.engine import solve_quickly
from hedgeplan.planning.engines.sddp.stage import Bounds, Form, Stage
from hedgeplan.planning.model.accounts import TOLERANCE
from hedgeplan.planning.model.stages import StageModel
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.batch import Optima
from hedgeplan.planning.solvers.program import ABSENT

MOST_FLIPS = 20


def find_calendar(problem: Problem, control: Control) -> Mask | None:
    """By period and product, whether the plan on mean values makes any."""
    plan = solve_quickly(replace(problem.on_averages(), whole_units=False), control)
    if plan is None:
        return None
    return np.array([each.supply.made[0] > 0 for each in plan.evaluation.ledgers()])


def on_calendar(form: Form, calendar: Mask) -> Form:
    model = form.model
    if "supply" not in model.phases:
        return form
    problem, products, t = model.problem, model.problem.products, model.period
    batched = products.batched[t]
    lower, cost = model.planned.lower.copy(), model.program.cost.copy()
    lower[:, model.variables["setup"][batched & calendar[t]]] = 1
    # An unplanned batch is called for by a surprise, so its setup is spread over that many units.
    demand, chances = problem.outcomes[t].demand, problem.outcomes[t].probability
    surprise = np.sqrt(chances @ (demand - chances @ demand) ** 2) + problem.small_amount
    usual = problem.mean_demand.mean(axis=0) + problem.small_amount
    held = products.holding_cost[t] * products.min_batch[t] ** 2 / (2 * usual)
    surcharge = (products.setup_cost[t] + held) / surprise / problem.money_unit
    cost[model.variables["made"]] += surcharge * (batched & ~calendar[t])
    cost[model.variables["setup"][batched & ~calendar[t]]] = 0
    planned, program = replace(model.planned, lower=lower), replace(model.program, cost=cost)
    return Form(replace(model, planned=planned, program=program), form.lookahead)


def with_setups(model: StageModel, bounds: Bounds, opened: Mask) -> Bounds:
    """Without the big-M rows, which only allow for the outcomes that were planned for."""
    fixed, batched = bounds.copy(), model.variables["setup"] != ABSENT
    setup, made = (model.variables[name][batched] for name in ("setup", "made"))
    fixed.lower[:, setup] = fixed.upper[:, setup] = opened[:, batched]
    fixed.upper[:, made] = np.where(opened[:, batched], fixed.upper[:, made], 0)
    for name in model.rows.keys() & {"setup", "cover"}:
        fixed.upper[:, model.width + 1 + model.rows[name][batched]] = np.inf
    return fixed


def choose_setups(
    stage: Stage, bounds: Bounds, relaxed: Floats, usual: Mask | None, control: Control
) -> tuple[Mask, Optima]:
    """The better of the relaxed production and the calendar, improved a setup at a time."""
    model = stage.model
    opened = relaxed[:, model.variables["made"]] > TOLERANCE
    best = stage.optimise(with_setups(model, bounds, opened), control)

    def consider(other: Mask) -> None:
        rival = stage.optimise(with_setups(model, bounds, other), control)
        cheaper = rival.objective < best.objective - 1e-9 * np.abs(best.objective)
        better = np.flatnonzero(rival.feasible & (cheaper | ~best.feasible))
        best.put(better, rival.take(better))
        opened[better] = other[better]

    if usual is not None:
        consider(np.broadcast_to(usual, opened.shape))
    products, t = model.problem.products, model.period
    dearest = np.argsort(-products.setup_cost[t], kind="stable")
    for product in dearest[products.batched[t][dearest]][:MOST_FLIPS]:
        consider(opened ^ (np.arange(len(products)) == product))
    return opened, best
