"""What is started takes its parts at once, arrives after its lead time, and then ages."""

from collections.abc import Iterator

import numpy as np

from hedgeplan.arrays import Indices, Mask
from hedgeplan.planning.model.accounts import (
    AGES,
    NET_INVENTORY,
    OWED,
    PIPELINE,
    STARTED,
    Accounts,
    Named,
)
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Limit, Rule
from hedgeplan.planning.network import Slots, incidence
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import Term


def _supply(block: Block) -> None:
    problem, activities, started = block.problem, block.problem.activities, block.variables[STARTED]
    arriving = [(started, activities.at_once)]
    if len(slots := problem.pipeline):
        arriving.append(
            (_move(block, PIPELINE, slots, [(started, problem.into_pipeline)]), slots.first)
        )
    if len(slots := problem.ages):
        _move(block, AGES, slots, [(each, (slots.first.T @ of).tocsr()) for each, of in arriving])
    on_hand: list[Term] = [*block.state[NET_INVENTORY], *arriving, (started, -activities.inputs)]
    block.state[NET_INVENTORY], products = on_hand, problem.products
    # A shortage that a plan is forced to run up with its customers never supplies a part.
    if (own := (products.level > 0) & may_run_short(problem)).any():
        terms, least = [*on_hand, *owed_before(block)], -products.receipts[block.period]
        block.require("components", terms, len(products), lower=least, where=own)


def _move(block: Block, name: str, slots: Slots, entering: list[Term]) -> Indices:
    """Returns the slots as they were."""
    ((before, _),) = block.state[name]
    after = block.add(name, len(slots), lower=0)
    terms = [(before, slots.shift), *entering, (after, -1.0)]
    block.require(f"moving {name}", terms, len(slots), lower=0, upper=0)
    block.state[name] = [(after, 1.0)]
    return before


def may_run_short(problem: Problem) -> Mask:
    """By product: whether anything but its parents asks for it."""
    products = problem.products
    return np.asarray(
        products.has_demand | products.min_stock.any(axis=0) | (products.opening_backlog > 0)
    )


def owed_before(block: Block) -> list[Term]:
    """By product."""
    own, count = block.problem.products.owing, len(block.problem.products)
    spread = incidence(own, np.arange(len(own)), (count, len(own)))
    return [(owed, spread) for owed, _ in block.state.get(OWED, ())]


def _opening(problem: Problem) -> Named:
    slots = {PIPELINE: problem.pipeline, AGES: problem.ages}
    return {name: np.zeros(len(each)) for name, each in slots.items() if len(each)}


def _moved(accounts: Accounts) -> Named:
    return {
        name: getattr(accounts, name) for name in (PIPELINE, AGES) if name in accounts.state.held
    }


def _limits(accounts: Accounts) -> Iterator[Limit]:
    products = accounts.problem.products
    if products.level.any():
        there = (
            accounts.on_hand
            + accounts.used
            + accounts.owed_before
            + products.receipts[accounts.period]
        )
        most = np.where(products.level > 0, there, np.inf)
        words = "Production takes {gap} more of {name} than there is"
        yield Limit("components", accounts.used, most, words, products.ids)


RULE = Rule(supply=_supply, opening=_opening, released=_moved, closing=_moved, limits=_limits)
