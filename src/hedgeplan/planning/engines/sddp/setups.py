"""Setups, which the relaxation takes by the fraction.

Its cuts hardly see them coming, so a policy on those cuts sets up nearly every period. A second
trainer therefore learns the cost to go under the calendar of the plan on mean values, in which a
batch between two dates is dear. Acting on those cuts, the policy still decides each setup itself.
"""

from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Mask
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.engine import solve_quickly
from hedgeplan.planning.engines.sddp.stage import Subproblem
from hedgeplan.planning.model.accounts import STARTED
from hedgeplan.planning.problem import Problem


def find_calendar(problem: Problem, control: Control) -> Mask | None:
    """By period and activity, whether the plan on mean values starts any."""
    plan = solve_quickly(replace(problem.on_averages(), whole_units=False), control)
    if plan is None:
        return None
    return np.array([each.started[0] > 0 for each in plan.evaluation.ledgers()])


def on_calendar(subproblem: Subproblem, calendar: Mask) -> Subproblem:
    model = subproblem.model
    if "supply" not in model.phases:
        return subproblem
    problem, activities, t = model.problem, model.problem.activities, model.period
    batched, product = activities.batched[t], activities.product
    lower, cost = model.planned.lower.copy(), model.program.cost.copy()
    lower[:, model.variables["setup"][batched & calendar[t]]] = 1
    # An unplanned batch is called for by a surprise, so its setup is spread over that many units.
    demand, chances = problem.outcomes[t].demand, problem.outcomes[t].probability
    surprise = (
        np.sqrt(problem.exploded(chances @ (demand - chances @ demand) ** 2, 2))
        + problem.small_amount
    )
    usual = problem.exploded(problem.mean_demand.mean(axis=0)) + problem.small_amount
    held = (problem.products.holding_cost[t] / (2 * usual))[product] * activities.min_batch[t] ** 2
    surcharge = (activities.setup_cost[t] + held) / surprise[product] / problem.money_unit
    cost[model.variables[STARTED]] += surcharge * (batched & ~calendar[t])
    cost[model.variables["setup"][batched & ~calendar[t]]] = 0
    planned, program = replace(model.planned, lower=lower), replace(model.program, cost=cost)
    return Subproblem(replace(model, planned=planned, program=program))
