"""Part of a surprise in demand lasts, and scenarios part ways.

In a tree each node knows its own demand. In a stage, demand is linear in a state: its level.
"""

import numpy as np

from hedgeplan.arrays import Floats, Indices, Mask
from hedgeplan.planning.model.accounts import DEMAND_LEVEL, SCENARIO, Accounts, State
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.model.rule import Rule
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers.program import ABSENT, Term
from hedgeplan.planning.uncertainty.outcomes import Outcomes


def usual_demand(problem: Problem) -> Floats:
    """The state that stands for a level of 1."""
    if "usual_demand" not in problem.derived:
        mean = problem.mean_demand.mean(axis=0)
        problem.derived["usual_demand"] = 2.0 ** np.log2(np.where(mean > 0, mean, 1)).round()
    return problem.derived["usual_demand"]


def level_of(problem: Problem, state: State) -> Floats:
    level, own = np.ones(state.net_inventory.shape), problem.products.lasting
    if DEMAND_LEVEL in state.held:
        level[:, own] = state.held[DEMAND_LEVEL] / usual_demand(problem)[own]
    return level


def met_in(problem: Problem, state: State, outcomes: Outcomes) -> Outcomes:
    """With the demand that these draws mean in those states."""
    return outcomes.at(level_of(problem, state)) if problem.persistent else outcomes


def less_demand(block: Block, share: Floats | float = 1.0) -> tuple[list[Term], Floats]:
    """A share of demand: the terms to take it off a sum, and the part that is a plain number."""
    demand = block.outcomes.demand * share
    if DEMAND_LEVEL not in block.state:
        return [], demand
    ((level, _),) = block.state[DEMAND_LEVEL]
    spread = np.full((len(level), demand.shape[1]), ABSENT)
    spread[:, block.problem.products.lasting] = level
    orders = block.problem.products.orders[block.period]
    factors = (orders - block.outcomes.base) * share / usual_demand(block.problem)
    return [(spread, factors)], np.where(spread == ABSENT, demand, orders * share)


def add_capped(
    block: Block,
    name: str,
    cap: Floats,
    share: Floats,
    cost: Floats,
    where: Mask,
    whole: Mask | bool = False,
) -> Indices:
    """A variable for each product. `cap` is its limit at this demand: that share of it."""
    count = len(block.problem.products)
    moving = np.isfinite(share) & block.levelled
    added = block.add(
        name, count, upper=np.where(moving, np.inf, cap), cost=cost, integer=whole, where=where
    )
    if (moving & where).any():
        terms, _ = less_demand(block, np.where(moving, share, 0))
        block.require(f"most {name}", [(added, 1.0), *terms], count, upper=0, where=moving & where)
    return added


def _settle(block: Block) -> None:
    if DEMAND_LEVEL in block.state and (growth := block.outcomes.growth) is not None:
        ((level, _),) = block.state[DEMAND_LEVEL]
        block.state[DEMAND_LEVEL] = [(level, growth[:, block.problem.products.lasting])]


def _next_level(accounts: Accounts) -> dict[str, Floats]:
    growth = accounts.outcomes.growth
    return {
        DEMAND_LEVEL: accounts.state.held[DEMAND_LEVEL]
        * (1 if growth is None else growth[:, accounts.problem.products.lasting])
    }


PERSISTENCE = Rule(
    applies=lambda problem: problem.persistent,
    settle=_settle,
    opening=lambda problem: {DEMAND_LEVEL: usual_demand(problem)[problem.products.lasting]},
    closing=_next_level,
)
SCENARIOS = Rule(
    applies=lambda problem: problem.branching,
    opening=lambda problem: {SCENARIO: np.zeros(1)},
    closing=lambda accounts: {SCENARIO: accounts.outcomes.nodes[:, None].astype(np.float64)},
)
