"""The report pages. Each is one file that loads nothing and runs no script."""

from collections import defaultdict
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from hedgeplan.reports import (
    backtests,
    capacities,
    cases,
    charts,
    figures,
    grid,
    inputs,
    service,
    summary,
    supply,
    words,
)
from hedgeplan.reports.changes import change_tables
from hedgeplan.reports.exceptions import exceptions_of
from hedgeplan.reports.families import Families
from hedgeplan.reports.headlines import certainty, headlines
from hedgeplan.reports.tables import columns_of
from hedgeplan.schemas import limits
from hedgeplan.schemas.backtests import BacktestRequest, BacktestResult
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.studies import Parameter, StudyCase, StudyRequest, StudyResult, Variation
from hedgeplan.studies.places import holders
from hedgeplan.wording import amount, case_label, case_subject

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_PROMISES: tuple[Parameter, ...] = ("service_level", "fill_rate")

_ENVIRONMENT = Environment(
    loader=PackageLoader("hedgeplan.reports", "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {
    "number": figures.number,
    "money": figures.money,
    "percent": figures.percent,
    "period_name": figures.period_name,
    "short_period": figures.short_period,
    "title_of": supply.title_of,
    "counted": figures.counted,
    "futures": figures.futures,
    "in_words": words.in_words,
    "amount": amount,
    "case_label": case_label,
}
_ENVIRONMENT.globals |= {
    "charts": charts,
    "change_tables": change_tables,
    "certainty": certainty,
    "headlines": headlines,
    "summary": summary,
    "inputs": inputs,
    "policy": POLICY,
    "capacities": capacities,
    "service": service,
    "words": words,
    "width_of": figures.width_of,
    "period_label": figures.period_label,
}


def plan_page(request: PlanRequest, result: PlanResult) -> str:
    return _ENVIRONMENT.get_template("plan.html").render(
        title=request.name or "Production plan",
        request=request,
        result=result,
        costs=sorted(summary.costs(request, result), key=lambda pair: -pair[1]),
        goods=supply.goods_of(request),
        parts=supply.parts_of(request),
        grid=grid.Grid(request, result),
        word=figures.word_of(request),
        labels=[
            figures.short_period(figures.period_label(request, t + 1))
            for t in range(request.periods)
        ],
        schedule=supply.schedule_of(result),
        exceptions=exceptions_of(request, result) if result.decision else [],
        families=Families(request, result) if result.decision else None,
        detailed_products=limits.DETAILED_PRODUCTS,
    )


def backtest_page(backtest: BacktestRequest, result: BacktestResult) -> str:
    name = backtest.request.name
    return _ENVIRONMENT.get_template("backtest.html").render(
        title=backtest.name or (f"Backtest of {name}" if name else "Backtest"),
        request=backtest.request,
        result=result,
        featured=backtests.featured(result),
        rows=backtests.comparison(backtest, result),
        plots=backtests.plots(backtest, result),
        demands=backtests.demand_plots(result),
        detailed_products=limits.DETAILED_PRODUCTS,
    )


def refusal_page(title: str, advice: str) -> str:
    return _ENVIRONMENT.get_template("refusal.html").render(title=title, advice=advice)


@dataclass(frozen=True)
class _Swing:
    """A parameter's lowest and highest case, each with its change in percent."""

    name: str
    low: tuple[float, StudyCase]
    high: tuple[float, StudyCase]

    @property
    def ends(self) -> tuple[float, float]:
        return min(0, self.low[0]), max(0, self.high[0])


def study_page(request: StudyRequest, result: StudyResult) -> str:
    # With prices the cost misleads: more demand or a higher price raises it, and the profit too.
    by_profit, rows = result.base.expected_profit is not None, [result.base, *result.cases]
    groups: defaultdict[str, list[tuple[float, StudyCase]]] = defaultdict(list)
    for row in result.cases:
        change = row.profit_change_percent if by_profit else row.change_percent
        if change is not None:
            groups[row.parameter.replace("_", " ") + case_subject(row)].append((change, row))
    ranked = {name: sorted(some, key=lambda case: case[0]) for name, some in groups.items()}
    swings = [_Swing(name, some[0], some[-1]) for name, some in ranked.items()]
    swings.sort(key=lambda swing: swing.ends[0] - swing.ends[1])
    return _ENVIRONMENT.get_template("study.html").render(
        title=request.name or request.plan.name or "Study",
        result=result,
        by_profit=by_profit,
        shown=columns_of(request, rows),
        swings=swings,
        reach=max((abs(end) for swing in swings for end in swing.ends), default=0) or 1,
        curves={name: _service_curves(request, result, name) for name in _PROMISES},
        currency=request.plan.currency,
        unplanned=cases.without_a_plan(result),
        reasons=cases.reasons(request, result),
        fill_rates=cases.fill_rates(result),
        warnings=cases.named(request, result, words.to_act_on),
        notes=cases.named(request, result, words.notes),
    )


def _service_curves(
    request: StudyRequest, result: StudyResult, promise: Parameter
) -> dict[str | None, charts.Plot]:
    points: defaultdict[str | None, dict[float, float]] = defaultdict(dict)
    for row in result.cases:
        if row.parameter == promise and None not in (row.value, row.expected_cost):
            points[row.product][row.value or 0] = row.expected_cost or 0
    for product, costs in points.items():
        varied = Variation(parameter=promise, product=product, values=[0])
        level, *others = {dict(p)[promise] for p in holders(request.plan, varied).values()}
        if level is not None and not others and result.base.expected_cost is not None:
            costs[level] = result.base.expected_cost
    return {product: charts.curve([*costs.items()]) for product, costs in points.items()}
