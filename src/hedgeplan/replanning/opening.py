"""A position is a fact, so stock that opens outside its limits must not cost it its plan."""

from collections.abc import Callable

import numpy as np

from hedgeplan.arrays import round_up
from hedgeplan.planning.model.strain import unit_worths
from hedgeplan.planning.problem import build_problem
from hedgeplan.replanning.moving import with_periods
from hedgeplan.schemas import limits
from hedgeplan.schemas.by_period import each_period, entries
from hedgeplan.schemas.cycle import StockTarget, StockTargetByPeriod
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.result import Notice, PlanResult
from hedgeplan.wording import amount, some_of


def despite_opening_stock(
    request: PlanRequest, solve: Callable[[PlanRequest], PlanResult]
) -> PlanResult:
    """Limits give way only if there is no plan within them, and the maximums first."""
    result, notices = solve(request), list[Notice]()
    for ease in (_with_room, _with_targets):
        if result.status == "infeasible" and (found := ease(request)):
            request, message = found
            notices.append(Notice(code="opens_outside_limits", message=message))
            # An engine that was asked for by name may not take the changed request.
            solver = request.solver.model_copy(update={"engine": "auto"})
            result = solve(request.model_copy(update={"solver": solver}))
    result.warnings[:0] = notices
    return result


def _first(part: Product | PlanRequest, name: str, unset: float) -> float:
    (limit,) = each_period(part, name, 1)
    return unset if limit is None else limit


def _with_room(request: PlanRequest) -> tuple[PlanRequest, str] | None:
    """Each maximum rises to what the lowest demand leaves, so nothing more can be piled on."""
    above = {
        index: f"{each.id!r} ({amount(each.initial_inventory)} against {amount(most)})"
        for index, each in enumerate(request.products)
        if each.initial_inventory > (most := _first(each, "max_inventory", np.inf))
    }
    stored = sum(each.initial_inventory * each.storage_use for each in request.products)
    room = _first(request, "storage_capacity", np.inf)
    if not above and stored <= room:
        return None
    problem = build_problem(request)
    given, lowest = problem.products, problem.demand_range[:, 0]
    stock, left = given.opening + given.opening_backlog * given.physical, []
    for t in range(problem.periods):
        stock = stock + given.receipts[t] + given.min_production[t] - lowest[t]
        stock = np.maximum(stock, given.min_stock[t])
        left.append(round_up(stock) if request.whole_units else stock)
    products, names = list(request.products), list(above.values())
    for i in above:
        raised = {t: float(s[i]) for t, s in enumerate(left) if s[i] > given.max_stock[t, i]}
        products[i] = with_periods(products[i], max_inventory=raised)
    request = request.model_copy(update={"products": products})
    if stored > room:
        taken = (np.array(left) * given.storage_use).sum(axis=1).tolist()
        raised = {t: each for t, each in enumerate(taken) if each > problem.storage[t]}
        request = with_periods(request, storage_capacity=raised)
        names.insert(0, f"the shared storage ({amount(stored)} against {amount(room)})")
    return request, (
        f"Stock opens above its maximum for {some_of(names)}. The plan allows that until demand "
        "has used it up. Check the count, or raise the maximum."
    )


def _with_targets(request: PlanRequest) -> tuple[PlanRequest, str] | None:
    below = {
        each.id: f"{each.id!r} ({amount(each.initial_inventory)} against {amount(least)})"
        for each in request.products
        if each.initial_inventory < (least := _first(each, "min_inventory", 0))
    }
    if not below:
        return None
    # The default cost of a target would not pay for making the stock near the plan's end.
    problem = build_problem(request)
    costs = unit_worths(problem) + 2 * problem.products.holding_cost.max(axis=0)
    products = [
        _as_target(each, min(cost, limits.COST)) if each.id in below else each
        for each, cost in zip(request.products, costs.tolist(), strict=True)
    ]
    return request.model_copy(update={"products": products}), (
        f"Stock opens below its minimum for {some_of(list(below.values()))}, and no plan restores "
        "it in time. This plan takes the minimum as a stock target, and builds up to it."
    )


def _as_target(product: Product, cost: float) -> Product:
    target = product.stock_target or StockTarget()
    reach = max(len(entries(product, "min_inventory")), len(entries(target, "minimum")))
    floors = each_period(product, "min_inventory", reach), each_period(target, "minimum", reach)
    changes: dict[str, object] = {"minimum": max(product.min_inventory, target.minimum or 0)}
    changes["cost"] = max(cost, target.cost or 0)
    if reach:
        dated = {"minimum": [max(a or 0, b or 0) for a, b in zip(*floors, strict=True)]}
        changes["by_period"] = (target.by_period or StockTargetByPeriod()).model_copy(update=dated)
    return product.model_copy(
        update={
            "stock_target": target.model_copy(update=changes),
            "min_inventory": 0.0,
            "by_period": product.by_period
            and product.by_period.model_copy(update={"min_inventory": None}),
        }
    )
