"""Production, setups and training take no more than the people at work can do, with overtime."""

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.model.accounts import HIRES, WORKERS, Accounts, exceeds
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule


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


def _overloaded(accounts: Accounts) -> Mask:
    overtime = accounts.problem.labour.overtime_per_worker[accounts.period]
    most = (accounts.outcomes.capacity + overtime) * accounts.staffing.workers
    return exceeds(accounts.load, most)


def _impossible(accounts: Accounts) -> Mask:
    """Training is settled before the capacity is known, so that alone is only a miss."""
    if not accounts.problem.labour.training_use[accounts.period]:
        return _overloaded(accounts)
    return np.asarray(_overloaded(accounts) & accounts.supply.made.any(axis=1))


RULE = Rule(
    applies=lambda problem: problem.labour.present,
    staff=_staff,
    supply=_supply,
    costs=_costs,
    impossible=_impossible,
    missed=lambda accounts: (
        bool(accounts.problem.labour.training_use.any()) and _overloaded(accounts)
    ),
)
