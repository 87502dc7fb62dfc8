"""The cheapest plan for the demand that really came, under the same books."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hedgeplan.backtesting import factory
from hedgeplan.backtesting.books import Books, Decision, Entry
from hedgeplan.backtesting.factory import Draft
from hedgeplan.backtesting.methods import SECONDS, seconds_a_solve
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.dispatch import ENGINES
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.schemas.problems import InvalidInput

_GAP = 1e-4


def hindsight(
    books: Books, others: list[list[Entry]], control: Control
) -> tuple[list[Entry], float | None]:
    """Its periods, and a bound on its cost. It may do whatever another method did, so it is never
    dearer than one of them, even where its solve is cut short."""
    candidates, bound = list(others), None
    with suppress(InvalidInput, OutOfTime, SolverFailed):
        problem = _with_late_starts_credited(books, factory.problem_of(_draft(books, others)))
        seconds = 2 * max(SECONDS, seconds_a_solve(books.request))
        if plan := ENGINES["extensive"](problem, control.within(seconds)).plan:
            entries = list[Entry]()
            for done in simulate(problem, plan.policy, problem.outcomes, control):
                books.enter(entries, Decision.of(done))
            candidates.insert(0, entries)
            to_come = books.in_transit([])[problem.periods :].sum(axis=0) @ books.unit_values
            bound = plan.lower + books.opening_value - float(to_come)
    control.check()
    best = min(candidates, key=books.cost)
    known = bound is not None and np.isfinite(bound)
    return (
        [Entry(Decision.of(each.ledger), each.ledger) for each in best],
        min(bound or 0.0, books.cost(best)) if known else None,
    )


def _with_late_starts_credited(books: Books, problem: Problem) -> Problem:
    """What arrives after the replay counts at its value, like the closing stock."""
    ways = problem.activities
    late = np.arange(problem.periods)[:, None] + ways.lead >= problem.periods
    cost = ways.cost - late * books.unit_values[ways.product]
    return replace(problem, activities=replace(ways, cost=cost))


def _draft(books: Books, others: list[list[Entry]]) -> Draft:
    """With the closing values, and each limit moved as far as any method overran it."""
    draft, problem = books.draft(), books.problem
    given = problem.products
    ledgers = [[entry.ledger for entry in entries] for entries in others]
    stock = np.array([[each.stock[0] for each in method] for method in ledgers])
    made = np.array([[each.made[0] for each in method] for method in ledgers]).min(axis=0)
    short = np.array([[each.short[0] for each in method] for method in ledgers]).max(axis=0)
    stored = (stock * given.storage_use).sum(axis=2).max(axis=0)
    factory.set_by_period(draft, "storage_capacity", stored + 1e-9, stored > problem.storage)
    last = np.arange(problem.periods) == problem.periods - 1
    for i, product in enumerate(draft["products"]):
        most, value = stock.max(axis=0)[:, i], float(books.unit_values[i])
        factory.set_by_period(product, "max_inventory", most, most > given.max_stock[:, i])
        least = made[:, i]
        factory.set_by_period(product, "min_production", least, least < given.min_production[:, i])
        if short[:, i].any():
            factory.drop(product, "service_level")
            level = 1 - given.backlog_share[:, i]
            factory.set_by_period(product, "service_level", level, ~short[:, i])
        owing = given.backlog_cost[:, i] + value * last
        changed = short[:, i] | (last & given.may_backlog[:, i])
        factory.set_by_period(product, "backlog_cost", owing, changed)
        product["salvage_value"] = value
        if given.ordered[i]:
            factory.set_by_period(product, "late_order_cost", given.late_cost[:, i] + value, last)
    workers = np.array([[each.staffing.workers[0] for each in method] for method in ledgers])
    for k, (crew, labour) in enumerate(zip(factory.crews_in(draft), problem.crews, strict=True)):
        if crew:
            fewest, greatest = workers[..., k].min(axis=0), workers[..., k].max(axis=0)
            factory.set_by_period(crew, "minimum", fewest, fewest < labour.minimum)
            factory.set_by_period(crew, "maximum", greatest, greatest > labour.maximum)
    return draft | {"solver": {"relative_gap": _GAP}}
