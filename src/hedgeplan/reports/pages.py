"""The report pages. Each is one file that loads nothing and runs no script."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from jinja2 import Environment, PackageLoader, StrictUndefined

from hedgeplan.reports import charts
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PeriodSpread, PlanResult
from hedgeplan.schemas.studies import StudyCase, StudyRequest, StudyResult
from hedgeplan.wording import amount, case_label

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def _number(value: float) -> str:
    """Decimals only where they still tell something."""
    return f"{value + 0.0:,.0f}" if abs(value) >= 99.5 else amount(round(value, 1) + 0.0)


def _money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else amount(round(value, 2))


def _percent(share: float, decimals: int = 1) -> str:
    text = f"{share:.{decimals}%}"
    return f"<{10**-decimals:g}%" if share > 0 and not text.strip("0.%") else text


def _month(label: str) -> str:
    return f"{date.fromisoformat(f'{label}-01'):%B %Y}" if "-" in label else f"period {label}"


def _short_month(label: str) -> str:
    return f"{date.fromisoformat(f'{label}-01'):%b '%y}" if "-" in label else label


def _totals(periods: list[PeriodSpread], products: list[int], name: str) -> list[float]:
    return [sum(getattr(each.products[i], name).mean for i in products) for each in periods]


def _decision_sentence(request: PlanRequest, result: PlanResult) -> str:
    decision = result.decision
    assert decision
    steps = [
        f"have {amount(decision.workers)} {'person' if decision.workers == 1 else 'people'} at work"
    ]
    if decision.fires:
        steps.append(f"let {amount(decision.fires)} go")
    if decision.hires:
        later = " to start in the next period" if request.workforce.hire_lead_periods else ""
        steps.append(f"hire {amount(decision.hires)}{later}")
    if len(steps) == 1:
        steps.append("hire nobody")
    totals = [sum(each.production for each in outcome.products) for outcome in decision.outcomes]
    fewest, most = _number(min(totals)), _number(max(totals))
    what = f"of {request.products[0].id}" if len(request.products) == 1 else "in all"
    made = f"{most} units {what}"
    if fewest != most:
        made = f"{fewest} to {made}, as demand and productivity turn out"
    return f"In {_month(result.periods[0].label)}, {', '.join(steps)}, and make {made}."


_ENVIRONMENT = Environment(
    loader=PackageLoader("hedgeplan.reports", "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {
    "number": _number,
    "money": _money,
    "percent": _percent,
    "month": _month,
    "short_month": _short_month,
    "amount": amount,
    "case_label": case_label,
}
_ENVIRONMENT.globals |= {
    "charts": charts,
    "policy": POLICY,
    "totals_of": _totals,
    "decision_sentence": _decision_sentence,
}


def plan_page(request: PlanRequest, result: PlanResult) -> str:
    costs = [(kind.replace("_", " "), cost) for kind, cost in result.cost_breakdown or () if cost]
    return _ENVIRONMENT.get_template("plan.html").render(
        title=request.name or "Production plan",
        request=request,
        result=result,
        costs=sorted(costs, key=lambda pair: -pair[1]),
    )


@dataclass(frozen=True)
class _Swing:
    """A parameter's cheapest and dearest case."""

    name: str
    low: StudyCase
    high: StudyCase

    @property
    def ends(self) -> tuple[float, float]:
        return min(0, self.low.change_percent or 0), max(0, self.high.change_percent or 0)


def study_page(request: StudyRequest, result: StudyResult) -> str:
    groups: defaultdict[str, list[StudyCase]] = defaultdict(list)
    for row in result.cases:
        if row.change_percent is not None:
            of = f" of {row.product}" if row.product else ""
            groups[row.parameter.replace("_", " ") + of].append(row)
    by_cost = {
        name: sorted(rows, key=lambda r: r.change_percent or 0) for name, rows in groups.items()
    }
    swings = [_Swing(name, rows[0], rows[-1]) for name, rows in by_cost.items()]
    swings.sort(key=lambda swing: swing.ends[0] - swing.ends[1])
    return _ENVIRONMENT.get_template("study.html").render(
        title=request.name or request.plan.name or "Study",
        result=result,
        swings=swings,
        reach=max((abs(end) for swing in swings for end in swing.ends), default=0) or 1,
        curves=_service_curves(request, result),
        warnings={n.code: n for row in (*result.cases, result.base) for n in row.warnings}.values(),
    )


def _service_curves(request: StudyRequest, result: StudyResult) -> dict[str | None, charts.Plot]:
    points: defaultdict[str | None, dict[float, float]] = defaultdict(dict)
    for row in result.cases:
        if row.parameter == "service_level" and None not in (row.value, row.expected_cost):
            points[row.product][row.value or 0] = row.expected_cost or 0
    for product, costs in points.items():
        level, *others = {p.service_level for p in request.plan.products if product in (None, p.id)}
        if level is not None and not others and result.base.expected_cost is not None:
            costs[level] = result.base.expected_cost
    return {product: charts.curve([*costs.items()]) for product, costs in points.items()}
