"""Production, setups and training take no more than the people at work can do, with overtime."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import HIRES, WORKERS, Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule


def _staff(block: Block) -> None:
    if block.problem.labour.training_use[block.period]:
        block.state[HIRES] = [(block.variables[HIRES], 1.0)]


def _supply(block: Block) -> None:
    labour, t, capacity = block.problem.labour, block.period, block.outcomes.capacity
    ((workers, _),) = block.state.pop(WORKERS)
    training = [(hires, labour.training_use[t]) for hires, _ in block.state.pop(HIRES, [])]
    most = labour.overtime_per_worker[t]
    overtime = block.add("overtime", cost=labour.overtime_cost[t], where=most > 0)
    load = [*block.sums["workforce"], *training, (overtime, -1.0), (workers, -capacity)]
    rows = block.require("workforce_capacity", load, upper=0)
    block.require("overtime", [(overtime, 1.0), (workers, -most)], upper=0, where=most > 0)
    block.reserves.append((rows, (capacity > 0) * block.problem.products.capacity_use[t].sum()))


def _costs(accounts: Accounts) -> dict[str, Floats]:
    return {"overtime": accounts.problem.labour.overtime_cost[accounts.period] * accounts.overtime}


def _limits(accounts: Accounts) -> Iterator[Limit]:
    """Training is settled before the capacity is known, so an overload by that alone is a miss."""
    overtime = accounts.problem.labour.overtime_per_worker[accounts.period]
    most = (accounts.outcomes.capacity + overtime) * accounts.staffing.workers
    words = "The work takes {gap} more capacity than the crew has with overtime"
    idle = np.asarray(~accounts.supply.made.any(axis=1))
    yield Limit("workforce_capacity", accounts.load, most, words, soft=idle)


RULE = Rule(
    applies=lambda problem: problem.labour.present,
    staff=_staff,
    supply=_supply,
    costs=_costs,
    limits=_limits,
)
