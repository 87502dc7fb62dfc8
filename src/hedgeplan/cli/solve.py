"""`hedgeplan solve`: one plan, with no server."""

from hedgeplan.cli.documents import Outputs, check_outputs, write_outputs
from hedgeplan.cli.plan_text import print_plan
from hedgeplan.cli.terminal import print_json, read_file, watched
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas import limits
from hedgeplan.workbook.requests import read_request

NO_PLAN = 3
"""The exit status when the request was fine but there is no plan."""


def solve(file: str, as_json: bool, outputs: Outputs) -> int:
    check_outputs(outputs, file)
    source = read_request(read_file(file, limits.JSON_BYTES))
    with source.located() as request, watched() as control:
        result = solve_plan(request, control)
    result.warnings = source.warnings(result.warnings)
    if result.infeasibility:
        result.infeasibility.message = source.reword(result.infeasibility.message)
    try:
        write_outputs(outputs, request, result)
    finally:
        print_json(result) if as_json else print_plan(request, result)
    return 0 if result.decision else NO_PLAN
