"""A backtest as a comparison for people, as charts, and as tidy tables."""

from collections.abc import Callable

from hedgeplan.reports import charts
from hedgeplan.reports.figures import money, number, percent, short_period
from hedgeplan.reports.tables import Record, Tables
from hedgeplan.schemas.backtests import BacktestRequest, BacktestResult, Method, ReplayedPeriod


def comparison(backtest: BacktestRequest, result: BacktestResult) -> list[dict[str, str]]:
    """A row for each method, each cell under its heading."""

    def row(method: Method) -> dict[str, str]:
        share = method.above_hindsight_share
        cells = {"Method": method.label, "Cost": money(method.cost)}
        cells["Above hindsight"] = (
            money(method.above_hindsight) if share is None else percent(share, 2)
        )
        if method.profit is not None:
            cells["Profit"] = money(method.profit)
        cells |= {"Fill rate": percent(method.fill_rate), "Stock": number(method.average_stock)}
        if backtest.request.workforce:
            cells |= {"Hired": number(method.hires), "Let go": number(method.fires)}
        return cells

    return [row(method) for method in result.methods]


def featured(result: BacktestResult) -> list[Method]:
    """One of each kind."""
    return [m for m in result.methods if m.kind != "safety_stock" or m.picked_afterwards]


def plots(backtest: BacktestRequest, result: BacktestResult) -> dict[str, charts.Plot]:
    """By caption."""
    methods, best = featured(result), result.methods[-1]
    labels = [short_period(each.label) for each in best.periods]
    least = {each.label: each.cost_to_date for each in best.periods}
    figures: dict[str, Callable[[ReplayedPeriod], float]] = {
        "Cost above hindsight, to date": lambda p: p.cost_to_date - least[p.label],
        "Closing stock": lambda p: sum(each.inventory for each in p.products),
        "Units lost or owed": lambda p: sum(each.lost_sales + each.backlog for each in p.products),
    }
    if backtest.request.workforce:
        figures["People at work"] = lambda p: p.workers
    return {
        caption: charts.lines(labels, {m.kind: [figure(p) for p in m.periods] for m in methods})
        for caption, figure in figures.items()
    }


def demand_plots(result: BacktestResult) -> dict[str, charts.Plot]:
    """Each product's real demand in the band stated at the start of its period."""
    checks = next(band.checks for band in result.bands if band.name == "demand")
    drawn = {}
    for name in (each.id for each in result.unit_values):
        own = [each for each in checks if each.product == name]
        drawn[name] = charts.lines(
            [short_period(each.label) for each in own],
            {"hedgeplan": [each.actual for each in own]},
            [(each.low, each.high) for each in own],
        )
    return drawn


def backtest_tables(result: BacktestResult) -> Tables:
    methods, periods = list[Record](), list[Record]()
    for method in result.methods:
        row = method.model_dump(exclude={"periods", "cost_breakdown"})
        methods.append(row | {f"cost_of_{kind}": cost for kind, cost in method.cost_breakdown})
        for period in method.periods:
            when = {"method": method.name} | period.model_dump(exclude={"products"})
            periods += [
                when | {"product": each.id} | each.model_dump(exclude={"id"})
                for each in period.products
            ]
    bands = [{"band": b.name} | each.model_dump() for b in result.bands for each in b.checks]
    return {"Methods": methods, "Periods": periods, "Bands": bands}
