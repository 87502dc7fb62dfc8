"""The products' stock shares one store."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.planning.model.accounts import Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule


def _settle(block: Block) -> None:
    room, use = block.problem.storage[block.period], block.problem.products.storage_use
    stored = [(block.variables["stock"], use[block.period])]
    block.require("storage_capacity", stored, upper=room, where=np.isfinite(room))


def _limits(accounts: Accounts) -> Iterator[Limit]:
    problem, t = accounts.problem, accounts.period
    stored = accounts.stock.dot(problem.products.storage_use[t])
    words = "Stock takes {gap} more storage than there is"
    yield Limit("storage_capacity", stored, problem.storage[t], words, soft=True)


RULE = Rule(
    applies=lambda problem: np.isfinite(problem.storage).any(), settle=_settle, limits=_limits
)
