"""The products' stock shares one store."""

import numpy as np

from hedgeplan.arrays import Mask
from hedgeplan.planning.model.accounts import Accounts, exceeds
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule


def _settle(block: Block) -> None:
    room, use = block.problem.storage[block.period], block.problem.products.storage_use
    stored = [(block.variables["stock"], use[block.period])]
    block.require("storage_capacity", stored, upper=room, where=np.isfinite(room))


def _missed(accounts: Accounts) -> Mask:
    problem, t = accounts.problem, accounts.period
    return exceeds(accounts.stock.dot(problem.products.storage_use[t]), problem.storage[t])


RULE = Rule(
    applies=lambda problem: np.isfinite(problem.storage).any(), settle=_settle, missed=_missed
)
