"""Making any of a product in a period costs a setup, and may mean making a whole batch."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.model.accounts import Accounts
from hedgeplan.planning.model.big_m import largest_batches, one_period_needs
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule
from hedgeplan.planning.problem import Problem


def _applies(problem: Problem) -> bool:
    return bool(problem.products.batched.any())


def _supply(block: Block) -> None:
    products, t, made = block.problem.products, block.period, block.variables["made"]
    count, batched, least = len(products), products.batched[t], products.min_batch[t]
    most = np.where(batched, largest_batches(block.problem)[t], 0)
    setup = block.add(
        "setup",
        count,
        lower=block.problem.supply_limits(t)[0][0] > 0,
        upper=1,
        cost=products.setup_cost[t],
        integer=True,
        where=batched,
    )
    block.require("setup", [(made, 1.0), (setup, -most)], count, upper=0, where=batched)
    block.require("min_batch", [(made, 1.0), (setup, -least)], count, lower=0, where=least > 0)
    block.sums["workforce"].append((setup, products.setup_capacity_use[t]))
    block.sums["resources"].append((setup[:, None, :], products.setup_resource_use[t].T))


def _cover(block: Block) -> None:
    """What is made beyond the period's own need ends in stock. It tightens the relaxation."""
    if (setup := block.variables.get("setup")) is None or block.problem.feasibility_only:
        return
    products, t = block.problem.products, block.period
    need = one_period_needs(block.problem)[t]
    terms = [(block.variables["made"], 1.0), (setup, -need), (block.variables["stock"], -1.0)]
    floor = products.min_stock[t]
    block.require("cover", terms, len(products), upper=-floor, where=products.batched[t])


def _costs(accounts: Accounts) -> dict[str, Floats]:
    return {"setups": accounts.setups.dot(accounts.problem.products.setup_cost[accounts.period])}


def _limits(accounts: Accounts) -> Iterator[Limit]:
    products, made = accounts.problem.products, accounts.supply.made
    least = products.min_batch[accounts.period] * (made > 0)
    words = "Production of {name} is {gap} units below its smallest batch"
    yield Limit("min_batch", least, made, words, products.ids)


RULE = Rule(applies=_applies, supply=_supply, costs=_costs, limits=_limits)
COVER = Rule(applies=_applies, settle=_cover)
