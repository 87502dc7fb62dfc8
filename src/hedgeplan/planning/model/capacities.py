"""Work, setups and training take no more of a crew or a resource than it has, with overtime."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import (
    HIRES,
    STARTED,
    WORKERS,
    Accounts,
    Named,
)
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule
from hedgeplan.planning.solvers.program import ABSENT, Term


def _staff(block: Block) -> None:
    if any(each.training_use[block.period] for each in block.problem.crews):
        block.state[HIRES] = [(block.variables[HIRES], 1.0)]


def _supply(block: Block) -> None:
    problem, t, each = block.problem, block.period, block.outcomes.capacities
    capacities, activities, crew = (
        problem.capacities,
        problem.activities,
        problem.capacities.is_crew,
    )
    count, most = len(capacities), capacities.overtime_max[t]

    def of_crews(name: str, factor: Floats | float) -> list[Term]:
        people = block.state.pop(name, [])
        return [(np.where(crew, own[:, crew.cumsum() - 1], ABSENT), factor) for own, _ in people]

    overtime = block.add(
        "overtime",
        count,
        upper=np.where(crew, np.inf, most),
        cost=capacities.overtime_cost[t],
        where=most > 0,
    )
    training = np.array([labour.training_use[t] for labour in problem.crews])
    workers = of_crews(WORKERS, -each)
    load: list[Term] = [
        (block.variables[STARTED][:, None, :], activities.use.T),
        (block.find("setup", len(activities))[:, None, :], activities.setup_use[t].T),
        *of_crews(HIRES, training[crew.cumsum() - 1]),
    ]
    terms = [*load, *workers, (overtime, -1.0)]
    rows = block.require("capacity", terms, count, upper=each * ~crew, where=capacities.present)
    terms = [(overtime, 1.0), *((own, -most) for own, _ in workers)]
    block.require("overtime", terms, count, upper=0, where=crew & (most > 0))
    one_of_each = activities.use.sum(axis=0)
    block.reserves.append(
        (rows, np.where(crew, one_of_each * (each > 0), each.clip(0, one_of_each)))
    )


def _costs(accounts: Accounts) -> Named:
    capacities = accounts.problem.capacities
    cost = capacities.overtime_cost[accounts.period]
    return {
        "overtime": accounts.overtime.dot(cost * capacities.is_crew),
        "resource_overtime": accounts.overtime.dot(cost * ~capacities.is_crew),
    }


def _limits(accounts: Accounts) -> Iterator[Limit]:
    """Training is settled before the capacity is known, so an overload by that alone is a miss."""
    problem, load, most = accounts.problem, accounts.load, accounts.most_load
    for labour, c in zip(problem.crews, problem.capacities.crews, strict=True):
        if labour.present:
            name = "{name}" if labour.id else "the crew"
            words = "The work takes {gap} more capacity than " + name + " has with overtime"
            training = labour.training_use[accounts.period]
            idle = bool(training) and accounts.started.dot(problem.activities.use[:, c]) == 0
            yield Limit("workforce_capacity", load[:, c], most[:, c], words, [labour.id], idle)
    if resources := problem.capacities.resources:
        own, words = list(resources.values()), "The work takes {gap} more of {name} than there is"
        yield Limit("resource_capacity", load[:, own], most[:, own], words, list(resources))


RULE = Rule(
    applies=lambda problem: problem.capacities.present.any(),
    staff=_staff,
    supply=_supply,
    costs=_costs,
    limits=_limits,
)
