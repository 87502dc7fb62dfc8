"""The limits that a planner's own plan does not keep."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.planning.model.accounts import TOLERANCE
from hedgeplan.planning.simulation.fixed_plan import FixedPlan
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.schemas.own_plan import BrokenLimit
from hedgeplan.wording import amount, some_of

_WORDS = {
    "workforce_capacity": "The work takes {gap} more capacity than the crew has with overtime",
    "resource_capacity": "The work takes {gap} more of {name} than there is",
    "demand": "{name} is {gap} units short of its demand",
    "service_level": "{name} owes {gap} units more than its service level allows",
    "min_inventory": "{name} is {gap} units short of its demand and its minimum stock",
    "final_inventory": "{name} is {gap} units short of its demand and its closing stock",
    "max_inventory": "The stock of {name} is {gap} units above its maximum",
    "storage_capacity": "Stock takes {gap} more storage than there is",
    "min_production": "Production of {name} is {gap} units below its minimum",
    "max_production": "Production of {name} is {gap} units above its maximum",
    "min_batch": "Production of {name} is {gap} units below its smallest batch",
    "subcontract.max": "Purchases of {name} are {gap} units above their maximum",
    "minimum": "The crew is {gap} below its minimum",
    "maximum": "The crew is {gap} above its maximum",
    "max_hires": "Hiring is {gap} above its maximum",
    "max_fires": "Dismissals are {gap} above their maximum",
    "hire_lead_periods": "The crew is {gap} above today's, though hires take a period to start",
}
_Key = tuple[str, str | None]


def broken_limits(plan: FixedPlan, ledgers: Sequence[Ledger], weights: Floats) -> list[BrokenLimit]:
    found: defaultdict[_Key, dict[int, Floats]] = defaultdict(dict)
    for ledger in ledgers:
        for key, excess in _excesses(plan, ledger):
            if np.max(excess) > 10 * TOLERANCE:
                found[key][ledger.period] = np.broadcast_to(excess, weights.shape)
    limits = []
    for (limit, name), by_period in found.items():
        amounts = np.array(list(by_period.values()))
        chance = min(1.0, tidy(weights @ (amounts > 10 * TOLERANCE).any(axis=0)))
        gap = ("up to " if np.ptp(amounts) else "") + amount(amounts.max())
        when = some_of([ledgers[0].problem.period_name(t) for t in by_period])
        often = (
            ""
            if chance == 1
            else f", in {chance:.1%} of futures"
            if chance >= 0.001
            else ", rarely"
        )
        message = f"{_WORDS[limit].format(name=repr(name), gap=gap)} in {when}{often}."
        limits.append(
            BrokenLimit(
                limit=limit,
                subject=name,
                periods=[t + 1 for t in by_period],
                probability=chance,
                worst=tidy(amounts.max()),
                message=message,
            )
        )
    return sorted(limits, key=lambda each: -each.probability)


def _excesses(plan: FixedPlan, ledger: Ledger) -> Iterator[tuple[_Key, Floats]]:
    problem, t, staff = ledger.problem, ledger.period, ledger.staffing
    labour, products, made = problem.labour, problem.products, plan.made[t]
    on_crew, *on_resources = plan.overloads(t, ledger.state, ledger.outcomes).T
    if labour.present:
        yield ("workforce_capacity", None), on_crew
        yield ("minimum", None), labour.minimum[t] - staff.workers
        yield ("maximum", None), staff.workers - labour.maximum[t]
        yield ("max_hires", None), staff.hires - labour.max_hires[t]
        yield ("max_fires", None), staff.fires - labour.max_fires[t]
        yield ("hire_lead_periods", None), labour.lead * (staff.workers - staff.opening)
    for name, excess in zip(problem.resources.ids, on_resources, strict=True):
        yield ("resource_capacity", name), excess
    yield ("storage_capacity", None), ledger.stock @ products.storage_use[t] - problem.storage[t]
    short = ledger.backlog - problem.backlog_cap(t, ledger.outcomes.demand)
    others = {
        "max_inventory": ledger.stock - products.max_stock[t],
        "min_production": products.min_production[t] - made,
        "max_production": made - products.max_production[t],
        "min_batch": (products.min_batch[t] - made) * (made > 0),
        "subcontract.max": plan.bought[t] - products.buy_max[t],
    }
    for i, product in enumerate(problem.request.products):
        promise = "min_inventory" if products.min_stock[t, i] else "demand"
        if t == problem.periods - 1 and product.final_inventory > product.min_inventory:
            promise = "final_inventory"
        yield ("service_level" if products.may_backlog[t, i] else promise, product.id), short[:, i]
        yield from (((limit, product.id), table[..., i]) for limit, table in others.items())
