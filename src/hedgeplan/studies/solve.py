"""Solving the cases of a study."""

from hedgeplan.planning.control import Control
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas import limits
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.studies import StudyCase, StudyRequest, StudyResult
from hedgeplan.studies.cases import Case, cases_of, check_study, tabulate


def solve_case(case: Case, control: Control) -> StudyCase:
    try:
        result = solve_plan(request := case.request(), control, brief=True)
    except InvalidInput as error:
        return case.failed(str(error))
    if result.decision and len(request.products) > limits.DETAILED_PRODUCTS:
        result.decision.outcomes = []
        del result.schedule[1:-1], result.most_likely_path[1:-1]
        result.warnings = [each for each in result.warnings if each.code != "outcomes_thinned"]
    return StudyCase.model_validate(dict(result) | case.heading())


def solve_study(study: StudyRequest, control: Control | None = None) -> StudyResult:
    """All cases in this process, one after another."""
    control = control or Control()
    check_study(study)
    cases, rows = cases_of(study), []
    for done, case in enumerate(cases):
        control.report(Progress(stage="cases", done=done, total=len(cases)))
        try:
            rows.append(solve_case(case, control.silent()))
        except Exception as error:
            rows.append(case.failed(f"The solver raised {error!r}."))
    return tabulate(rows)
