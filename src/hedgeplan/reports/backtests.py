"""A backtest as a comparison for people, as charts, and as tidy tables."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from statistics import fmean

from hedgeplan.reports import charts
from hedgeplan.reports.figures import money, number, percent, short_period
from hedgeplan.reports.supply import largest
from hedgeplan.reports.tables import Record, Tables
from hedgeplan.schemas.backtests import BacktestRequest, BacktestResult, Method, ReplayedPeriod

_OF_NETWORKS = {"in_transit", "used", "waste", "safety_stock_at"}


def _is_network(result: BacktestResult) -> bool:
    return result.methods[0].periods[0].products[0].in_transit is not None


def _worth(result: BacktestResult, period: ReplayedPeriod, field: str) -> float:
    """Screws and bicycles add up only as money."""
    pairs = zip(period.products, result.unit_values, strict=True)
    return float(sum(getattr(product, field) * unit.value for product, unit in pairs))


def _held(backtest: BacktestRequest) -> dict[str, str]:
    """The fields of a network's products that are shown at their value, by heading."""
    fields = {"Stock value": "inventory", "In transit": "in_transit"}
    perishes = any(each.shelf_life for each in backtest.request.products)
    return fields | ({"Thrown away": "waste"} if perishes else {})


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
        cells["Fill rate"] = percent(method.fill_rate)
        if _is_network(result):
            for heading, field in _held(backtest).items():
                cells[heading] = money(fmean(_worth(result, p, field) for p in method.periods))
        else:
            cells["Stock"] = number(method.average_stock)
        if backtest.request.workforce or backtest.request.crews:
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
    if _is_network(result):
        del figures["Closing stock"]
        for heading, field in _held(backtest).items():
            figures[heading] = partial(_worth, result, field=field)
    if backtest.request.workforce or backtest.request.crews:
        figures["People at work"] = lambda p: p.workers + sum(each.workers for each in p.crews)
    return {
        caption: charts.lines(labels, {m.kind: [figure(p) for p in m.periods] for m in methods})
        for caption, figure in figures.items()
    }


def demand_plots(result: BacktestResult) -> dict[str, charts.Plot]:
    """Each product's real demand in the band stated at the start of its period."""
    checks = next(band.checks for band in result.bands if band.name == "demand")
    drawn, by_product = {}, defaultdict(list)
    for each in checks:
        by_product[each.product or ""].append(each)
    sold = {name: sum(each.actual for each in own) for name, own in by_product.items()}
    for name in largest([*sold], sold.__getitem__, len(sold)):
        own = by_product[name]
        drawn[name] = charts.lines(
            [short_period(each.label) for each in own],
            {"hedgeplan": [each.actual for each in own]},
            [(each.low, each.high) for each in own],
        )
    return drawn


def backtest_tables(result: BacktestResult) -> Tables:
    methods, periods, crews = list[Record](), list[Record](), list[Record]()
    unused = set() if _is_network(result) else _OF_NETWORKS
    for method in result.methods:
        row = method.model_dump(exclude={"periods", "cost_breakdown", *unused})
        methods.append(row | {f"cost_of_{kind}": cost for kind, cost in method.cost_breakdown})
        for period in method.periods:
            when = {"method": method.name} | period.model_dump(exclude={"products", "crews"})
            periods += [
                when | {"product": each.id} | each.model_dump(exclude={"id", *unused})
                for each in period.products
            ]
            crews += [
                {"method": method.name, "label": period.label, "crew": each.id}
                | each.model_dump(exclude={"id"})
                for each in period.crews
            ]
    bands = [{"band": b.name} | each.model_dump() for b in result.bands for each in b.checks]
    tables = {"Methods": methods, "Periods": periods, "Bands": bands}
    return tables | ({"Crews": crews} if crews else {})
