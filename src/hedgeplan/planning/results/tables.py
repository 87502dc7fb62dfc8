"""The plan as tables: the decision, the spread of each period, one path, the costs."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.planning.control import Control
from hedgeplan.planning.network import totals
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.results.policy_table import has_a_table, period_rule
from hedgeplan.planning.results.spreads import Tally, tidy_lists
from hedgeplan.planning.simulation.evaluation import Policy, simulate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.uncertainty.marginals import pick
from hedgeplan.planning.uncertainty.process import likeliest_path
from hedgeplan.schemas.analyses import PeriodRule
from hedgeplan.schemas.result import (
    CostBreakdown,
    Decision,
    PathPeriod,
    PeriodSpread,
)

_MOST_ACTIONS = 200_000
"""The first period's outcomes times the products, in a result."""


def decision(problem: Problem, policy: Policy) -> Decision:
    outcomes = problem.outcomes[0]
    if len(outcomes) > (most := _MOST_ACTIONS // len(problem.products)):
        rows, times = np.unique(
            pick(outcomes.probability, (np.arange(most) + 0.5) / most), return_counts=True
        )
        outcomes = replace(outcomes.take(rows), probability=times / most)
    ledger = next(simulate(problem, policy, [outcomes], Control()))
    return Decision.model_validate(_rows(_staff(ledger))[0] | {"outcomes": _actions(ledger)})


def most_likely_path(problem: Problem, policy: Policy) -> list[PathPeriod]:
    path = likeliest_path(problem.request, problem.outcomes)
    return [
        PathPeriod(**_name(ledger), **_rows(_staff(ledger))[0], **_actions(ledger)[0])
        for ledger in simulate(problem, policy, path, Control())
    ]


def summarise(
    all_ledgers: Iterable[Ledger], policy: Policy
) -> tuple[list[PeriodSpread], CostBreakdown, list[PeriodRule]]:
    """All in one pass, since the ledgers may have to be worked out again."""
    spreads, rules = [], list[PeriodRule]()
    costs = dict.fromkeys(CostBreakdown.model_fields, 0.0)
    for period, ledgers in itertools.groupby(all_ledgers, lambda ledger: ledger.period):
        tallies = defaultdict[str, defaultdict[str, Tally]](lambda: defaultdict(Tally))
        means = defaultdict[str, Any](float)
        for ledger in ledgers:
            if has_a_table(ledger) and len(rules) == period:
                rules.append(period_rule(ledger, policy))
            for kind, cost in ledger.costs.items():
                costs[kind] += float(ledger.weight @ cost)
            own = {
                name: each[:, None] for name, each in (_staff(ledger) | _capacity(ledger)).items()
            }
            tables = {"period": own, "products": _quantities(ledger), "resources": _uses(ledger)}
            for kind, columns in tables.items():
                for name, table in columns.items():
                    tallies[kind][name].add(table, ledger.weight)
            for name, table in (
                ("setups", _set_up(ledger)),
                ("load", ledger.load),
                ("regular", ledger.regular),
            ):
                means[name] += ledger.weight @ table
        found = {kind: _by_column(own) for kind, own in tallies.items()}
        spreads.append(_period_spread(ledger, found, means))
    return spreads, CostBreakdown(**costs), rules


def share(used: float, capacity: float) -> float | None:
    return tidy(used / capacity) if capacity > 0 else None


def _by_column(tallies: dict[str, Tally]) -> list[dict[str, Any]]:
    columns = zip(*(each.spreads() for each in tallies.values()), strict=True)
    return [dict(zip(tallies, column, strict=True)) for column in columns]


def _period_spread(
    ledger: Ledger, spreads: dict[str, list[dict[str, Any]]], means: dict[str, Floats]
) -> PeriodSpread:
    problem, used = ledger.problem, list(map(share, means["load"], means["regular"]))
    receipts = problem.products.receipts[ledger.period]
    products = [
        own | {"id": name, "receipts": receipts[i], "setup_probability": tidy(means["setups"][i])}
        for i, (name, own) in enumerate(zip(problem.products.ids, spreads["products"], strict=True))
    ]
    resources = [
        own | {"id": name, "utilisation": used[c]}
        for (name, c), own in zip(
            problem.capacities.resources.items(), spreads["resources"], strict=True
        )
    ]
    parts = {"products": products, "resources": resources, "utilisation": used[0]}
    return PeriodSpread.model_validate(_name(ledger) | spreads["period"][0] | parts)


def _actions(ledger: Ledger) -> list[dict[str, Any]]:
    problem, actions = ledger.problem, _rows(_capacity(ledger))
    receipts = np.broadcast_to(problem.products.receipts[ledger.period], ledger.lost.shape)
    products = _quantities(ledger) | {"receipts": receipts, "setup": _set_up(ledger)}
    for kind, ids, tables in (
        ("products", problem.products.ids, products),
        ("resources", problem.capacities.resources, _uses(ledger)),
    ):
        rows = iter(_rows({name: table.ravel() for name, table in tables.items()}))
        for action in actions:
            action[kind] = [{"id": name, **next(rows)} for name in ids]
    for action, chance in zip(actions, ledger.outcomes.probability.tolist(), strict=True):
        action["probability"] = chance
        for each in action["resources"]:
            each["utilisation"] = share(each["used"], each["capacity"])
    return actions


def _uses(ledger: Ledger) -> dict[str, Floats]:
    tables = {"capacity": ledger.regular, "used": ledger.load, "overtime": ledger.overtime}
    return {name: table[:, 1:] for name, table in tables.items()}


def _set_up(ledger: Ledger) -> Floats:
    """By product, 1 or 0."""
    return np.sign(totals(ledger.problem.activities.making, ledger.setups.astype(np.float64)))


def _name(ledger: Ledger) -> dict[str, Any]:
    return {"period": ledger.period + 1, "label": ledger.problem.label(ledger.period)}


def _staff(ledger: Ledger) -> dict[str, Floats]:
    staff = ledger.staffing
    return {"workers": staff.workers, "hires": staff.hires, "fires": staff.fires}


def _capacity(ledger: Ledger) -> dict[str, Floats]:
    return {"capacity": ledger.outcomes.capacity, "overtime": ledger.overtime[:, 0]}


def _quantities(ledger: Ledger) -> dict[str, Floats]:
    return {
        "demand": ledger.outcomes.demand,
        "production": ledger.made,
        "subcontracted": ledger.bought,
        "lost_sales": ledger.lost,
        "inventory": ledger.stock,
        "backlog": ledger.backlog,
    }


def _rows(columns: dict[str, Floats]) -> list[dict[str, Any]]:
    return [
        dict(zip(columns, row, strict=True))
        for row in tidy_lists(np.column_stack(list(columns.values())))
    ]
