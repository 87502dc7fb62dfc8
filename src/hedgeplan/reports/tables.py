"""A result as tidy tables: one row for each thing, one column for each figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from hedgeplan.reports.capacities import capacities_of
from hedgeplan.reports.changes import change_sheets
from hedgeplan.reports.exceptions import exceptions_of
from hedgeplan.reports.families import Families, standard_costs
from hedgeplan.reports.figures import period_label, plain
from hedgeplan.reports.grid import Grid
from hedgeplan.reports.inputs import fact_tables
from hedgeplan.reports.service import service_of
from hedgeplan.reports.summary import assumptions, changes, comparison_rows, protection
from hedgeplan.reports.supply import (
    Release,
    Way,
    each_way,
    is_network,
    releases,
    schedule_of,
    ways_of,
)
from hedgeplan.reports.words import in_words
from hedgeplan.schemas.analyses import Estimate, Rate
from hedgeplan.schemas.factory import Product
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.resources import CrewUse, ResourceSpread, ResourceUse
from hedgeplan.schemas.result import (
    OutcomeAction,
    PlanResult,
    ProductAction,
    ProductService,
    Spread,
)
from hedgeplan.schemas.studies import StudyCase, StudyRequest, StudyResult
from hedgeplan.wording import case_label

Record = dict[str, str | float | None]
Tables = dict[str, list[Record]]
"""By the name of their sheet. The first is the one for a CSV file."""

_STAFF = ("workers", "hires", "fires", "overtime")
_QUANTITIES = ("demand", "production", "subcontracted", "lost_sales", "inventory", "backlog")
_FLOWS = ("arrivals", "used", "waste")
_LOADS = ("capacity", "used", "overtime")


class NothingToExport(Exception):
    """The result has no plan."""


def plan_tables(request: PlanRequest, result: PlanResult) -> Tables:
    if result.decision is None:
        reason = result.infeasibility.message if result.infeasibility else "See its warnings."
        raise NothingToExport(
            f"The plan is {result.status}, so there is nothing to export. {reason}"
        )

    def of_staff(holder: object, names: tuple[str, ...]) -> Record:
        """Importers count on the columns, so without a workforce they are there, but empty."""
        return _fields(holder if request.workforce else None, names)

    ways, labels = ways_of(request), [_labels(each) for each in request.products]
    plan, workforce, resources, crews = (list[Record]() for _ in range(4))
    for planned, spreads in zip(schedule_of(result), result.periods, strict=True):
        when, staff = _fields(planned, ("period", "label")), of_staff(planned, _STAFF)
        workforce.append(
            when | staff | _spreads(spreads, _STAFF) | {"utilisation_mean": spreads.utilisation}
        )
        for action, spread, own, labelled in zip(
            planned.products, spreads.products, ways, labels, strict=True
        ):
            row = when | {"product": action.id} | _fields(action, _QUANTITIES) | staff
            row |= _spreads(spread, _QUANTITIES) | _receipts_and_setup(action)
            row |= {"setup_probability": spread.setup_probability} | _fields(action, _FLOWS)
            row |= _in_words(own, planned, planned.period) | _spreads(spread, _FLOWS)
            row |= _orders(action) | _spreads(spread, ("late_orders",))
            plan.append(row | labelled)
        for use, loads in zip(planned.resources, spreads.resources, strict=True):
            resources.append(when | _resource(use) | _loads(loads))
        for crew, sizes in zip(planned.crews, spreads.crews, strict=True):
            crews.append(when | _crew(crew) | _spreads(sizes, _STAFF[:3]) | _loads(sizes))
    decision, first_resources = list[Record](), list[Record]()
    for number, each in enumerate(result.decision.outcomes, 1):
        which: Record = {"outcome": number, "probability": each.probability}
        for action, own in zip(each.products, ways, strict=True):
            row = which | of_staff(each, ("capacity", "overtime")) | {"product": action.id}
            row |= _fields(action, _QUANTITIES) | _receipts_and_setup(action)
            decision.append(
                row | _fields(action, _FLOWS) | _in_words(own, each, 1) | _orders(action)
            )
        first_resources += [which | _resource(use) for use in each.resources]
    tables = {
        "Plan": plan,
        "Workforce": workforce if request.workforce else [],
        "First period": decision,
        "Summary": _summary(request, result),
        "Resources": resources,
        "First period resources": first_resources,
        "Scenarios": _scenarios(request, result),
        "Your plan": _own_plan(request, result),
    }
    if is_network(request):
        tables["Starts and orders"] = _supply(request, result)
        tables["First period starts and orders"] = _first_supply(request, result)
    tables |= {
        "Crews": crews,
        "Now": _now(request, result),
        "Exceptions": _exceptions(request, result),
        "Families": _families(request, result),
        "Fill rates": [_service(each) for each in service_of(request, result)],
        "Products": _products(request, result),
        "Inputs": _inputs(request),
    }
    tables |= change_sheets(result.changes)
    return {name: records for name, records in tables.items() if records}


def study_tables(request: StudyRequest, result: StudyResult) -> Tables:
    rows = [result.base, *result.cases]
    staffed = columns_of(request, rows).staff
    named = tuple(n for n in ("route", "supplier", "crew") if any(getattr(r, n) for r in rows))
    tables = {
        "Cases": [_case(row, staffed) | _fields(row, named) for row in rows],
        "Fill rates": [
            Record(case=case_label(row)) | _service(each) for row in rows for each in row.service
        ],
    }
    return {name: records for name, records in tables.items() if records}


def _fields(holder: object, names: tuple[str, ...]) -> Record:
    return {name: None if holder is None else getattr(holder, name) for name in names}


def _receipts_and_setup(action: ProductAction) -> Record:
    return {"receipts": action.receipts, "setup": int(action.setup)}


def _labels(product: Product) -> Record:
    return _fields(product, ("family", "unit"))


def _orders(action: ProductAction) -> Record:
    """The column `orders` is of those placed with suppliers."""
    return {"confirmed_orders": action.orders, "late_orders": action.late_orders}


def _now(request: PlanRequest, result: PlanResult) -> list[Record]:
    return [
        _release(each.way, each.quantity, 1)
        | Record(least=min(each.quantities), most=max(each.quantities))
        | _labels(request.products[each.way.index])
        for each in releases(request, result)
    ]


def _exceptions(request: PlanRequest, result: PlanResult) -> list[Record]:
    return [
        Record(exception=kind.name)
        | _fields(each, ("subject", "detail", "size", "period"))
        | Record(label=period_label(request, each.period) if each.period else None)
        for kind in exceptions_of(request, result)
        for each in kind.findings
    ]


def _families(request: PlanRequest, result: PlanResult) -> list[Record]:
    families = Families(request, result)
    return [
        _fields(period, ("period", "label"))
        | {
            "family": each.name,
            "revenue": float(each.revenue[t]) if families.priced else None,
            "margin": float(each.margin[t]) if families.priced else None,
            "stock_value": float(each.stock_value[t]),
            "days_of_cover": each.days_of_cover[t],
            "currency": request.currency,
        }
        for each in families.listed()
        for t, period in enumerate(result.periods)
    ]


def _service(each: ProductService) -> Record:
    rate = each.fill_rate
    row = Record(product=each.id, fill_rate=rate.value, low=rate.low, high=rate.high)
    return row | Record(
        promised=each.promised, met=int(each.met), last_point_cost=each.last_point_cost
    )


def _products(request: PlanRequest, result: PlanResult) -> list[Record]:
    sums = Grid(request, result).over_the_horizon(range(len(request.products)))
    sums["Standard cost"] = standard_costs(request)
    return [
        Record(product=each.id)
        | _labels(each)
        | {name.lower().replace(" ", "_"): values[index] for name, values in sums.items()}
        for index, each in enumerate(request.products)
    ]


def _inputs(request: PlanRequest) -> list[Record]:
    return [
        Record(table=table.caption, row=name, column=heading, value=cell)
        for table in fact_tables(request)
        for name, *cells in table.rows
        for heading, cell in zip_longest(table.heading[1:], cells)
        if cell
    ]


def _resource(use: ResourceUse) -> Record:
    return {"resource": use.id} | _fields(use, (*_LOADS, "utilisation"))


def _crew(use: CrewUse) -> Record:
    return {"crew": use.id} | _fields(use, (*_STAFF[:3], *_LOADS, "utilisation"))


def _loads(loads: ResourceSpread) -> Record:
    judged = {"utilisation_mean": loads.utilisation, "marginal_value": loads.marginal_value}
    return _spreads(loads, _LOADS) | judged


def _spreads(holder: object, names: tuple[str, ...]) -> Record:
    return {
        f"{name}_{part}": getattr(getattr(holder, name), part, None)
        for name in names
        for part in Spread.model_fields
    }


def _in_words(ways: Sequence[Way], outcome: OutcomeAction, period: int) -> Record:
    """A CSV file has only the first table, so its rows tell what the later ones hold."""

    def listed(bought: bool, link: str) -> str | None:
        texts = [
            f"{plain(quantity)}{f' {link} {way.name}' if way.name else ''}"
            f" arriving in {'' if way.request.start else 'period '}{way.arrival(period)}"
            for way in ways
            if way.source.bought == bought and (quantity := way.quantity(outcome.products))
        ]
        return "; ".join(texts) or None

    crews = "; ".join(f"{each.id}: {plain(each.workers)}{changes(each)}" for each in outcome.crews)
    return {"starts": listed(False, "on"), "orders": listed(True, "from"), "crews": crews or None}


def _supply(request: PlanRequest, result: PlanResult) -> list[Record]:
    ways, rows = list(each_way(request)), list[Record]()
    for planned, spreads in zip(schedule_of(result), result.periods, strict=True):
        for way in ways:
            quantity, mean = way.quantity(planned.products), way.mean(spreads.products)
            if quantity or mean:
                row = _fields(planned, ("period", "label")) | _release(
                    way, quantity, planned.period
                )
                band = _fields(way.spread(spreads.products), ("p5", "p50", "p95")).items()
                rows.append(row | {"quantity_mean": mean} | {f"quantity_{k}": v for k, v in band})
    return rows


def _first_supply(request: PlanRequest, result: PlanResult) -> list[Record]:
    """What is the same in every outcome comes first, once, and without an outcome."""
    sure, unsure = list[Record](), list[Release]()
    assert result.decision
    for each in releases(request, result):
        if len(set(each.quantities)) == 1 and each.quantities[0]:
            row = _release(each.way, each.quantities[0], 1)
            sure.append(Record(outcome=None, probability=1) | row)
        else:
            unsure.append(each)
    return sure + [
        Record(outcome=i + 1, probability=outcome.probability) | _release(each.way, quantity, 1)
        for i, outcome in enumerate(result.decision.outcomes)
        for each in unsure
        if (quantity := each.quantities[i])
    ]


def _release(way: Way, quantity: float, period: int) -> Record:
    bought = way.source.bought
    return {
        "product": way.product,
        "action": "order" if bought else "start",
        "route": None if bought else way.source.id,
        "supplier": way.name if bought else None,
        "quantity": quantity,
        "arrives": period + way.source.lead,
        "arrives_label": way.arrival(period),
    }


def _summary(request: PlanRequest, result: PlanResult) -> list[Record]:
    def row(item: str, value: str | float | None, *ends: float | None) -> Record:
        return dict(
            zip(("item", "value", "low", "high"), (item, value, *ends, None, None), strict=False)
        )

    estimates = {"wait_and_see": result.wait_and_see, "evpi": result.evpi, "vss": result.vss}
    if result.deterministic:
        estimates.clear()
    profit, bottleneck = result.expected_profit, result.bottleneck
    bounds = result.lower_bound, result.upper_bound
    risks: list[Record] = []
    if risk := result.risk:
        risks = [
            row("risk_objective", risk.objective, *bounds),
            row("cvar", risk.cvar, risk.cvar - risk.cvar_margin, risk.cvar + risk.cvar_margin),
            row("value_at_risk", risk.value_at_risk),
            row("risk_level", risk.level),
            row("risk_weight", risk.weight),
        ]
        if bought := risk.protection:
            both = {"protection_cost": bought.cost, "protection_saving": bought.saving}
            risks += [row(name, each.value, each.low, each.high) for name, each in both.items()]
        risks.append(row("protection", " ".join(protection(result))))
    facts = Record(currency=request.currency) | _fields(result, ("gap", "unavoidable_cost"))
    judged: dict[str, Estimate | Rate] = {}
    if (test := result.stress_test) and test.paths > 1:
        facts["stress test cost_p95"] = test.cost_p95
        names = ("cost", "fill_rate", "miss_rate", "paths_with_a_miss")
        judged = {f"stress test {name}": getattr(test, name) for name in names}
    if result.average_plan and not result.deterministic:
        facts["average_plan"] = in_words(result.average_plan.message, request)
    return [
        row("status", result.status),
        row("expected_cost", result.expected_cost, *(() if risk else bounds)),
        *(row(name, each.value, each.low, each.high) for name, each in estimates.items() if each),
        *(row(f"cost of {kind}", cost) for kind, cost in result.cost_breakdown or ()),
        *([] if profit is None else [row("expected_profit", profit)]),
        *([row("bottleneck", in_words(bottleneck.message, request))] if bottleneck else []),
        *(
            row(f"{name} of {each.name}", getattr(each, name))
            for each in capacities_of(result)
            for name in ("utilisation", "marginal_value", "worth_per_unit")
        ),
        *risks,
        *(row("assumption", sentence) for sentence in assumptions(request)),
        *(row(f"persistence of {p.id}", p.persistence) for p in request.products if p.persistence),
        *(
            row(f"warning {notice.code}", in_words(notice.message, request))
            for notice in result.warnings
        ),
        *(row(name, value) for name, value in facts.items() if value is not None),
        *(row(name, each.value, each.low, each.high) for name, each in judged.items()),
    ]


def _own_plan(request: PlanRequest, result: PlanResult) -> list[Record]:
    if not (own := result.own_plan):
        return []
    rows = [
        (row.name, row.own, row.hedgeplan, row.difference) for row in comparison_rows(request, own)
    ]
    texts = [own.message, *(each.message for each in own.broken_limits)]
    columns = ("item", "your_plan", "hedgeplan", "difference")
    return [
        Record(zip(columns, row, strict=True))
        for row in (*rows, *((text, None, None, None) for text in texts))
    ]


def _scenarios(request: PlanRequest, result: PlanResult) -> list[Record]:
    return [
        Record(scenario=each.name, probability=each.probability)
        | _fields(period, ("period", "label"))
        | Record(product=product, demand=demand)
        for each in request.scenarios
        for product, series in each.demand.items()
        for period, demand in zip(result.periods, series, strict=True)
    ]


def _case(row: StudyCase, staffed: bool) -> Record:
    names = ("parameter", "product", "value", "factor", "name", "status", "expected_cost", "gap")
    record = _fields(row, (*names, "change_percent"))
    for name, estimate in (("wait_and_see", row.wait_and_see), ("evpi", row.evpi)):
        for suffix, part in (("", "value"), ("_low", "low"), ("_high", "high")):
            record[name + suffix] = getattr(estimate, part, None)
    record |= _fields(row.decision if staffed else None, _STAFF[:3])
    record["reason"] = row.infeasibility.message if row.infeasibility else row.error
    record |= _fields(row, ("resource", "expected_profit", "profit_change_percent"))
    record["risk_objective"] = row.risk.objective if row.risk else None
    record |= _fields(row.risk, ("value_at_risk", "cvar"))
    return record | _fields(row, ("risk_objective_change_percent", "cvar_change_percent"))


@dataclass(frozen=True)
class Columns:
    profit: bool
    uncertainty: bool
    staff: bool
    risk: bool


def columns_of(request: StudyRequest, rows: Sequence[StudyCase]) -> Columns:
    return Columns(
        profit=any(row.expected_profit is not None for row in rows),
        uncertainty=any(row.stats and not row.deterministic for row in rows),
        staff=any(plan.workforce for plan in (request.plan, *request.alternatives)),
        risk=any(row.risk for row in rows),
    )
