"""A backtest of a saved plan, and what came of it, in a planner's words."""

import re
from collections.abc import Mapping
from contextlib import suppress

from hedgeplan.backtesting.past import LEAST_PAST, parts_of, usual_replay
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.reports.backtests import comparison
from hedgeplan.reports.words import in_words
from hedgeplan.schemas.backtests import BacktestRequest, BacktestResult
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.templates import Position
from hedgeplan.schemas.what_if import BacktestOutcome
from hedgeplan.wording import some_of
from hedgeplan.workspace.exports import plainly
from hedgeplan.workspace.sales import Kept

_ADVICE = {
    r"Use the history's name as the id; it has": "Name it as the history does, which has",
    r"Set periods to (\d+) or less": r"Replay \1 or fewer",
    r"Set periods to (\d+) or more": r"Replay \1 or more",
    r"or lower periods\.": "or replay fewer periods.",
    r"receipts, orders, by_period and capacities count from (\S+); write them for that start": (
        r"dated figures, such as a shutdown, count from \1. Replay a year to keep them in season"
    ),
    r"The request has no product": "The plan has no product",
    r"Add those to products": "Add those to the plan",
    r"\b([Tt])he request\b": r"\1he plan",
    r"Set whole_units to false": "Turn off whole_units",
}


def backtest_of(
    state: Rolling, kept: Kept, periods: int | None, options: Mapping[str, str], dropped: bool
) -> tuple[BacktestRequest, str]:
    """With a note on the products that it leaves out. Raises InvalidInput."""
    note, reading = "", {}
    if not dropped:
        reading = {k: v for k, v in kept.options.get("sales", {}).items() if v}
        lengths = {name: len(each.history) for name, each in kept.sold.items()}
        periods = periods or usual_replay(max(lengths.values(), default=0))
        state, note = _without_newcomers(state, lengths, periods)
    # Today's orders were not known then, and would count as demand on top of the history.
    unordered = {"orders": [], "initial_late_orders": 0, "previous_production": []}
    products = [each.model_copy(update=unordered) for each in state.plan.products]
    fields = {
        "request": state.plan.model_copy(update={"products": products, "own_plan": None}),
        "periods": periods,
        "reading": {k: v for k, v in reading.items() if k != "start"} | dict(options),
        "names": {name: each.name for name, each in kept.sold.items() if each.name != name},
    }
    return validate(BacktestRequest, fields), note


def _without_newcomers(
    state: Rolling, lengths: dict[str, int], periods: int
) -> tuple[Rolling, str]:
    """One new product would otherwise rule out a backtest of all the others."""
    parts = parts_of(state.plan)
    sold = [each.id for each in state.plan.products if each.id not in parts]
    short = [name for name in sold if lengths.get(name, 0) < periods + LEAST_PAST]
    with suppress(InvalidInput):  # Others are made from them. The backtest then says what it lacks.
        if 0 < len(short) < len(sold):
            return roll(state, Position(retire_products=short)), (
                f"Too little history to replay, and so left out: {some_of([*map(repr, short)])}. "
                "The others have the factory to themselves."
            )
    return state, ""


def reworded(message: str, plan: PlanRequest | None = None) -> str:
    for pattern, words in _ADVICE.items():
        message = re.sub(pattern, words, message)
    return in_words(plainly(message), plan)


def outcome_of(backtest: BacktestRequest, result: BacktestResult, note: str) -> BacktestOutcome:
    rows = comparison(backtest, result)
    warnings = [reworded(each.message) for each in result.warnings if each.severity == "action"]
    return BacktestOutcome(
        message=reworded(result.message),
        headings=list(rows[0]),
        methods=[list(row.values()) for row in rows],
        warnings=[note] * bool(note) + warnings,
    )
