"""The plan as tables: the decision, the spread of each period, one path, the costs."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.planning.control import Control
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.results.policy_table import has_a_table, period_rule
from hedgeplan.planning.results.spreads import Tally
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.simulation.policy import Policy
from hedgeplan.planning.uncertainty.process import likeliest_path
from hedgeplan.schemas.analyses import PeriodRule
from hedgeplan.schemas.resources import ResourceSpread
from hedgeplan.schemas.result import (
    CostBreakdown,
    Decision,
    PathPeriod,
    PeriodSpread,
    ProductSpread,
)

_Tallies = defaultdict[tuple[str, int], defaultdict[str, Tally]]


def decision(problem: Problem, policy: Policy) -> Decision:
    outcomes = problem.outcomes[0]
    ledger = next(simulate(problem, policy, [outcomes], Control()))
    actions = [_action(ledger, row) for row in range(len(outcomes))]
    return Decision.model_validate({**_row(_staff(ledger), 0), "outcomes": actions})


def most_likely_path(problem: Problem, policy: Policy) -> list[PathPeriod]:
    path = likeliest_path(problem.request, problem.outcomes)
    return [
        PathPeriod(**_name(ledger), **_row(_staff(ledger), 0), **_action(ledger, 0))
        for ledger in simulate(problem, policy, path, Control())
    ]


def summarise(
    all_ledgers: Iterable[Ledger], policy: Policy
) -> tuple[list[PeriodSpread], CostBreakdown, list[PeriodRule]]:
    """All in one pass, since the ledgers may have to be worked out again."""
    spreads, rules = [], list[PeriodRule]()
    costs = dict.fromkeys(CostBreakdown.model_fields, 0.0)
    for period, ledgers in itertools.groupby(all_ledgers, lambda ledger: ledger.period):
        tallies: _Tallies = defaultdict(lambda: defaultdict(Tally))
        setups: Floats | float = 0.0
        load = hours = 0.0
        for ledger in ledgers:
            weight = ledger.weight
            if has_a_table(ledger) and len(rules) == period:
                rules.append(period_rule(ledger, policy))
            for kind, cost in ledger.costs.items():
                costs[kind] += float(weight @ cost)
            for name, values in (_staff(ledger) | _capacity(ledger)).items():
                tallies["period", 0][name].add(values, weight)
            for kind, tables in (("product", _quantities(ledger)), ("resource", _uses(ledger))):
                for name, table in tables.items():
                    for column, values in enumerate(table.T):
                        tallies[kind, column][name].add(values, weight)
            setups = setups + weight @ ledger.setups
            load += float(weight @ ledger.load)
            hours += float(weight @ (ledger.outcomes.capacity * ledger.staffing.workers))
        spreads.append(_period_spread(ledger, tallies, np.asarray(setups), share(load, hours)))
    return spreads, CostBreakdown(**costs), rules


def share(used: float, capacity: float) -> float | None:
    return tidy(used / capacity) if capacity > 0 else None


def _period_spread(
    ledger: Ledger, tallies: _Tallies, setups: Floats, utilisation: float | None
) -> PeriodSpread:
    def spreads(kind: str, column: int) -> dict[str, Any]:
        return {name: tally.spread() for name, tally in tallies[kind, column].items()}

    problem = ledger.problem
    receipts = problem.products.receipts[ledger.period]
    products = [
        ProductSpread(
            id=name,
            receipts=receipts[i],
            setup_probability=tidy(setups[i]),
            **spreads("product", i),
        )
        for i, name in enumerate(problem.products.ids)
    ]
    resources = []
    for r, name in enumerate(problem.resources.ids):
        own = spreads("resource", r)
        used = share(own["used"].mean, own["capacity"].mean)
        resources.append(ResourceSpread(id=name, utilisation=used, **own))
    return PeriodSpread(
        **_name(ledger),
        **spreads("period", 0),
        products=products,
        resources=resources,
        utilisation=utilisation,
    )


def _action(ledger: Ledger, row: int) -> dict[str, Any]:
    problem, quantities, uses = ledger.problem, _quantities(ledger), _uses(ledger)
    receipts = problem.products.receipts[ledger.period]
    products = [
        {"id": name, "receipts": receipts[i], "setup": bool(ledger.setups[row, i])}
        | _row(quantities, (row, i))
        for i, name in enumerate(problem.products.ids)
    ]
    resources = [
        {"id": name, **_row(uses, (row, r))} for r, name in enumerate(problem.resources.ids)
    ]
    for each in resources:
        each["utilisation"] = share(each["used"], each["capacity"])
    return _row(_capacity(ledger), row) | {
        "probability": float(ledger.outcomes.probability[row]),
        "products": products,
        "resources": resources,
    }


def _uses(ledger: Ledger) -> dict[str, Floats]:
    if not len(ledger.problem.resources):
        return {}
    used, overtime = ledger.resource_load, ledger.resource_overtime
    return {"capacity": ledger.outcomes.resources, "used": used, "overtime": overtime}


def _name(ledger: Ledger) -> dict[str, Any]:
    return {"period": ledger.period + 1, "label": ledger.problem.label(ledger.period)}


def _staff(ledger: Ledger) -> dict[str, Floats]:
    staff = ledger.staffing
    return {"workers": staff.workers, "hires": staff.hires, "fires": staff.fires}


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
