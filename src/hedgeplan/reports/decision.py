"""What to do now, in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hedgeplan.reports.figures import period_name, span
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Decision, PlanResult
from hedgeplan.wording import amount, period_word


@dataclass(frozen=True)
class Order:
    """One product in the first period: figures, or ranges where they depend on the outcome."""

    product: str
    make: str
    buy: str


def orders(decision: Decision) -> list[Order]:
    by_product = zip(*(outcome.products for outcome in decision.outcomes), strict=True)
    return [
        Order(
            actions[0].id,
            span([each.production for each in actions]),
            span([each.subcontracted for each in actions]),
        )
        for actions in by_product
    ]


def decision_sentence(request: PlanRequest, result: PlanResult) -> str:
    decision = result.decision
    assert decision
    when = period_name(result.periods[0].label, request.period_length)
    staffing = "".join(f"{step}, " for step in _staffing(request, decision))
    return f"In {when}, {staffing}{'and ' if staffing else ''}{production(request, decision)}."


def production(request: PlanRequest, decision: Decision) -> str:
    totals = [sum(each.production for each in outcome.products) for outcome in decision.outcomes]
    what = f"of {request.products[0].id}" if len(request.products) == 1 else "in all"
    made, early = f"make {span(totals)} units {what}", request.production_timing == "before_demand"
    if early and _demand_varies(decision):
        made += " before demand is known"
    if " to " not in span(totals):
        return made
    causes = [] if early else ["demand"]
    causes += ["productivity"] if request.workforce else []
    causes += ["capacity"] if _resources_vary(decision) else []
    return f"{made}, as {_turn_out(causes)}"


def _staffing(request: PlanRequest, decision: Decision) -> Iterator[str]:
    if not request.workforce:
        return
    people = "person" if decision.workers == 1 else "people"
    yield f"have {amount(decision.workers)} {people} at work"
    if decision.fires:
        yield f"let {amount(decision.fires)} go"
    if decision.hires:
        later = f" to start in the next {period_word(request.period_length)}"
        yield f"hire {amount(decision.hires)}{later if request.workforce.hire_lead_periods else ''}"
    if not (decision.fires or decision.hires):
        yield "hire nobody"


def _demand_varies(decision: Decision) -> bool:
    return len({tuple(p.demand for p in each.products) for each in decision.outcomes}) > 1


def _resources_vary(decision: Decision) -> bool:
    return len({tuple(r.capacity for r in each.resources) for each in decision.outcomes}) > 1


def _turn_out(causes: Sequence[str]) -> str:
    if len(causes) == 1:
        return f"{causes[0]} turns out"
    return f"{', '.join(causes[:-1])} and {causes[-1]} turn out" if causes else "things turn out"
