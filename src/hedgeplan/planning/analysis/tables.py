"""The plan as tables: the decision, the spread of each period, one path, the costs."""

from typing import Any

import numpy as np

from hedgeplan.planning.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.evaluation import Evaluation, along_paths, simulate
from hedgeplan.planning.ledger import Ledger
from hedgeplan.planning.policy import Policy
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.result import (
    CostBreakdown,
    Decision,
    PathPeriod,
    PeriodSpread,
    ProductSpread,
    Spread,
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


def cost_breakdown(evaluation: Evaluation) -> CostBreakdown:
    ledgers = evaluation.ledgers
    return CostBreakdown(
        **{
            kind: sum(float(ledger.weight @ ledger.costs[kind]) for ledger in ledgers)
            for kind in CostBreakdown.model_fields
        }
    )


def period_spreads(evaluation: Evaluation) -> list[PeriodSpread]:
    return [_period_spread(ledger) for ledger in evaluation.ledgers]


def _period_spread(ledger: Ledger) -> PeriodSpread:
    def spreads(columns: dict[str, Floats]) -> dict[str, Any]:
        return {name: _spread(values, ledger.weight) for name, values in columns.items()}

    quantities = _quantities(ledger)
    products = [
        ProductSpread(id=name, **spreads({key: each[:, i] for key, each in quantities.items()}))
        for i, name in enumerate(ledger.problem.products.ids)
    ]
    return PeriodSpread(
        **_name(ledger), **spreads(_staff(ledger) | _capacity(ledger)), products=products
    )


def _spread(values: Floats, weight: Floats) -> Spread:
    if values.min() == values.max():
        only = _tidy(values[0])
        return Spread(mean=only, p5=only, p50=only, p95=only)
    order = np.argsort(values)
    ranks = np.searchsorted(np.cumsum(weight[order]), np.array([0.05, 0.5, 0.95]) - 1e-12)
    p5, p50, p95 = map(_tidy, values[order[ranks]])
    return Spread(mean=_tidy(weight @ values), p5=p5, p50=p50, p95=p95)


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
    return {name: _tidy(values[at]) for name, values in columns.items()}


def _tidy(value: Any) -> float:
    """Without solver noise or negative zeros."""
    return round(float(value), 9) + 0.0
