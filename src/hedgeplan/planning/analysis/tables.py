"""The plan as tables: the decision, the spread of each period, one path, the costs."""

import itertools
from collections import defaultdict
from typing import Any

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.planning.analysis.rules import period_rule
from hedgeplan.planning.analysis.spreads import Tally
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.evaluation import along_paths, simulate
from hedgeplan.planning.ledger import Ledger
from hedgeplan.planning.policy import Policy
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.analyses import PeriodRule
from hedgeplan.schemas.result import (
    CostBreakdown,
    Decision,
    PathPeriod,
    PeriodSpread,
    ProductSpread,
)


def decision(problem: Problem, policy: Policy) -> Decision:
    outcomes = problem.outcomes[0]
    ledger = next(simulate(problem, policy, [outcomes], Control()))
    actions = [_action(ledger, row) for row in range(len(outcomes))]
    return Decision.model_validate({**_row(_staff(ledger), 0), "outcomes": actions})


def most_likely_path(problem: Problem, policy: Policy) -> list[PathPeriod]:
    path = np.array([[outcomes.most_likely for outcomes in problem.outcomes]])
    return [
        PathPeriod(**_name(ledger), **_row(_staff(ledger), 0), **_action(ledger, 0))
        for ledger in along_paths(problem, policy, path, Control())
    ]


def summarise(plan: Plan) -> tuple[list[PeriodSpread], CostBreakdown, list[PeriodRule]]:
    """All in one pass, since the ledgers may have to be worked out again."""
    spreads, rules = [], []
    costs = dict.fromkeys(CostBreakdown.model_fields, 0.0)
    for _, ledgers in itertools.groupby(plan.evaluation.ledgers(), lambda ledger: ledger.period):
        tallies: defaultdict[int | None, defaultdict[str, Tally]]
        tallies = defaultdict(lambda: defaultdict(Tally))
        for ledger in ledgers:
            if len(ledger.problem.products) == 1 and not tallies:
                rules.append(period_rule(ledger, plan.policy))
            for kind in ledger.costs:
                costs[kind] += float(ledger.weight @ ledger.costs[kind])
            for name, values in (_staff(ledger) | _capacity(ledger)).items():
                tallies[None][name].add(values, ledger.weight)
            for name, table in _quantities(ledger).items():
                for product, values in enumerate(table.T):
                    tallies[product][name].add(values, ledger.weight)
        ids = ledger.problem.products.ids
        products = [ProductSpread(id=name, **_spreads(tallies[i])) for i, name in enumerate(ids)]
        spreads.append(PeriodSpread(**_name(ledger), **_spreads(tallies[None]), products=products))
    if plan.evaluation.paths and (total := sum(costs.values())):
        # The plan's cost is a sharper estimate than the plain mean of its paths.
        costs = {kind: cost * plan.cost / total for kind, cost in costs.items()}
    return spreads, CostBreakdown(**costs), rules


def _spreads(tallies: dict[str, Tally]) -> dict[str, Any]:
    return {name: tally.spread() for name, tally in tallies.items()}


def _action(ledger: Ledger, row: int) -> dict[str, Any]:
    quantities = _quantities(ledger)
    products = [
        {"id": name, **_row(quantities, (row, i))}
        for i, name in enumerate(ledger.problem.products.ids)
    ]
    probability = float(ledger.outcomes.probability[row])
    return {"probability": probability, **_row(_capacity(ledger), row), "products": products}


def _name(ledger: Ledger) -> dict[str, Any]:
    return {"period": ledger.period + 1, "label": ledger.problem.label(ledger.period)}


def _staff(ledger: Ledger) -> dict[str, Floats]:
    return {"workers": ledger.workers, "hires": ledger.hires, "fires": ledger.fires}


def _capacity(ledger: Ledger) -> dict[str, Floats]:
    return {"capacity": ledger.outcomes.capacity, "overtime": ledger.overtime}


def _quantities(ledger: Ledger) -> dict[str, Floats]:
    return {
        "demand": ledger.outcomes.demand,
        "production": ledger.supply.made,
        "subcontracted": ledger.supply.bought,
        "lost_sales": ledger.supply.lost,
        "inventory": ledger.stock,
        "backlog": ledger.backlog,
    }


def _row(columns: dict[str, Floats], at: int | tuple[int, int]) -> dict[str, Any]:
    return {name: tidy(values[at]) for name, values in columns.items()}
