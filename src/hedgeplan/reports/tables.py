"""A result as tidy tables: one row for each thing, one column for each figure."""

from hedgeplan.schemas.result import PlanResult, ProductAction, Spread
from hedgeplan.schemas.studies import StudyCase, StudyResult

Record = dict[str, str | float | None]
Tables = dict[str, list[Record]]
"""By the name of their sheet. The first is the one for a CSV file."""

_STAFF = ("workers", "hires", "fires", "overtime")
_QUANTITIES = [name for name in ProductAction.model_fields if name != "id"]


class NothingToExport(Exception):
    """The result has no plan."""


def plan_tables(result: PlanResult) -> Tables:
    if result.decision is None:
        reason = result.infeasibility.message if result.infeasibility else "See its warnings."
        raise NothingToExport(
            f"The plan is {result.status}, so there is nothing to export. {reason}"
        )
    plan: list[Record] = []
    workforce: list[Record] = []
    for likely, spreads in zip(result.most_likely_path, result.periods, strict=True):
        when: Record = {"period": likely.period, "label": likely.label}
        staff = {name: getattr(likely, name) for name in _STAFF}
        workforce.append(when | staff | _spreads(spreads, _STAFF))
        for action, spread in zip(likely.products, spreads.products, strict=True):
            row = when | {"product": action.id} | _quantities(action) | staff
            plan.append(row | _spreads(spread, tuple(_QUANTITIES)))
    decision: list[Record] = [
        {
            "outcome": number,
            "probability": each.probability,
            "capacity": each.capacity,
            "overtime": each.overtime,
            "product": action.id,
            **_quantities(action),
        }
        for number, each in enumerate(result.decision.outcomes, 1)
        for action in each.products
    ]
    return {
        "Plan": plan,
        "Workforce": workforce,
        "First period": decision,
        "Summary": _summary(result),
    }


def study_tables(result: StudyResult) -> Tables:
    return {"Cases": [_case(row) for row in (result.base, *result.cases)]}


def _quantities(action: ProductAction) -> Record:
    return {name: getattr(action, name) for name in _QUANTITIES}


def _spreads(holder: object, names: tuple[str, ...]) -> Record:
    spreads: dict[str, Spread] = {name: getattr(holder, name) for name in names}
    return {f"{name}_{part}": value for name, each in spreads.items() for part, value in each}


def _summary(result: PlanResult) -> list[Record]:
    def row(item: str, value: str | float | None, *ends: float | None) -> Record:
        return dict(
            zip(("item", "value", "low", "high"), (item, value, *ends, None, None), strict=False)
        )

    estimates = {"wait_and_see": result.wait_and_see, "evpi": result.evpi, "vss": result.vss}
    return [
        row("status", result.status),
        row("expected_cost", result.expected_cost, result.lower_bound, result.upper_bound),
        *(row(name, each.value, each.low, each.high) for name, each in estimates.items() if each),
        *(row(f"cost of {kind}", cost) for kind, cost in result.cost_breakdown or ()),
        *(row(f"warning {notice.code}", notice.message) for notice in result.warnings),
    ]


def _case(row: StudyCase) -> Record:
    names = ("parameter", "product", "value", "factor", "name", "status", "expected_cost", "gap")
    record: Record = {name: getattr(row, name) for name in (*names, "change_percent")}
    for name, estimate in (("wait_and_see", row.wait_and_see), ("evpi", row.evpi)):
        for suffix, part in (("", "value"), ("_low", "low"), ("_high", "high")):
            record[name + suffix] = getattr(estimate, part, None)
    record |= {name: getattr(row.decision, name, None) for name in _STAFF[:3]}
    return record | {"reason": row.infeasibility.message if row.infeasibility else row.error}
