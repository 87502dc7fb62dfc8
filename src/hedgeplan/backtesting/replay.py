"""From a request and a history to the result of their backtest."""

import time
from dataclasses import replace

from hedgeplan.arrays import round_nearest, tidy
from hedgeplan.backtesting import scores
from hedgeplan.backtesting.bands import StatedBands, check_bands, state_bands
from hedgeplan.backtesting.books import Books, Entry
from hedgeplan.backtesting.factory import checked_request, with_adjustments, with_orders, with_parts
from hedgeplan.backtesting.hindsight import hindsight
from hedgeplan.backtesting.methods import Briefing, SafetyStock, hedged, on_averages
from hedgeplan.backtesting.notices import outcome_notices, request_notices
from hedgeplan.backtesting.past import Past, read_past
from hedgeplan.forecasting.forecast import forecast_history
from hedgeplan.planning.control import Control
from hedgeplan.schemas.backtests import BacktestRequest, BacktestResult, Placement, UnitValue
from hedgeplan.schemas.jobs import Progress


def run_backtest(
    backtest: BacktestRequest, history: bytes, control: Control | None = None
) -> BacktestResult:
    """Raises InvalidInput, or OutOfTime if it is canceled."""
    started, control = time.perf_counter(), control or Control()
    control.report(Progress(stage="reading"))
    past = read_past(backtest, history)
    request, labels = checked_request(backtest, len(past.replayed)), past.labels
    demand = round_nearest(past.demand) if request.whole_units else past.demand
    books = Books(request, with_orders(demand, request))
    rivals = _rivals(books, sorted(set(backtest.safety_factors)))
    ours, rules, stated = _replay(books, past, rivals, control)

    control.report(Progress(stage="hindsight"))
    best, bound = hindsight(books, [ours, *rules], control.silent())
    methods = [
        scores.score(books, labels, "hedgeplan", ours),
        *(
            scores.score(
                books, labels, "safety_stock" if rule.factor else "averages", entries, rule
            )
            for rule, entries in zip(rivals, rules, strict=True)
        ),
        scores.score(books, labels, "hindsight", best),
    ]
    scores.rank(methods)
    verdict, message = scores.verdict(methods)
    return BacktestResult(
        verdict=verdict,
        message=message,
        first_period=labels[0],
        last_period=labels[-1],
        methods=methods,
        bands=list(check_bands(books, labels, stated, ours, past.sold)),
        unit_values=[
            UnitValue(id=product.id, value=tidy(value))
            for product, value in zip(request.products, books.unit_values, strict=True)
        ],
        opening_value=tidy(books.opening_value),
        hindsight_lower_bound=bound,
        reading=past.history.reading,
        total_seconds=time.perf_counter() - started,
        warnings=[
            *past.history.notices,
            *request_notices(backtest.request, request, labels[0], past.sold),
            *outcome_notices(backtest, methods),
        ],
    )


def _rivals(books: Books, factors: list[float]) -> list[SafetyStock]:
    places: list[Placement | None] = ["finished_goods" if books.is_network else None]
    if books.problem.products.level.any():
        places.append("every_level")
    return [SafetyStock(), *(SafetyStock(factor, at) for at in places for factor in factors)]


def _replay(
    books: Books, past: Past, rivals: list[SafetyStock], control: Control
) -> tuple[list[Entry], list[list[Entry]], list[StatedBands]]:
    """Hedgeplan's periods, those of each rival, and the bands."""
    request, quiet = books.request, control.silent()
    ours, rules, stated = list[Entry](), [list[Entry]() for _ in rivals], list[StatedBands]()
    for t, real in enumerate(books.problem.outcomes):
        control.check()
        control.report(Progress(stage="replaying", done=t, total=books.problem.periods))
        marks = past.options.set_aside or (), past.options.keep or ()
        forecast = forecast_history(past.before(t), request.periods, None, quiet, *marks)
        assert forecast.request_part
        part = with_parts(forecast.request_part, request, past.sold)
        part = with_adjustments(part, request, past.labels[t])
        # Plain, or a policy would take it for the outcome with that row among its own.
        briefing = Briefing(request, t, books.closing_state(ours), part, real.plain())
        decision, plan = hedged(briefing, quiet)
        books.enter(ours, decision)
        stated.append(state_bands(books, briefing, plan, quiet))
        for rule, entries in zip(rivals, rules, strict=True):
            theirs = replace(briefing, closing=books.closing_state(entries))
            books.enter(entries, on_averages(theirs, rule, quiet))
    return ours, rules, stated
