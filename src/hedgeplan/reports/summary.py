"""A plan in words, for a page, a terminal or a sheet.

What to do now, what the plan assumes of the future, and the planner's own plan beside it.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from hedgeplan.reports.families import standard_costs
from hedgeplan.reports.figures import (
    Table,
    counted,
    money,
    named_period,
    number,
    percent,
    period_name,
    span,
    word_of,
)
from hedgeplan.reports.supply import (
    Release,
    Way,
    goods_of,
    is_network,
    releases,
    schedule_of,
    ways_of,
)
from hedgeplan.schemas.analyses import Estimate, Staff
from hedgeplan.schemas.own_plan import OwnPlanResult
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Decision, PlanResult
from hedgeplan.schemas.risk import RiskResult
from hedgeplan.schemas.sources import is_made
from hedgeplan.wording import amount, some_of

_COSTS = {
    "ordering": "placing orders",
    "stock_target": "stock outside its target",
    "changes": "changes to the last plan",
}


def decision_sentence(request: PlanRequest, result: PlanResult) -> str:
    decision = result.decision
    assert decision
    when = period_name(result.periods[0].label, request.period_length)
    staffing = *_staffing(request, decision), *crew_steps(decision)
    *steps, last = *staffing, *supply_steps(request, result)
    return f"In {when}, {''.join(f'{step}, ' for step in steps)}{'and ' if steps else ''}{last}."


def supply_steps(request: PlanRequest, result: PlanResult) -> list[str]:
    """Units are added up only over what is sold. Parts and orders are counted."""
    goods, now = goods_of(request), releases(request, result)
    steps = []
    if any(is_made(request.products[index]) for index in goods):
        steps.append(_production(request, result, goods))
    parts = {each.way.index for each in now if each.quantity and not each.way.source.bought} - set(
        goods
    )
    if parts:
        steps.append(f"start work on {counted(len(parts), 'part')}")
    orders = sum(1 for each in now if each.quantity and each.way.source.bought)
    if orders and is_network(request):
        steps.append(f"place {counted(orders, 'order')}")
    return steps or ["buy what is listed below" if now else "order nothing"]


def release_tables(request: PlanRequest, result: PlanResult, most: int | None) -> Iterator[Table]:
    """The first period, where its sentence does not say it all. Each table keeps the `most` rows
    that are worth most."""
    decision = result.decision
    assert decision
    if decision.crews:
        staff = [
            [
                each.id,
                *map(amount, (each.workers, each.fires, each.hires)),
                named_period(request, 1 + crew.hire_lead_periods) if each.hires else "",
            ]
            for crew, each in zip(request.crews, decision.crews, strict=True)
        ]
        heading = ["Crew", "At work", "Let go", "Hire", "Hires start"]
        yield Table("To staff", heading, staff).without_empty_columns()
    now, network = releases(request, result), is_network(request)
    if not (network or len(request.products) > 1 or any(r.way.source.bought for r in now)):
        return
    values = standard_costs(request)

    def row(each: Release) -> list[str]:
        unit, band = request.products[each.way.index].unit or "", span(each.quantities)
        varies, arrives = band if " to " in band else "", _arrives(each.way) if network else ""
        return [each.way.product, each.way.name, number(each.quantity), unit, varies, arrives]

    making = "To start" if network else "To make"
    for bought, caption, source in ((False, making, "Route"), (True, "To order", "Supplier")):
        shown = every = [each for each in now if each.way.source.bought == bought]
        if most and len(every) > most:
            shown = heapq.nlargest(most, every, lambda r: r.quantity * values[r.way.index])
        if shown:
            heading = ["Product", source, "Quantity", "Unit", "May be", "Arrives"]
            table = Table(caption, heading, [*map(row, shown)], 2, len(every) - len(shown))
            yield table.without_empty_columns()


def _arrives(way: Way) -> str:
    when = named_period(way.request, 1 + way.source.lead)
    return when + (", after the plan" if way.source.lead >= way.request.periods else "")


def _production(request: PlanRequest, result: PlanResult, goods: Sequence[int]) -> str:
    decision, by_unit = result.decision, defaultdict[str, float](float)
    assert decision
    for i in goods:
        by_unit[request.products[i].unit or "units"] += (
            schedule_of(result)[0].products[i].production
        )
    amounts = [f"{number(total)} {unit}" for unit, total in by_unit.items()]
    totals = [sum(each.products[i].production for i in goods) for each in decision.outcomes]
    what = "in all" if len(goods) == len(request.products) else "of finished goods"
    if len(goods) == 1:
        what = f"of {request.products[goods[0]].id}"
    ways = ways_of(request)
    slow = any(way.source.lead and not way.source.bought for i in goods for way in ways[i])
    made = f"{'start' if slow else 'make'} {_few(amounts)} {what}"
    early = request.production_timing == "before_demand"
    if early and _demand_varies(decision):
        made += " before demand is known"
    if " to " not in span(totals):
        return made
    causes = [] if early else ["demand"]
    causes += ["productivity"] if request.workforce else []
    causes += ["capacity"] if _resources_vary(decision) else []
    band = span(totals) if len(by_unit) == 1 else "more or less"
    return f"{made} ({band}, as {_turn_out(causes)})"


def _few(items: Sequence[str]) -> str:
    return " and ".join(items) if len(items) < 3 else some_of(items)


def crew_steps(decision: Decision) -> list[str]:
    crews = [f"{each.id} with {amount(each.workers)}{changes(each)}" for each in decision.crews]
    return [f"staff {_few(crews)}"] if crews else []


def changes(staff: Staff) -> str:
    steps = [f"hire {amount(staff.hires)}"] if staff.hires else []
    steps += [f"let {amount(staff.fires)} go"] if staff.fires else []
    return f" ({', '.join(steps)})" if steps else ""


def cost_name(request: PlanRequest, kind: str) -> str:
    """A field of the cost breakdown. Nobody calls buying parts subcontracting."""
    if kind == "subcontracting" and any(each.suppliers for each in request.products):
        return "purchases"
    return _COSTS.get(kind, kind.replace("_", " "))


def costs(request: PlanRequest, result: PlanResult) -> list[tuple[str, float]]:
    return [(cost_name(request, kind), cost) for kind, cost in result.cost_breakdown or () if cost]


def _staffing(request: PlanRequest, decision: Decision) -> Iterator[str]:
    if not request.workforce:
        return
    people = "person" if decision.workers == 1 else "people"
    yield f"have {amount(decision.workers)} {people} at work"
    if decision.fires:
        yield f"let {amount(decision.fires)} go"
    if decision.hires:
        later = f" to start in the next {word_of(request)}"
        yield f"hire {amount(decision.hires)}{later if request.workforce.hire_lead_periods else ''}"
    if not (decision.fires or decision.hires):
        yield "hire nobody"


def _demand_varies(decision: Decision) -> bool:
    return len({tuple(p.demand for p in each.products) for each in decision.outcomes}) > 1


def _resources_vary(decision: Decision) -> bool:
    outcomes = ((*each.resources, *each.crews) for each in decision.outcomes)
    return len({tuple(each.capacity for each in uses) for uses in outcomes}) > 1


def _turn_out(causes: Sequence[str]) -> str:
    if len(causes) == 1:
        return f"{causes[0]} turns out"
    return f"{', '.join(causes[:-1])} and {causes[-1]} turn out" if causes else "things turn out"


def assumptions(request: PlanRequest) -> Iterator[str]:
    if scenarios := request.scenarios:
        named = some_of([f"{each.name} ({_share(each.probability)})" for each in scenarios])
        yield f"Demand follows your scenario{'s' * (len(scenarios) > 1)}: {named}."
    if lasting := [each for each in request.products if each.persistence]:
        shares = some_of([f"{_share(each.persistence)} for {each.id}" for each in lasting])
        yield f"Part of each surprise in demand lasts (persistence): {shares}."
    matrix, goods = request.uncertainty.correlation_matrix, goods_of(request)
    pairs = [request.uncertainty.correlation] * (len(goods) > 1)
    if matrix:
        pairs = [matrix[i][j] for i in goods for j in goods if j < i]
    if any(pairs):
        low, high = (f"{each:.2g}" for each in (min(pairs), max(pairs)))
        size = low if low == high else f"{low} to {high}"
        yield f"The products' demands have a correlation of {size}."


def worst_share(risk: RiskResult) -> str:
    return f"worst {_share(1 - risk.level)} of futures"


def as_read(value: float, priced: bool) -> float:
    """Risk counts cost less revenue. Where there are prices, people read it as a profit."""
    return 0.0 - value if priced else value


def protection(result: PlanResult) -> Iterator[str]:
    if (risk := result.risk) is None:
        return
    priced, worst = result.expected_profit is not None, worst_share(risk)
    if bought := risk.protection:
        if not any(round(each.value, 2) for each in (bought.cost, bought.saving)):
            yield f"Guarding against the {worst} changes nothing: it costs and saves nothing."
        else:
            cost = _move(bought.cost, "costs", "saves")
            saving = _move(bought.saving, "saves", "costs")
            yield (
                f"Against a plan that minds only the average, the protection {cost} on average, "
                f"and {saving} in the {worst}."
            )
            if not bought.saving.exact and bought.saving.low <= 0:
                yield "The simulation cannot tell that saving from none."
    elif risk.weight:
        yield "What the protection costs and saves was not worked out; see the notes on method."
    mean, cvar = (money(as_read(each, priced)) for each in (risk.mean, risk.cvar))
    yield (
        f"The plan {'makes a profit of' if priced else 'costs'} {mean} on average, and {cvar} in "
        f"the {worst} (CVaR). It weighs the first at {_share(1 - risk.weight)} and the second at "
        f"{_share(risk.weight)}."
    )


def proof(result: PlanResult) -> str:
    if result.gap is None:
        return "with no bound on how far from the best"
    if not result.gap:
        return "the proven optimum"
    about = "an estimated " if result.bound_estimate else ""
    return f"within {about}{percent(result.gap, 2)} of the best possible"


def gap_sentence(result: PlanResult) -> str:
    """The gap in money. As a share of the whole cost it is flattered by what no plan can change."""
    cost, fixed = result.expected_cost, result.unavoidable_cost
    if not result.gap or cost is None or result.lower_bound is None or result.upper_bound is None:
        return ""
    gap = result.upper_bound - result.lower_bound
    said = f"In money the gap is {money(gap)}"
    if not fixed or cost <= fixed:
        return f"{said}."
    # With risk the gap is about another figure than the cost.
    share = "beside" if result.risk else f"or {percent(gap / (cost - fixed), 2)} of"
    return (
        f"{said}, {share} the {money(cost - fixed)} that a plan can change. Every plan pays the "
        f"other {money(fixed)}."
    )


def _move(estimate: Estimate, rising: str, falling: str) -> str:
    verb, about = rising if estimate.value >= 0 else falling, "" if estimate.exact else "about "
    return f"{verb} {about}{money(abs(estimate.value))}"


def _share(value: float) -> str:
    return f"{100 * value:.3g}%"


@dataclass(frozen=True)
class Row:
    name: str
    own: float
    hedgeplan: float | None
    shown: Callable[[float], str]

    @property
    def difference(self) -> float | None:
        return None if self.hedgeplan is None else self.own - self.hedgeplan

    @property
    def cells(self) -> list[str]:
        if self.hedgeplan is None or (more := self.difference) is None:
            return [self.shown(self.own)]
        size = self.shown(abs(more))
        signed = f"{'+' if more > 0 else '-'}{size}" if size != self.shown(0) else ""
        return [self.shown(self.own), self.shown(self.hedgeplan), signed]


def comparison_rows(request: PlanRequest, result: OwnPlanResult) -> Iterator[Row]:
    own, ours = result.own, result.hedgeplan

    def row(name: str, field: str, shown: Callable[[float], str]) -> Row:
        return Row(name, getattr(own, field), getattr(ours, field, None), shown)

    if own.expected_profit is not None:
        yield row("Profit", "expected_profit", money)
    yield row("Cost", "expected_cost", money)
    for kind in own.costs | (ours.costs if ours else {}):
        theirs = ours.costs.get(kind, 0) if ours else None
        yield Row(f"of which {cost_name(request, kind)}", own.costs.get(kind, 0), theirs, money)
    yield row("Served on time", "fill_rate", percent)
    yield row("Average stock", "average_stock", number)
    yield row("Closing stock", "closing_stock", number)
    for staff in (row("Hired", "hires", number), row("Let go", "fires", number)):
        if staff.own or staff.hedgeplan:
            yield staff
