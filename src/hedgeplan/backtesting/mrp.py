"""Material requirements planning: one plan on means that keeps a safety stock of each item.

Textbook MRP ignores capacities. This one is solved as a program, so it keeps every rule that
Hedgeplan keeps, and chooses its lots, sources and staffing as well.
"""

from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, Indices
from hedgeplan.backtesting.values import full_costs, unit_values
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.dive import discrete_decisions, dive
from hedgeplan.planning.engines.following import TreePolicy
from hedgeplan.planning.model import tree as trees
from hedgeplan.planning.model.big_m import largest_batches
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import Relaxation
from hedgeplan.planning.solvers.program import Program, sparse_rows
from hedgeplan.schemas.backtests import Placement

_TIERS = 4


def deviations(problem: Problem, std: Floats, at: Placement) -> Floats:
    """By period and product: one standard deviation of the demand that its stock has to cover.

    That is `std` times the square root of a lead time: the product's own if its parts have safety
    stock too, and otherwise that of the longest chain below it.
    """
    own, chain, parts = _usual_sources(problem)
    lead = own if at == "every_level" else chain
    variance = std**2 * np.maximum(1, lead + problem.before_demand)
    if at == "every_level":
        takes = parts
        for _ in range(problem.products.level.max()):
            takes = parts + parts @ takes
        variance += std**2 @ takes.T**2 * own
    return np.asarray(np.sqrt(variance))


def _usual_sources(problem: Problem) -> tuple[Indices, Indices, Floats]:
    """Of each product's cheapest source: its lead time, that with the lead times of its parts, and
    what it takes, by part and product."""
    ways, count = problem.activities, len(problem.products)
    cost = np.where(ways.most > 0, full_costs(problem), np.inf).min(axis=0)
    cost += unit_values(problem) @ ways.inputs
    own, parts = np.zeros(count, dtype=np.int64), np.zeros((count, count))
    for a in np.argsort(-cost):  # The cheapest is written last.
        own[ways.product[a]] = ways.lead[a]
        parts[:, ways.product[a]] = ways.inputs[:, a].toarray()[:, 0]
    chain = own
    for _ in range(problem.products.level.max()):
        chain = own + (chain[:, None] * (parts > 0)).max(axis=0)
    return own, chain, parts


def policy(problem: Problem, safety: Floats, control: Control) -> TreePolicy | None:
    """For a problem with sure demand. `safety` is by period and product, above `min_inventory`."""
    # A batch may have to hold the safety stock too, as it would a final inventory.
    floors = problem.products.min_stock.copy()
    floors[-1] += safety.max(axis=0)
    stocked = replace(problem, products=replace(problem.products, min_stock=floors))
    problem.derived["largest_batches"] = largest_batches(stocked)
    tree = trees.build(problem)
    program = _with_targets(problem, tree, safety)
    relaxation = Relaxation(program)
    if not relaxation.solve(control):
        return None
    values = relaxation.values if dive(problem, tree, relaxation, control) else None
    if steps := discrete_decisions(tree):  # The policy rounds the quantities.
        whole = np.isin(np.arange(len(program.cost)), np.concatenate(steps))
        options = mip.Options(gap=1e-4, nodes=100, hint=values)
        found = mip.solve(replace(program, integer=whole), options, control).values
        values = values if found is None else found
    return None if values is None else TreePolicy(problem, tree, values)


def _with_targets(problem: Problem, tree: trees.TreeModel, safety: Floats) -> Program:
    """Each period pays for every unit below the target. For what is sold, the price rises in tiers
    as the stock falls, so that products share what is short."""
    program, products = tree.program, problem.products
    price = _prices(problem) / problem.money_unit
    columns = np.array([[b.variables[n][0] for b in tree.nodes] for n in ("stock", "backlog")])
    for tier in range(_TIERS):
        wanted = (safety > 0) & (products.has_demand | (tier == 0))
        target = products.min_stock + safety * (1 - tier / _TIERS)
        height, ones = len(program.row_lower), np.ones(wanted.sum())
        net = sparse_rows(columns[:, wanted].T, np.outer(ones, [1, -1]), len(program.cost))
        program = program.stacked(net, target[wanted], np.inf)
        program = program.with_slack(height + np.arange(len(ones)), ones, (price * wanted)[wanted])
    return program


def _prices(problem: Problem) -> Floats:
    """Of one tier, by product. All tiers together, for as long as more takes to come, cost what a
    lost sale does. Parts cost less than what they go into, so they are used when it needs them."""
    products, values = problem.products, unit_values(problem)
    _, chain, _ = _usual_sources(problem)
    margin = (products.lost_cost.min(axis=0) - values).clip(0)
    price = np.where(products.has_demand, margin / (chain + 1) / _TIERS, np.inf)
    ways = problem.activities
    bill = np.maximum(values @ ways.inputs, values[ways.product])
    for _ in range(products.level.max()):
        for part, a in zip(*ways.inputs.nonzero(), strict=True):
            if not products.has_demand[part] and bill[a] * values[part]:
                price[part] = min(price[part], price[ways.product[a]] * values[part] / bill[a])
    # Without the cost of holding it, dear stock would never be built up.
    return np.asarray(np.where(np.isfinite(price), price, 0) + products.holding_cost.max(axis=0))
