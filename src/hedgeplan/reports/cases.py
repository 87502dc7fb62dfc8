"""What a study's page and its terminal both say about the cases."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from hedgeplan.reports.figures import Table, counted
from hedgeplan.reports.service import is_telling, service_table
from hedgeplan.reports.words import in_words
from hedgeplan.schemas.notices import Notice
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.studies import StudyCase, StudyRequest, StudyResult
from hedgeplan.wording import case_label, some_of

_MOST_RATES = 20


def _with_plans(
    study: StudyRequest, result: StudyResult
) -> Iterable[tuple[StudyCase, PlanRequest]]:
    """Each case with a request that has its products and its calendar."""
    plans = [study.plan] * (1 + len(result.cases) - len(study.alternatives)) + study.alternatives
    return zip([result.base, *result.cases], plans, strict=True)


def without_a_plan(result: StudyResult) -> str:
    if not (names := [case_label(row) for row in result.cases if row.expected_cost is None]):
        return ""
    verb = "has" if len(names) == 1 else "have"
    return f"{len(names)} of {counted(len(result.cases), 'case')} {verb} no plan: {some_of(names)}."


def reasons(study: StudyRequest, result: StudyResult) -> list[tuple[str, str]]:
    """Why each case without a plan has none."""
    return [
        (case_label(row), in_words(reason, plan))
        for row, plan in _with_plans(study, result)
        if (reason := row.infeasibility.message if row.infeasibility else row.error)
    ]


def named(
    study: StudyRequest,
    result: StudyResult,
    chosen: Callable[[Iterable[Notice], PlanRequest], list[str]],
) -> list[str]:
    """Each of the chosen warnings once, with the cases that have it."""
    cases = defaultdict[str, list[str]](list)
    for row, plan in _with_plans(study, result):
        fresh = (each for each in row.warnings if each.code != "no_plan" or not row.infeasibility)
        for text in chosen(fresh, plan):
            cases[text].append(case_label(row))
    return [
        f"{'Every case' if len(names) > len(result.cases) else some_of(names)}: {text}"
        for text, names in cases.items()
    ]


def fill_rates(result: StudyResult) -> list[tuple[str, Table]]:
    """By case, of the products that are served worst. Empty if all are always served in full."""
    rows = [row for row in (result.base, *result.cases) if row.service]
    if not any(is_telling(row.service) for row in rows):
        return []
    return [(case_label(row), service_table(row.service, _MOST_RATES)) for row in rows]
