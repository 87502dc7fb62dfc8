"""What to know before relying on a backtest."""

from collections.abc import Iterator

from hedgeplan.arrays import Mask
from hedgeplan.backtesting.methods import gap_wanted, seconds_a_solve
from hedgeplan.backtesting.values import SHORTAGE_FACTOR
from hedgeplan.planning.uncertainty.marginals import moments
from hedgeplan.replanning.moving import shifted
from hedgeplan.schemas.backtests import BacktestRequest, Method
from hedgeplan.schemas.consistency import forecasts_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import amount, some_of

_FEW_PERIODS = 12
_FALLBACKS = {
    "loosened": "found no plan within every limit, and planned with looser ones",
    "averages": "found no plan in time, and planned on averages. Raise solver.time_limit_seconds",
    "idle": "found no plan at all, kept its staff and made nothing",
}


def request_notices(
    given: PlanRequest, priced: PlanRequest, first: str, sold: Mask
) -> Iterator[Notice]:
    if given.scenarios:
        yield Notice(
            code="scenarios_ignored",
            message="The request's scenarios are not used: a backtest forecasts each period from "
            "the history before it. Remove scenarios to silence this.",
        )
    stated = given.uncertainty.correlation or given.uncertainty.correlation_matrix
    if stated or any(each.persistence for each in given.products):
        yield Notice(
            code="estimates_replaced",
            message="The request's persistence and correlation are not used, since they may rest "
            "on the periods that are replayed. Each forecast estimates its own.",
        )
    pairs = zip(given.products, priced.products, sold, strict=True)
    if unpriced := [
        f"{new.id!r} ({amount(new.lost_sale_cost or 0)} a unit)"
        for old, new, is_sold in pairs
        if is_sold and old.lost_sale_cost is None
    ]:
        yield Notice(
            code="shortage_priced",
            message=f"Real demand can exceed any plan, so all methods may lose sales of "
            f"{some_of(unpriced)}, at over {SHORTAGE_FACTOR} times a unit's cost. Set "
            "lost_sale_cost to what a shortage really costs: it decides how much stock pays.",
        )
    capacities = [each for where, each in forecasts_of(given).items() if where[-1] == "capacity"]
    if any(moments(entry)[1] for each in capacities for entry in each):
        yield Notice(
            code="capacities_at_mean",
            message="The history holds only demand, so all methods plan with the mean of each "
            "capacity, and get it. The backtest does not show what guarding against a shortfall "
            "of capacity is worth.",
        )
    dated = shifted(given, 1) != given or any(len(each) > 1 for each in capacities)
    if dated and given.start and given.start != first:
        yield Notice(
            code="start_moved",
            message=f"The replay starts in {first}, not in {given.start}. The request's receipts, "
            f"orders, by_period and capacities count from {first}; write them for that start.",
        )


def outcome_notices(backtest: BacktestRequest, methods: list[Method]) -> Iterator[Notice]:
    request, ours = backtest.request, methods[0]
    for fallback, what in _FALLBACKS.items():
        if who := _who(methods, "fallback", fallback):
            yield Notice(code=f"fallback_{fallback}", message=f"In some periods {who} {what}.")
    if who := _who(methods, "missed_limit", True):
        yield Notice(
            code="limits_missed",
            message=f"In some periods {who} broke a limit of the request, such as that on stock. "
            "This is not charged for, and hindsight may go as far. See missed_limit by period.",
        )
    wanted = gap_wanted(request)
    if gaps := [each.gap for each in ours.periods if each.gap and each.gap > wanted + 1e-6]:
        yield Notice(
            code="gap_not_reached",
            message=f"{len(gaps)} of Hedgeplan's {len(ours.periods)} plans stopped above a gap of "
            f"{wanted:.2%}, at up to {max(gaps):.2%}. Each had {seconds_a_solve(request):g} s; "
            "raise solver.time_limit_seconds to give them more.",
        )
    best = next((each.safety_factor for each in methods if each.picked_afterwards), None)
    if best and best == max(backtest.safety_factors):
        yield Notice(
            code="largest_factor_best",
            message=f"The largest safety stock, {best:g} std, was the best. A larger one may be "
            "better still: add it to safety_factors.",
        )
    if len(ours.periods) < _FEW_PERIODS:
        yield Notice(
            code="short_replay",
            message=f"In a replay of {len(ours.periods)}, one lucky period can decide who wins. "
            f"Set periods to {_FEW_PERIODS} or more if the history allows.",
        )


def _who(methods: list[Method], field: str, value: object) -> str:
    return some_of(
        [each.name for each in methods if any(getattr(p, field) == value for p in each.periods)]
    )
