"""Whether the request of a backtest can be planned at all. Nothing here loads a solver."""

from hedgeplan.backtesting.factory import problem_of, window
from hedgeplan.backtesting.prices import with_shortage_costs
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.schemas.backtests import BacktestRequest
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput, pointer


def checked_request(backtest: BacktestRequest, replayed: int) -> PlanRequest:
    """With a price on every shortage. Raises InvalidInput, pointing into the backtest."""
    elapsed = 0
    try:
        request = with_shortage_costs(backtest.request)
        # Entries of `by_period` past the horizon come into view as the replay goes on.
        for elapsed in range(replayed):
            choose_engine(problem_of(window(request, elapsed, request.periods, certain=True)))
    except InvalidInput as error:
        if not elapsed:
            raise error.under("request") from None
        raise InvalidInput(
            (("request",), f"{elapsed} periods into the replay, {pointer(where)} is wrong: {text}")
            for where, text in error.faults
        ) from None
    return request
