"""Products are made and bought. Starting any may cost a setup, and mean a whole batch."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.planning.model.accounts import (
    NET_INVENTORY,
    STARTED,
    Accounts,
    Named,
)
from hedgeplan.planning.model.big_m import largest_batches, one_period_needs
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule
from hedgeplan.planning.problem import Problem


def _supply(block: Block) -> None:
    problem, activities, t = block.problem, block.problem.activities, block.period
    least, most = problem.supply_limits(t)
    started = block.add(
        STARTED,
        len(activities),
        lower=least,
        upper=most,
        cost=activities.cost[t],
        integer=problem.whole_units,
    )
    block.state[NET_INVENTORY] = [*block.state[NET_INVENTORY], (started, activities.outputs)]
    if (floor := problem.products.min_production[t]).any():
        made = [(started, activities.making)]
        rows = block.require("min_production", made, len(floor), lower=floor, where=floor > 0)
        block.soft.append(rows)


def _costs(accounts: Accounts) -> Named:
    activities = accounts.problem.activities
    cost = activities.cost[accounts.period]
    return {
        "production": accounts.started.dot(cost * ~activities.bought),
        "subcontracting": accounts.started.dot(cost * activities.bought),
    }


def _limits(accounts: Accounts) -> Iterator[Limit]:
    problem, t, ids = accounts.problem, accounts.period, accounts.problem.products.ids
    if np.isfinite(most := problem.products.max_production[t]).any():
        words = "Production of {name} is {gap} units above its maximum"
        yield Limit("max_production", accounts.made, most, words, ids)
    if (least := problem.products.min_production[t]).any():
        words = "Production of {name} is {gap} units below its minimum"
        yield Limit("min_production", -accounts.made, -least, words, ids, soft=True)
    if (bought := problem.activities.bought).any():
        words = "Purchases of {name} are {gap} units above their maximum"
        most = np.where(bought, problem.activities.most[t], np.inf)
        yield Limit("subcontract.max", accounts.started, most, words, _subjects(problem))


def _subjects(problem: Problem) -> list[str]:
    return [problem.products.ids[i] for i in problem.activities.product.tolist()]


RULE = Rule(
    decisions=lambda problem: {STARTED: np.full(len(problem.activities), problem.whole_units)},
    supply=_supply,
    costs=_costs,
    limits=_limits,
)


def _set_up(block: Block) -> None:
    problem, activities, t = block.problem, block.problem.activities, block.period
    count, batched, least = len(activities), activities.batched[t], activities.min_batch[t]
    forced = (problem.products.min_production[t] > 0)[activities.product] & ~activities.bought
    setup = block.add(
        "setup",
        count,
        lower=forced | (problem.supply_limits(t)[0] > 0),
        upper=1,
        cost=activities.setup_cost[t],
        integer=True,
        where=batched,
    )
    started, most = (block.variables[STARTED], 1.0), largest_batches(problem)[t]
    block.require("setup", [started, (setup, -most)], count, upper=0, where=batched)
    block.require("min_batch", [started, (setup, -least)], count, lower=0, where=least > 0)


def _cover(block: Block) -> None:
    """What is started beyond the period's own need ends in stock. It tightens the relaxation."""
    if (setup := block.variables.get("setup")) is None or block.problem.feasibility_only:
        return
    problem, t, product = block.problem, block.period, block.problem.activities.product
    need, stock = one_period_needs(problem)[t, product], block.variables["stock"][:, product]
    terms = [(block.variables[STARTED], 1.0), (setup, -need), (stock, -1.0)]
    floor, batched = problem.products.min_stock[t, product], problem.activities.batched[t]
    block.require("cover", terms, len(product), upper=-floor, where=batched)


def _lot_limits(accounts: Accounts) -> Iterator[Limit]:
    least = accounts.problem.activities.min_batch[accounts.period] * (accounts.started > 0)
    words = "Production of {name} is {gap} units below its smallest batch"
    yield Limit("min_batch", least, accounts.started, words, _subjects(accounts.problem))


LOTS = Rule(
    applies=lambda problem: problem.activities.batched.any(),
    supply=_set_up,
    costs=lambda accounts: {
        "setups": accounts.setups.dot(accounts.problem.activities.setup_cost[accounts.period])
    },
    limits=_lot_limits,
)
COVER = Rule(applies=LOTS.applies, settle=_cover)
