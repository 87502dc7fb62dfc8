"""The few figures that a plan is judged by."""

from collections.abc import Iterator
from dataclasses import dataclass

from hedgeplan.reports.capacities import capacities_of
from hedgeplan.reports.figures import money, percent
from hedgeplan.reports.summary import as_read, proof, worst_share
from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.uncertainty import sold_products


@dataclass(frozen=True)
class Headline:
    name: str
    value: str
    note: str
    is_money: bool = True


def certainty(estimate: Estimate) -> str:
    if estimate.exact:
        return "exact"
    return f"between {money(estimate.low)} and {money(estimate.high)}"


def headlines(request: PlanRequest, result: PlanResult) -> Iterator[Headline]:
    assert result.expected_cost is not None
    risk, test, profit = result.risk, result.stress_test, result.expected_profit
    expected, priced = "" if result.deterministic else "expected ", profit is not None
    if profit is not None:
        note = "the price of all demand, less the cost"
        sold = set(sold_products(request))
        prices = (
            each_period(p, "price", request.periods) for p in request.products if p.id in sold
        )
        if unpriced := sum(None in each for each in prices):
            note = f"too low: a price is missing for {unpriced:,} of {len(sold):,} products"
        yield Headline(f"{expected}profit".capitalize(), money(profit), note)
    note = "estimated; " * bool(result.simulation) + proof(result)
    note += " with the risk counted" * bool(risk and result.gap is not None)
    note += " for the sampled outcomes" * result.sampled
    yield Headline(f"{expected}cost".capitalize(), money(result.expected_cost), note)
    if risk:
        name, cvar = f"{'Profit' if priced else 'Cost'} in bad years", as_read(risk.cvar, priced)
        yield Headline(name, money(cvar), f"the average of the {worst_share(risk)}")
    if test and test.paths > 1:
        if not risk:
            name = "Cost in a bad case" if priced else "In a bad case"
            yield Headline(name, money(test.cost_p95), "exceeded in 5% of simulated futures")
        note = f"of demand, in {'simulated' if risk else 'those'} futures"
        yield Headline("Served on time", percent(test.fill_rate.value), note, False)
    if result.evpi and result.stats.scenarios > 1:
        worth = money(result.evpi.value)
        yield Headline("Worth of a perfect forecast", worth, certainty(result.evpi))
    note = "where 1% more capacity saves most" + ", apart from the workforce" * bool(
        request.workforce
    )
    for each in capacities_of(result):
        if each.bottleneck:
            yield Headline("Bottleneck", each.name, note, False)
