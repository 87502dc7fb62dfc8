"""The user's request: checked, priced and restated for a replay. Nothing here loads a solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hedgeplan.arrays import Floats, Mask, tidy
from hedgeplan.backtesting.values import shortage_costs
from hedgeplan.planning.model.orders import late_costs
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.sizing import check_plan
from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.planning.uncertainty.stated import orders_of
from hedgeplan.replanning.moving import ClosingState, moved_on
from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import adjusted
from hedgeplan.schemas.backtests import BacktestRequest
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.forecasts import ProductPart, RequestPart
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.problems import InvalidInput, pointer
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
    for name in ("start", "scenarios", "callback_url", "placeholders"):
        draft.pop(name, None)
    for name in ("risk", "solver") if certain else ():
        draft.pop(name, None)
    for name in ("correlation", "correlation_matrix"):
        draft.get("uncertainty", {}).pop(name, None)
    if request.workforce:
        draft["workforce"]["capacity"] = rolled(request.workforce.capacity)
    for name in ("resources", "crews"):
        for part, given in zip(draft.get(name, []), getattr(request, name), strict=True):
            part["capacity"] = rolled(given.capacity)
    for product in draft["products"]:
        product["demand"] = [0]
        drop(product, "persistence", "adjustments", "like", "provisional")
        if certain:  # A promise about the mean of many futures says nothing about one.
            drop(product, "fill_rate")
    return draft | {"periods": periods}


def with_parts(forecast: RequestPart, request: PlanRequest, sold: Mask) -> RequestPart:
    """A forecast of the products that are sold, as one of all the request's."""
    own, estimated = iter(forecast.products), forecast.uncertainty
    products = [
        next(own) if is_sold else ProductPart(id=each.id, demand=each.demand[:1], persistence=0)
        for each, is_sold in zip(request.products, sold, strict=True)
    ]
    # A negative correlation that a few products can share may be impossible for many.
    if not sold.all() and (estimated.correlation_matrix or estimated.correlation < 0):
        matrix = np.zeros((len(sold), len(sold)))
        matrix[np.ix_(sold, sold)] = estimated.correlation_matrix or estimated.correlation
        np.fill_diagonal(matrix, 1)
        update = {"correlation": 0, "correlation_matrix": matrix.tolist()}
        estimated = estimated.model_copy(update=update)
    return forecast.model_copy(update={"products": products, "uncertainty": estimated})


def with_adjustments(forecast: RequestPart, request: PlanRequest, start: str) -> RequestPart:
    """`start` is the label of its first period in the history."""
    products = [
        each.model_copy(update={"demand": part.demand, "like": None})
        for each, part in zip(request.products, forecast.products, strict=True)
    ]
    changed = adjusted(request.model_copy(update={"start": start, "products": products}))
    parts = [
        part.model_copy(update={"demand": each.demand})
        for each, part in zip(changed.products, forecast.products, strict=True)
    ]
    return forecast.model_copy(update={"products": parts})


def with_orders(demand: Floats, request: PlanRequest) -> Floats:
    """By period and product. No less is demanded than was ordered."""
    return np.maximum(demand, orders_of(request.model_copy(update={"periods": len(demand)})))


def set_forecast(draft: Draft, forecast: RequestPart) -> None:
    for product, part in zip(draft["products"], forecast.products, strict=True):
        product |= {"demand": part.demand, "persistence": part.persistence}
    estimated = forecast.uncertainty.model_dump(exclude_none=True)
    draft["uncertainty"] = estimated | draft.get("uncertainty", {})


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


def is_network(problem: Problem) -> bool:
    """Whether it has components, a lead time or a shelf life."""
    products = problem.products
    return bool(products.level.any() or products.perishes.any() or problem.activities.lead.any())


def crews_in(draft: Draft) -> list[Draft | None]:
    """In the order of `Problem.crews`."""
    return [draft.get("workforce"), *draft.get("crews", [])]


def with_shortage_costs(request: PlanRequest) -> PlanRequest:
    """Real demand can exceed any plan, and a shortage that has no price would cost nothing."""
    problem = problem_of(window(request, 0, request.periods, certain=True))
    costs = np.clip(shortage_costs(problem), 1, limits.COST).round(2)
    products = [
        each.model_copy(update={"lost_sale_cost": cost}) if each.lost_sale_cost is None else each
        for each, cost in zip(request.products, costs.tolist(), strict=True)
    ]
    request = request.model_copy(update={"products": products})
    return _with_late_costs(request) if any(map(_has_orders, products)) else request


def _has_orders(product: Product) -> bool:
    return bool(any(product.orders) or product.initial_late_orders)


def _with_late_costs(request: PlanRequest) -> PlanRequest:
    """The default depends on the request, which differs from method to method."""
    problem = problem_of(window(request, 0, request.periods, certain=True))
    costs = late_costs(problem).max(axis=0).clip(0, limits.COST).round(2)
    products = [
        each.model_copy(update={"late_order_cost": cost})
        if each.late_order_cost is None and _has_orders(each)
        else each
        for each, cost in zip(request.products, costs.tolist(), strict=True)
    ]
    return request.model_copy(update={"products": products})


def checked_request(backtest: BacktestRequest, replayed: int) -> PlanRequest:
    """With a price on every shortage. Raises InvalidInput, pointing into the backtest."""
    elapsed = 0
    try:
        request = with_shortage_costs(backtest.request)
        # Entries of `by_period` past the horizon come into view as the replay goes on.
        for elapsed in range(replayed):
            draft = window(request, elapsed, request.periods, certain=True)
            check_plan(validate(PlanRequest, draft))
    except InvalidInput as error:
        if not elapsed:
            raise error.under("request") from None
        raise InvalidInput(
            (("request",), f"{elapsed} periods into the replay, {pointer(where)} is wrong: {text}")
            for where, text in error.faults
        ) from None
    return request
