"""Each method's periods as a row of the result, and who won."""

from typing import Literal

import numpy as np

from hedgeplan.arrays import tidy
from hedgeplan.backtesting.books import Books, Entry
from hedgeplan.backtesting.methods import SafetyStock
from hedgeplan.schemas.backtests import Method, MethodKind, ReplayedPeriod, ReplayedProduct
from hedgeplan.schemas.resources import CrewStaff
from hedgeplan.schemas.result import CostBreakdown
from hedgeplan.wording import amount

_TIE = 5e-4
_LABELS: dict[MethodKind, str] = {
    "hedgeplan": "Hedgeplan",
    "averages": "Averages",
    "safety_stock": "Safety stock",
    "hindsight": "Perfect hindsight",
}


def score(
    books: Books,
    labels: list[str],
    kind: MethodKind,
    entries: list[Entry],
    rule: SafetyStock | None = None,
) -> Method:
    ledgers, demand = [each.ledger for each in entries], books.demand
    unserved = sum(each.unserved.sum() for each in ledgers)
    costs = {
        name: tidy(sum(each.costs[name][0] for each in ledgers if name in each.costs))
        for name in CostBreakdown.model_fields
    }
    cost, prices = books.cost(entries), books.problem.products.price
    name, label, rule = str(kind), _LABELS[kind], rule or SafetyStock()
    if rule.factor:
        name += f"{'_every_level' * (rule.at == 'every_level')}_{rule.factor:g}"
        label = f"MRP with {_size(rule)}" if rule.at else f"{label} of {_size(rule)}"
    elif kind == "averages" and books.is_network:
        label = "MRP without safety stock"
    return Method(
        name=name,
        kind=kind,
        label=label,
        safety_factor=rule.factor or None,
        safety_stock_at=rule.at,
        cost=tidy(cost),
        fill_rate=tidy(1 - unserved / demand.sum()) if demand.any() else 1,
        profit=tidy((prices * demand).sum() - cost) if prices.any() else None,
        average_stock=tidy(np.mean([each.stock.sum() for each in ledgers])),
        hires=tidy(sum(each.staffing.hires.sum() for each in ledgers)),
        fires=tidy(sum(each.staffing.fires.sum() for each in ledgers)),
        running_cost=tidy(sum(costs.values())),
        closing_value=tidy(books.closing_value(entries)),
        cost_breakdown=CostBreakdown(**costs),
        periods=[_period(books, label, entries[: t + 1]) for t, label in enumerate(labels)],
    )


def _size(rule: SafetyStock) -> str:
    return f"{rule.factor:g} std" + (f" at {rule.at.replace('_', ' ')}" if rule.at else "")


def _period(books: Books, label: str, so_far: list[Entry]) -> ReplayedPeriod:
    ledger, decision = so_far[-1].ledger, so_far[-1].decision
    staff, due = ledger.staffing, books.in_transit(so_far).sum(axis=0)
    flows = {"in_transit": due, "used": ledger.used[0], "waste": ledger.waste[0]}
    return ReplayedPeriod(
        label=label,
        cost=tidy(ledger.cost[0]),
        cost_to_date=tidy(books.cost(so_far)),
        workers=tidy(staff.workers[0, 0]),
        hires=tidy(staff.hires[0, 0]),
        fires=tidy(staff.fires[0, 0]),
        products=[
            ReplayedProduct(
                id=name,
                demand=tidy(ledger.outcomes.demand[0, i]),
                production=tidy(ledger.made[0, i]),
                subcontracted=tidy(ledger.bought[0, i]),
                lost_sales=tidy(ledger.lost[0, i]),
                inventory=tidy(ledger.stock[0, i]),
                backlog=tidy(ledger.waiting[0, i]),
                late_orders=tidy(ledger.late[0, i]),
                **{field: tidy(each[i]) for field, each in flows.items() if books.is_network},
            )
            for i, name in enumerate(books.problem.products.ids)
        ],
        crews=[
            CrewStaff(
                id=crew.id,
                workers=tidy(staff.workers[0, k]),
                hires=tidy(staff.hires[0, k]),
                fires=tidy(staff.fires[0, k]),
            )
            for k, crew in enumerate(books.request.crews, 1)
        ],
        missed_limit=bool(ledger.broken[0]),
        fallback=decision.fallback,
        gap=decision.gap,
    )


def rank(methods: list[Method]) -> None:
    """Hindsight is the last."""
    least = methods[-1].cost
    for method in methods:
        method.above_hindsight = tidy(method.cost - least)
        method.above_hindsight_share = method.above_hindsight / least if least > 0 else None
    if rules := [each for each in methods if each.kind == "safety_stock"]:
        best = min(rules, key=lambda each: each.cost)
        best.picked_afterwards = True
        best.label += " (best, picked afterwards)"


def verdict(methods: list[Method]) -> tuple[Literal["won", "tied", "lost"], str]:
    ours, averages, *_ = methods
    tie = _TIE * abs(ours.cost)

    def against(other: Method) -> str:
        name = "planning on averages" if other.label == _LABELS["averages"] else other.label
        if other.safety_factor:
            size = _size(SafetyStock(other.safety_factor, other.safety_stock_at))
            rule = "MRP rule" if other.safety_stock_at else "safety stock"
            name = f"the best {rule} ({size}, picked afterwards)"
        if abs(more := ours.cost - other.cost) <= tie:
            return f"about the same as {name}"
        share = f" ({abs(more) / other.cost:.1%})" if other.cost > 0 else ""
        size = amount(round(abs(more), 0 if abs(more) >= 100 else 2))
        return f"{size}{share} {'more' if more > 0 else 'less'} than {name}"

    rivals = [averages, *(each for each in methods if each.picked_afterwards)]
    rivals.sort(key=lambda each: each.cost)
    lead = rivals[0].cost - ours.cost
    outcome: Literal["won", "tied", "lost"]
    outcome = "tied" if abs(lead) <= tie else "won" if lead > 0 else "lost"
    return outcome, f"Hedgeplan {outcome}. It cost {', and '.join(map(against, rivals))}."
