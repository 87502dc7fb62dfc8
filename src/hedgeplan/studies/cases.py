"""The cases of a study, and the table that they make. Nothing here loads a solver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

from hedgeplan.planning.sizing import check_plan
from hedgeplan.schemas import limits
from hedgeplan.schemas.adjusting import adjusted
from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.placeholders import still_invented
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput, pointer
from hedgeplan.schemas.reading import MOST_FAULTS, validate
from hedgeplan.schemas.sources import is_made
from hedgeplan.schemas.studies import (
    ResourceParameter,
    StudyCase,
    StudyRequest,
    StudyResult,
    Variation,
)
from hedgeplan.studies import parameters
from hedgeplan.studies.places import PLACES, SUBJECTS, holders
from hedgeplan.wording import nearest


@dataclass(frozen=True)
class Case:
    plan: PlanRequest
    where: Location
    """The part of the study that asks for it."""
    variation: Variation | None = None
    number: float = 0

    def request(self) -> PlanRequest:
        if (variation := self.variation) is None:
            return self.plan
        changed = parameters.changed(self.plan, variation, self.number)
        if not changed.pop("placeholders", None):
            return validate(PlanRequest, changed)
        request = validate(PlanRequest, changed)
        return request.model_copy(update={"placeholders": still_invented(self.plan, request)})

    def failed(self, error: str) -> StudyCase:
        return StudyCase.model_validate({**self.heading(), "status": "failed", "error": error})

    def heading(self) -> dict[str, object]:
        if (variation := self.variation) is None:
            parameter = "base" if self.where == ("plan",) else "alternative"
            return {"parameter": parameter, "name": self.plan.name}
        heading = {name: getattr(variation, name) for name in ("parameter", *SUBJECTS)}
        if variation.values:
            return heading | {"value": self.number}
        only, *others = set(parameters.current(self.plan, variation))
        value = round(only * self.number, 9)
        if variation.parameter in parameters.IN_PERIODS:
            value = parameters.whole_periods(value)
        return heading | {"value": None if others else value, "factor": self.number}


def cases_of(study: StudyRequest) -> list[Case]:
    """The base first."""
    cases = [Case(study.plan, ("plan",))]
    for index, variation in enumerate(study.vary):
        plan = _varied(study.plan, variation)
        field = "values" if variation.values else "factors"
        for entry, number in enumerate(getattr(variation, field)):
            cases.append(Case(plan, ("vary", index, field, entry), variation, number))
    return cases + [Case(plan, ("alternatives", i)) for i, plan in enumerate(study.alternatives)]


def _varied(plan: PlanRequest, variation: Variation) -> PlanRequest:
    """Demand is varied as it is planned for, after `like` and `adjustments`."""
    return adjusted(plan) if PLACES[variation.parameter].field == "demand" else plan


def check_study(study: StudyRequest) -> None:
    """Raises InvalidInput. A case other than the base that is too large only fails its row."""
    if faults := list(_variation_faults(study)) or list(_case_faults(study)):
        raise InvalidInput(faults[:MOST_FAULTS])
    try:
        check_plan(study.plan)
    except InvalidInput as error:
        raise error.under("plan") from None


def _variation_faults(study: StudyRequest) -> Iterator[Fault]:
    for index, variation in enumerate(study.vary):
        if fault := next(_faults_of(variation, _varied(study.plan, variation)), None):
            yield ("vary", index, fault[0]), fault[1]


def _faults_of(variation: Variation, plan: PlanRequest) -> Iterator[tuple[str, str]]:
    """Each check counts on the ones before it having passed."""
    parameter, place = variation.parameter, PLACES[variation.parameter]
    products = [each for each in plan.products if variation.product in (None, each.id)]
    for kind in SUBJECTS:
        of_a_product = kind in ("route", "supplier")
        owners = products if of_a_product else [plan]
        ids = [each.id for owner in owners for each in getattr(owner, f"{kind}s")]
        if (name := getattr(variation, kind)) and kind not in place.subjects:
            twins = [each for each, other in PLACES.items() if kind in other.subjects]
            twins = list(get_args(ResourceParameter)) if kind == "resource" else twins
            advice = "" if kind == "product" else f", or vary one of {', '.join(twins)}"
            yield kind, f"No {kind} has its own {parameter}. Leave this out{advice}."
        if name and name not in ids:
            owner = repr(variation.product) if of_a_product and variation.product else "The plan"
            yield kind, f"{owner} has no such {kind}. {nearest(name, ids) or 'Add it there.'}"
    if variation.route and variation.supplier:
        yield "supplier", "A route is named too. Vary each in an entry of its own."
    if not holders(plan, variation):
        if place.only == "made" and not any(map(is_made, products)):
            advice = (
                "For what is bought, vary supplier_cost, supplier_max, order_cost or min_order."
            )
            yield "parameter", f"{parameter} is about making, and this is not made. {advice}"
        owner = "crew" if variation.crew and place.owner == "workforce" else place.owner
        feature = place.within or {"perishable": "a shelf_life"}.get(place.only or "")
        absent = " with ".join(part for part in (owner, feature) if part)
        named = " that this names" if any(getattr(variation, kind) for kind in SUBJECTS) else ""
        advice = " For a machine, vary resource_capacity." if parameter == "capacity_mean" else ""
        yield "parameter", f"The plan has no {absent}{named}. Add that to it first.{advice}"
    if not parameters.current(plan, variation):
        if place.field == "uses":
            yield "parameter", f"The plan has no such {parameter} to change. Add them to it first."
        if variation.factors:
            yield "factors", f"The plan has no {parameter} to multiply. Give values."


def _case_faults(study: StudyRequest) -> Iterator[Fault]:
    """Of a large plan only the first cases, so that the answer is quick. Others fail their row."""
    size = study.plan.periods * len(study.plan.products)
    for case in cases_of(study)[: 1 + limits.STUDY_PRODUCT_PERIODS // size]:
        try:
            case.request()
        except parameters.CannotVary as error:
            yield case.where, str(error)
        except InvalidInput as error:
            where, detail = error.faults[0]
            yield case.where, f"This makes {pointer(where)} of the plan wrong: {detail}"


def tabulate(rows: Sequence[StudyCase]) -> StudyResult:
    base, *cases = rows

    def change(now: float | None, before: float | None) -> float | None:
        if now is None or before is None or (before == 0 and now != 0):
            return None
        return 100 * (now - before) / abs(before) if before else 0.0

    for row in rows:
        row.change_percent = change(row.expected_cost, base.expected_cost)
        row.profit_change_percent = change(row.expected_profit, base.expected_profit)
        if row.risk and base.risk:
            row.risk_objective_change_percent = change(row.risk.objective, base.risk.objective)
            row.cvar_change_percent = change(row.risk.cvar, base.risk.cvar)
        if row.wait_and_see and row.evpi and base.wait_and_see and base.evpi:
            row.wait_and_see_change_percent = change(
                row.wait_and_see.value, base.wait_and_see.value
            )
            row.evpi_change_percent = change(row.evpi.value, base.evpi.value)
    return StudyResult(base=base, cases=cases)
