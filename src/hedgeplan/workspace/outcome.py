"""What a run found, by the report's logic and in its words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from hedgeplan.reports import summary
from hedgeplan.reports.capacities import capacities_of, worth_sentence
from hedgeplan.reports.changes import change_tables
from hedgeplan.reports.exceptions import exceptions_of
from hedgeplan.reports.figures import Table, money, percent, period_name, word_of
from hedgeplan.reports.headlines import certainty, headlines
from hedgeplan.reports.supply import each_way, schedule_of
from hedgeplan.reports.words import in_words
from hedgeplan.schemas.calendar import length_of
from hedgeplan.schemas.notices import Notice
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.run_view import (
    CostShare,
    ExceptionGroup,
    KeyFigure,
    RunOutcome,
    RunSection,
    TextTable,
)
from hedgeplan.schemas.sheets import CellValue, Sheet, SheetColumn, SheetRow
from hedgeplan.wording import amount
from hedgeplan.workspace.pins import WORKFORCE
from hedgeplan.workspace.schedule import period_columns

_SHOWN_APART = ("placeholder_costs", "no_plan")
_FOR_PROGRAMS = re.compile(r" Send (?:[^.']|'[^']*')*\.$")
_LABEL = re.compile(
    r"""(?<!\w)('[^']*'|"[^"]*")|(?:Month |Quarter |(?<= ))"""
    r"(?P<label>[12]\d{3}-(?:0[1-9]|1[0-2]|W\d\d|Q[1-4]))(?![\w-])"
)
"""A period's label, unless it is within a name."""
_INSTEAD = {
    "start_in_the_past": " Move it on under “Next period”.",
    "position_not_updated": " Enter them under “Factory”.",
    "horizon_shortened": " Extend it under “Demand” or “Factory”.",
    "periods_frozen": " The factory's settings say for how long.",
}
"""Of advice to send something with a trigger."""


def outcome_of(request: PlanRequest, result: PlanResult) -> RunOutcome:
    notices = [each for each in result.warnings if each.code not in _SHOWN_APART]
    outcome = RunOutcome(
        status=result.status,
        verdict=_verdict(result),
        message=_message(request, result),
        placeholders=len(request.placeholders),
        warnings=[_said(each, request) for each in notices if each.severity == "action"],
        notes=[_said(each, request) for each in notices if each.severity == "note"],
        own_plan=_own_plan(request, result),
    )
    if not result.decision:
        return outcome
    outcome.notes[:0] = filter(None, [*summary.protection(result), summary.gap_sentence(result)])
    outcome.figures = list(_figures(request, result))
    outcome.now = list(_now(request, result))
    outcome.exceptions = [
        ExceptionGroup(sheet=_as_sheet(kind.table, kind.name), worst=kind.worst)
        for kind in exceptions_of(request.model_copy(update={"placeholders": []}), result)
    ]
    outcome.load = _load(request, result)
    limiting = _plain(result.bottleneck.message, request) if result.bottleneck else ""
    outcome.bottleneck = f"{limiting} {worth_sentence(result)}".strip()
    costs = sorted(summary.costs(request, result), key=lambda pair: -pair[1])
    spent = sum(cost for _, cost in costs if cost > 0) or 1
    outcome.costs = [CostShare(name=n.capitalize(), cost=c, share=c / spent) for n, c in costs]
    if changes := result.changes:
        tables = [_as_text(each) for each in change_tables(changes)]
        outcome.changes = RunSection(message=_plain(changes.message, request), tables=tables)
    return outcome


def own_plan_from(request: PlanRequest, result: PlanResult) -> dict[str, Any]:
    """The schedule, as a request's `own_plan`."""
    path = schedule_of(result)
    own: dict[str, Any] = {"workers": [p.workers for p in path]} if request.workforce else {}
    for index, crew in enumerate(request.crews):
        own.setdefault("crews", {})[crew.id] = [p.crews[index].workers for p in path]
    for way in each_way(request):
        units, bought = [max(0.0, way.quantity(p.products)) for p in path], way.source.bought
        if way.source.id is None:
            own.setdefault("subcontracted" if bought else "production", {})[way.product] = units
        else:
            named = own.setdefault("suppliers" if bought else "routes", {})
            named.setdefault(way.product, {})[way.source.id] = units
    return own


def _plain(text: str, request: PlanRequest) -> str:
    def named(match: re.Match[str]) -> str:
        label = match["label"]
        return period_name(label, length_of(label)) if label else match[0]

    said = in_words(text, request)
    return _LABEL.sub(named, said) if request.start else said


def _said(notice: Notice, request: PlanRequest) -> str:
    return _plain(_FOR_PROGRAMS.sub(_INSTEAD.get(notice.code, ""), notice.message), request)


def _verdict(result: PlanResult) -> str:
    if result.status == "feasible" and result.gap is not None:
        about = "about " * bool(result.bound_estimate or result.simulation)
        return f"Within {about}{percent(result.gap, 2)} of the best"
    return {
        "optimal": "Proven optimal",
        "feasible": "Keeps every limit",
        "infeasible": "No plan keeps every limit",
        "unsolved": "No plan was found, though one may exist",
    }[result.status]


def _message(request: PlanRequest, result: PlanResult) -> str:
    if result.decision:
        return summary.decision_sentence(request, result)
    if cause := result.infeasibility:
        why = cause.message.rpartition(" To get a plan, ")[0] if cause.remedies else cause.message
        return _plain(why, request)
    if result.stats.stop_reason == "canceled":
        return "It was stopped too soon. Solve again, and let it run for longer."
    return "Raise the time limit in the factory's settings, and solve again."


def _figures(request: PlanRequest, result: PlanResult) -> Iterator[KeyFigure]:
    figures = list(headlines(request, result))
    for each in figures:
        currency, note = request.currency if each.is_money else None, each.note
        if result.simulation and note.startswith("estimated"):
            note = note.replace("estimated", certainty(result.simulation.cost), 1)
        yield KeyFigure(name=each.name, value=each.value, currency=currency, note=note)
    path = schedule_of(result)
    if result.service and all(each.name != "Served on time" for each in figures):
        rates = {each.id: each.fill_rate.value for each in result.service}
        asked = [(rates.get(p.id, 1), p.demand) for period in path for p in period.products]
        if total := sum(units for _, units in asked):
            served = percent(sum(rate * units for rate, units in asked) / total)
            yield KeyFigure(name="Served on time", value=served, note="of demand")
    if request.workforce or request.crews:
        people = [each.workers + sum(crew.workers for crew in each.crews) for each in path]
        low, high = amount(round(min(people), 1)), amount(round(max(people), 1))
        later = "and throughout" if low == high else f"and {low} to {high} over the plan"
        note = f"this {word_of(request)}, {later}"
        yield KeyFigure(name="People at work", value=amount(round(people[0], 1)), note=note)


def _now(request: PlanRequest, result: PlanResult) -> Iterator[Sheet]:
    """What is made comes first, and the crews last."""
    tables = summary.release_tables(request, result, None)
    for table in sorted(tables, key=lambda each: each.heading[0] == "Crew"):
        yield _as_sheet(table, table.caption)


def _as_sheet(table: Table, title: str) -> Sheet:
    """Figures are numbers again, so that they sort and paste as such."""
    keys = min(table.words, 2) if table.caption else 1
    columns, cells = [], []
    for index, heading in enumerate(table.heading[keys:], keys):
        figures = heading in ("Quantity", "At work", "Let go", "Hire")
        kind: Any = "number" if figures else "string"
        label = heading or "What happens"
        columns.append(SheetColumn(id=label, label=label, type=kind, read_only=True))
        cells.append([_cell(row[index], figures) for row in table.rows])
    rows = [
        SheetRow(key=row[:keys], cells=[column[i] for column in cells])
        for i, row in enumerate(table.rows)
    ]
    return Sheet(id=title, title=title, keys=table.heading[:keys], columns=columns, rows=rows)


def _cell(text: str, figure: bool) -> CellValue:
    return float(text.replace(",", "")) if figure else text


def _as_text(table: Table) -> TextTable:
    return TextTable.model_validate(asdict(table))


def _load(request: PlanRequest, result: PlanResult) -> Sheet | None:
    loads: list[tuple[str, Sequence[CellValue]]] = [
        (each.name, [period.utilisation for period in each.planned])
        for each in capacities_of(result)
        if each.planned
    ]
    if request.workforce:
        name = WORKFORCE + ("" if result.deterministic else ", on average")
        loads.append((name, [each.utilisation for each in result.periods]))
    if not loads:
        return None
    columns = period_columns(request, result, unit="%", read_only=True)
    rows = [SheetRow(key=[name], cells=list(shares)) for name, shares in loads]
    return Sheet(id="load", title="Load", keys=["Resource or crew"], columns=columns, rows=rows)


def _own_plan(request: PlanRequest, result: PlanResult) -> RunSection | None:
    if (own := result.own_plan) is None:
        return None
    heading = ["Over the plan" if result.deterministic else "On average", "Your plan"]
    heading += ["Hedgeplan's", "Difference"] * bool(own.hedgeplan)
    rows = [[row.name, *row.cells] for row in summary.comparison_rows(request, own)]
    return RunSection(
        message=_plain(own.message, request),
        tables=[_as_text(Table("", heading, rows))],
        points=[_plain(each.message, request) for each in own.broken_limits],
    )


def cost_of_pins(currency: str | None, cost: float, without: float, gap: float) -> str:
    """`gap` is the wider of the two runs'."""
    more, unit = cost - without, f" {currency}" if currency else ""
    said = f"The pins cost {money(max(more, 0))}{unit}, against the same plan without them."
    doubt = " That is within the runs' gap, so it may be nothing."
    return said + doubt * (0 < more <= gap * abs(cost))
