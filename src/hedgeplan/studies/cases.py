"""The cases of a study, and the table that they make. Nothing here loads a solver."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hedgeplan.planning.problem import build_problem
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput, pointer
from hedgeplan.schemas.reading import MOST_FAULTS, validate
from hedgeplan.schemas.studies import StudyCase, StudyRequest, StudyResult, Variation
from hedgeplan.studies import parameters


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
        changes = parameters.changed(
            self.plan, variation.parameter, variation.product, self.number, not variation.values
        )
        return validate(PlanRequest, changes)

    def failed(self, error: str) -> StudyCase:
        return StudyCase.model_validate({**self.heading(), "status": "failed", "error": error})

    def heading(self) -> dict[str, object]:
        if (variation := self.variation) is None:
            parameter = "base" if self.where == ("plan",) else "alternative"
            return {"parameter": parameter, "name": self.plan.name}
        heading: dict[str, object] = {
            "parameter": variation.parameter,
            "product": variation.product,
        }
        if variation.values:
            return heading | {"value": self.number}
        only, *others = set(parameters.current(self.plan, variation.parameter, variation.product))
        value = None if others else round(only * self.number, 9)
        return heading | {"value": value, "factor": self.number}


def cases_of(study: StudyRequest) -> list[Case]:
    """The base first."""
    cases = [Case(study.plan, ("plan",))]
    for index, variation in enumerate(study.vary):
        field = "values" if variation.values else "factors"
        for entry, number in enumerate(getattr(variation, field)):
            cases.append(Case(study.plan, ("vary", index, field, entry), variation, number))
    return cases + [Case(plan, ("alternatives", i)) for i, plan in enumerate(study.alternatives)]


def check_study(study: StudyRequest) -> None:
    """Raises InvalidInput. A case other than the base that is too large only fails its row."""
    if faults := list(_variation_faults(study)) or list(_case_faults(study)):
        raise InvalidInput(faults[:MOST_FAULTS])
    try:
        choose_engine(build_problem(study.plan))
    except InvalidInput as error:
        raise error.under("plan") from None


def _variation_faults(study: StudyRequest) -> Iterator[Fault]:
    ids = [product.id for product in study.plan.products]
    for index, each in enumerate(study.vary):
        if each.product and not parameters.is_of_products(each.parameter):
            yield (
                ("vary", index, "product"),
                f"No product has its own {each.parameter}. Leave this out.",
            )
        elif each.product and each.product not in ids:
            (near,) = difflib.get_close_matches(each.product, ids, n=1, cutoff=0)
            yield (
                ("vary", index, "product"),
                f"The plan has no such product. Did you mean {near!r}?",
            )
        elif each.factors and not parameters.current(study.plan, each.parameter, each.product):
            yield (
                ("vary", index, "factors"),
                f"The plan has no {each.parameter} to multiply. Give values.",
            )


def _case_faults(study: StudyRequest) -> Iterator[Fault]:
    for case in cases_of(study):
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
        return 100 * (now - before) / before if before else 0.0

    for row in rows:
        row.change_percent = change(row.expected_cost, base.expected_cost)
        if row.wait_and_see and row.evpi and base.wait_and_see and base.evpi:
            row.wait_and_see_change_percent = change(
                row.wait_and_see.value, base.wait_and_see.value
            )
            row.evpi_change_percent = change(row.evpi.value, base.evpi.value)
    return StudyResult(base=base, cases=cases)
