"""The plan as tables: the decision, the spread of each period, one path, the costs."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.garbage import uncollected
from hedgeplan.planning.control import Control
from hedgeplan.planning.features import FLOWS, PRICES
from hedgeplan.planning.model.risk import revenue
from hedgeplan.planning.network import totals
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.results.policy_table import has_a_table, period_rule
from hedgeplan.planning.results.spreads import Tally, tidy_lists
from hedgeplan.planning.simulation.evaluation import Policy, simulate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.uncertainty.marginals import pick
from hedgeplan.planning.uncertainty.process import likeliest_path
from hedgeplan.schemas import limits
from hedgeplan.schemas.analyses import PeriodRule
from hedgeplan.schemas.result import (
    CostBreakdown,
    Decision,
    PathPeriod,
    PeriodSpread,
)

_Parts = dict[str, list[dict[str, Any]]]
_MOST_ACTIONS = 200_000
"""The first period's outcomes times the products, in a result."""
_OUTCOMES_OF_MANY = {"after_demand": 30, "before_demand": 10}
"""Above `DETAILED_PRODUCTS`. Before demand, outcomes with the same capacity share one decision."""


@uncollected()
def decision(problem: Problem, policy: Policy) -> Decision:
    outcomes, most = problem.outcomes[0], _MOST_ACTIONS // len(problem.products)
    if len(problem.products) > limits.DETAILED_PRODUCTS:
        most = _OUTCOMES_OF_MANY[problem.request.production_timing]
    if len(outcomes) > most:
        picked = pick(outcomes.probability, (np.arange(most) + 0.5) / most)
        rows, times = np.unique(picked, return_counts=True)
        outcomes = replace(outcomes.take(rows), probability=times / most)
    actions = _actions(next(simulate(problem, policy, [outcomes], Control())))
    return Decision.model_validate(actions[0] | {"outcomes": actions})


@uncollected()
def most_likely_path(problem: Problem, policy: Policy) -> list[PathPeriod]:
    path = likeliest_path(problem.request, problem.outcomes)
    return path_periods(simulate(problem, policy, path, Control()))


def path_periods(ledgers: Iterable[Ledger]) -> list[PathPeriod]:
    return [PathPeriod.model_validate(_name(each) | _actions(each)[0]) for each in ledgers]


def summarise(
    all_ledgers: Iterable[Ledger], policy: Policy
) -> tuple[list[PeriodSpread], CostBreakdown, list[PeriodRule]]:
    """All in one pass, since the ledgers may have to be worked out again."""
    spreads, rules = [], list[PeriodRule]()
    costs = dict.fromkeys(CostBreakdown.model_fields, 0.0)
    for period, ledgers in itertools.groupby(all_ledgers, lambda ledger: ledger.period):
        tallies = defaultdict[str, defaultdict[str, Tally]](lambda: defaultdict(Tally))
        for ledger in ledgers:
            if has_a_table(ledger) and len(rules) == period:
                rules.append(period_rule(ledger, policy))
            for kind, cost in ledger.costs.items():
                costs[kind] += float(ledger.weight @ cost)
            for kind, tables in _tables(ledger).items():
                for name, table in tables.items():
                    tallies[kind][name].add(table, ledger.weight)
        parts = {kind: _by_column(own) for kind, own in tallies.items()}
        for each in (row for rows in parts.values() for row in rows):
            if "setup" in each:
                each["setup_probability"] = each["setup"].mean
        nested = _nested(ledger, parts, lambda spread: spread.mean)
        spreads.append(PeriodSpread.model_validate(_name(ledger) | nested))
    return spreads, CostBreakdown(**costs), rules


def share(used: float, capacity: float) -> float | None:
    return tidy(used / capacity) if capacity > 0 else None


def _tables(ledger: Ledger) -> dict[str, dict[str, Floats]]:
    """Every figure of a result, by the kind of thing that it is about: a row for each case."""
    problem, staff, setups = ledger.problem, ledger.staffing, ledger.setups.astype(np.float64)
    people = {"workers": staff.workers, "hires": staff.hires, "fires": staff.fires}
    work = {"capacity": ledger.regular, "used": ledger.load, "overtime": ledger.overtime}
    resources, crews = list(problem.capacities.resources.values()), problem.capacities.crews[1:]
    products = {
        "demand": ledger.outcomes.demand,
        "production": ledger.made,
        "subcontracted": ledger.bought,
        "lost_sales": ledger.lost,
        "inventory": ledger.stock.clip(0),
        "backlog": ledger.waiting,
        "setup": np.sign(totals(problem.activities.making, setups)),
    }
    if not problem.features.isdisjoint(FLOWS):
        products |= {"arrivals": ledger.arrivals, "used": ledger.used, "waste": ledger.waste}
    if problem.products.ordered.any():
        products["late_orders"] = ledger.late
    named = problem.activities.named
    found = {
        "workforce": {name: each[:, :1] for name, each in (people | work).items()}
        | {"each": ledger.outcomes.capacities[:, :1]},
        "products": products,
        "resources": {name: each[:, resources] for name, each in work.items()},
        "crews": {name: each[:, 1:] for name, each in people.items()}
        | {name: each[:, crews] for name, each in work.items()},
        "sources": {"quantity": ledger.started[:, named], "setup": setups[:, named]},
    }
    return {kind: own for kind, own in found.items() if next(iter(own.values())).size}


def _nested(ledger: Ledger, parts: _Parts, mean: Callable[[Any], float]) -> dict[str, Any]:
    """One period as the result has it, from a row for each column of the tables."""
    problem, activities, t = ledger.problem, ledger.problem.activities, ledger.period
    (workforce,), products = parts["workforce"], parts["products"]
    ids: dict[str, list[Any]] = {
        "resources": list(problem.capacities.resources),
        "crews": [c.id for c in problem.other_crews],
    }
    for kind, names in ids.items():
        for row, name in zip(parts.setdefault(kind, []), names, strict=True):
            row |= {"id": name, "utilisation": share(mean(row["used"]), mean(row["capacity"]))}
    given = problem.products.receipts[t].tolist(), problem.products.orders[t].tolist()
    for row, name, receipts, orders in zip(products, problem.products.ids, *given, strict=True):
        row["id"], row["receipts"], row["orders"] = name, receipts, orders
    named = ((a, name) for a, name in enumerate(activities.ids) if name)
    for row, (a, name) in zip(parts.get("sources", ()), named, strict=True):
        row |= {"id": name, "arrives": t + 1 + int(activities.lead[a])}
        products[activities.product[a]].setdefault(
            "suppliers" if activities.bought[a] else "routes", []
        ).append(row)
    used = share(mean(workforce["used"]), mean(workforce["capacity"]))
    return workforce | parts | {"capacity": workforce["each"], "utilisation": used}


def _by_column(tallies: dict[str, Tally]) -> list[dict[str, Any]]:
    columns = zip(*(each.spreads() for each in tallies.values()), strict=True)
    return [dict(zip(tallies, column, strict=True)) for column in columns]


def _actions(ledger: Ledger) -> list[dict[str, Any]]:
    cases: list[_Parts] = [{} for _ in ledger.weight]
    for kind, tables in _tables(ledger).items():
        for case, rows in zip(
            cases, tidy_lists(np.stack(list(tables.values()), axis=2)), strict=True
        ):
            case[kind] = [dict(zip(tables, row, strict=True)) for row in rows]
    chances = ledger.outcomes.probability.tolist()
    costs = (ledger.cost - ledger.costs.get("salvage", 0)).round(6).tolist()
    priced = not ledger.problem.features.isdisjoint(PRICES)
    revenues = revenue(ledger).round(6).tolist() if priced else [None] * len(cases)
    return [
        _nested(ledger, case, float) | {"probability": p, "cost": cost, "revenue": earned}
        for case, p, cost, earned in zip(cases, chances, costs, revenues, strict=True)
    ]


def _name(ledger: Ledger) -> dict[str, Any]:
    return {"period": ledger.period + 1, "label": ledger.problem.label(ledger.period)}
