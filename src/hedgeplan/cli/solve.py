"""`hedgeplan solve`: one plan, with no server."""

from hedgeplan.cli.documents import Outputs, check_outputs, write_outputs
from hedgeplan.cli.plan_text import print_plan
from hedgeplan.cli.terminal import print_json, read_file, watched
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas import limits
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.reading import read

NO_PLAN = 3
"""The exit status when the request was fine but there is no plan."""


def solve(file: str, as_json: bool, outputs: Outputs) -> int:
    check_outputs(outputs, file)
    request = read(PlanRequest, read_file(file, limits.JSON_BYTES))
    with watched() as control:
        result = solve_plan(request, control)
    try:
        write_outputs(outputs, request, result)
    finally:
        print_json(result) if as_json else print_plan(request, result)
    return 0 if result.decision else NO_PLAN
