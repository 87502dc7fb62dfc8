"""Products are made and bought. Starting any may cost a setup, and mean a whole batch."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Floats, in_steps, round_nearest
from hedgeplan.planning.model.accounts import (
    STARTED,
    Accounts,
    Named,
)
from hedgeplan.planning.model.big_m import largest_batches, one_period_needs
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Term


def _supply(block: Block) -> None:
    problem, activities, t = block.problem, block.problem.activities, block.period
    least, most = problem.supply_limits(t)
    started = block.add(
        STARTED,
        len(activities),
        lower=least,
        upper=most,
        cost=activities.cost[t],
        integer=problem.whole_units & (activities.multiple == 0),
    )
    made, ceiling = [(started, activities.making)], problem.products.max_production[t]
    if (shared := np.isfinite(ceiling) & (np.diff(activities.making.indptr) > 1)).any():
        block.require("max_production", made, len(ceiling), upper=ceiling, where=shared)
    if (whole := activities.multiple > 0).any():
        lots = block.add("lots", len(whole), integer=True, where=whole)
        terms: list[Term] = [(started, 1.0), (lots, -activities.multiple)]
        block.require("lots", terms, len(whole), lower=0, upper=0, where=whole)
    if (floor := problem.products.min_production[t]).any():
        rows = block.require("min_production", made, len(floor), lower=floor, where=floor > 0)
        block.soft.append((rows, 1))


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
    activities, started = problem.activities, accounts.started
    most = np.where(activities.named | activities.bought, activities.most[t], np.inf)
    yield from _by_source(problem, ("max_production", "max"), started, most, "above {its} maximum")
    if (step := activities.multiple).any():
        odd = np.abs(started - in_steps(round_nearest, started, step))
        names, words = ("batch_multiple", "order_multiple"), "off a whole multiple"
        yield from _by_source(problem, names, odd, np.where(step > 0, 0, np.inf), words)


def _by_source(
    problem: Problem, names: tuple[str, str], value: Floats, most: Floats, how: str
) -> Iterator[Limit]:
    """A limit on activities, under the name and in the words of each kind: made, then bought."""
    activities, ids = problem.activities, problem.products.ids
    kinds = {
        (False, False): (names[0], "Production of {name} is"),
        (False, True): (f"routes.{names[0]}", "Production of {name} is"),
        (True, False): (f"subcontract.{names[1]}", "Purchases of {name} are"),
        (True, True): (f"suppliers.{names[1]}", "Purchases of {name} are"),
    }
    limited = np.atleast_2d(np.isfinite(most)).any(axis=0)
    for (bought, apart), (name, words) in kinds.items():
        if len(
            own := np.flatnonzero(
                limited & (activities.bought == bought) & (activities.named == apart)
            )
        ):
            subjects = [ids[activities.product[a]] + f" / {activities.ids[a]}" * apart for a in own]
            words += " {gap} units " + how.replace("{its}", "their" if bought else "its")
            yield Limit(name, value[:, own], most[..., own], words, subjects)


RULE = Rule(
    decisions=lambda problem: {STARTED: np.full(len(problem.activities), problem.whole_units)},
    supply=_supply,
    costs=_costs,
    limits=_limits,
)


def _set_up(block: Block) -> None:
    problem, activities, t = block.problem, block.problem.activities, block.period
    count, batched, least = len(activities), activities.batched[t], activities.min_batch[t]
    alone = np.diff(activities.making.indptr) == 1
    forced = (alone & (problem.products.min_production[t] > 0))[
        activities.product
    ] & ~activities.bought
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
    batched = batched & (problem.activities.lead == 0) & ~problem.products.physical[product]
    block.require("cover", terms, len(product), upper=-floor, where=batched)


def _lot_limits(accounts: Accounts) -> Iterator[Limit]:
    least, started = accounts.problem.activities.min_batch[accounts.period], accounts.started
    most, names = np.where(least > 0, started, np.inf), ("min_batch", "min_order")
    return _by_source(
        accounts.problem, names, least * (started > 0), most, "below {its} smallest batch"
    )


def _lot_costs(accounts: Accounts) -> Named:
    cost, bought = (
        accounts.problem.activities.setup_cost[accounts.period],
        accounts.problem.activities.bought,
    )
    return {
        "setups": accounts.setups.dot(cost * ~bought),
        "ordering": accounts.setups.dot(cost * bought),
    }


LOTS = Rule(
    applies=lambda problem: problem.activities.batched.any(),
    supply=_set_up,
    costs=_lot_costs,
    limits=_lot_limits,
)
COVER = Rule(applies=LOTS.applies, settle=_cover)
