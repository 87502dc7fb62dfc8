"""The user's request, restated for one period of a replay. Nothing here loads a solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hedgeplan.arrays import Floats, tidy
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.replanning.moving import ClosingState, moved_on
from hedgeplan.schemas import limits
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.reading import validate

Draft = dict[str, Any]
"""A request as plain data, yet to be validated."""


def window(
    request: PlanRequest,
    elapsed: int,
    periods: int,
    certain: bool,
    closing: ClosingState | None = None,
) -> Draft:
    """These periods of the factory, with no demand yet. `certain` is for a plan without risk.

    Capacities are at their mean. A replay has no others to give them, so a plan that guarded
    against a shortfall would pay for that and never gain.
    """

    def rolled(forecast: Sequence[Distribution]) -> list[float]:
        count = periods if len(forecast) > 1 else 1
        entries = [forecast[(elapsed + t) % len(forecast)] for t in range(count)]
        return [moments(each)[0] for each in entries]

    draft = moved_on(request, closing or ClosingState(), elapsed).model_dump(exclude_unset=True)
    for name in ("start", "scenarios", "callback_url", *(("risk", "solver") if certain else ())):
        draft.pop(name, None)
    for name in ("correlation", "correlation_matrix"):
        draft.get("uncertainty", {}).pop(name, None)
    if request.workforce:
        draft["workforce"]["capacity"] = rolled(request.workforce.capacity)
    for resource, given in zip(draft.get("resources", []), request.resources, strict=True):
        resource["capacity"] = rolled(given.capacity)
    for product in draft["products"]:
        product["demand"] = [0]
        product.pop("persistence", None)
    return draft | {"periods": periods}


def set_demand(draft: Draft, demand: Floats) -> None:
    """Known quantities, by period and product."""
    for product, column in zip(draft["products"], demand.T, strict=True):
        product["demand"] = np.clip(column, 0, limits.QUANTITY).tolist()


def set_by_period(part: Draft, name: str, values: Floats, where: object = True) -> None:
    """Other periods keep what they had. An infinite value can only stand for what was unset."""
    given = part["by_period"] = part.get("by_period") or {}
    before = [*(given.get(name) or []), *[None] * len(values)]
    wanted = np.isfinite(values) & np.asarray(where, dtype=bool)
    if wanted.any():
        given[name] = [tidy(values[t]) if wanted[t] else before[t] for t in range(len(values))]
    elif not given:
        del part["by_period"]


def drop(part: Draft, *names: str) -> None:
    for name in names:
        part.pop(name, None)
        (part.get("by_period") or {}).pop(name, None)


def problem_of(draft: Draft) -> Problem:
    return build_problem(validate(PlanRequest, draft))


def loosen(draft: Draft) -> None:
    """For a position from which no plan keeps every limit. Doing nothing then keeps them all."""
    problem = problem_of(draft)
    products = problem.products
    unsold = np.maximum(products.opening + products.receipts.cumsum(axis=0), products.min_stock)
    room = np.maximum(problem.storage, (unsold * products.storage_use).sum(axis=1))
    set_by_period(draft, "storage_capacity", room)
    for i, product in enumerate(draft["products"]):
        drop(product, "min_production", "service_level", "salvage_value")
        set_by_period(product, "max_inventory", np.maximum(products.max_stock, unsold)[:, i])
        if product.get("backlog_cost") is None:
            product["backlog_cost"] = min(limits.COST, 2 * float(products.lost_cost[:, i].max()))
        product["allow_final_backlog"] = True
    if workforce := draft.get("workforce"):
        # The limits on hiring and firing stay: they are what can be done, not what is wished for.
        labour = problem.labour
        least, most, fewest, greatest = [], [], labour.initial, labour.initial
        for t in range(problem.periods if labour.initial is not None else 0):
            assert fewest is not None and greatest is not None
            joining = labour.max_hires[t]
            fewest = max(0.0, fewest - labour.max_fires[t])
            greatest += 0 if labour.lead else joining
            least.append(min(labour.minimum[t], np.floor(greatest)))
            most.append(max(labour.maximum[t], np.ceil(fewest)))
            staying = 1 - labour.attrition[t]
            fewest = max(fewest, least[-1]) * staying
            greatest = min(greatest, most[-1], limits.QUANTITY) * staying
            greatest += joining if labour.lead else 0
        set_by_period(workforce, "minimum", np.array(least))
        set_by_period(workforce, "maximum", np.array(most))
