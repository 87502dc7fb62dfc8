"""The subprocess that computes a worker's jobs, one after another."""

import logging

from pydantic import BaseModel

from hedgeplan.isolation import Send, serve
from hedgeplan.jobs.leases import Claim
from hedgeplan.logs import configure_logging
from hedgeplan.planning.control import Control
from hedgeplan.planning.solve import solve_plan
from hedgeplan.planning.studies.cases import cases_of, tabulate
from hedgeplan.planning.studies.solve import solve_case
from hedgeplan.schemas.jobs import JobError
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.studies import StudyCase, StudyRequest
from hedgeplan.worker.messages import Deadline, Finished, OutOfMemory

log = logging.getLogger("hedgeplan.worker.solver")


def _plan(claim: Claim, send: Send) -> BaseModel:
    request = PlanRequest.model_validate_json(claim.request)
    send(Deadline(request.solver.time_limit_seconds))
    return solve_plan(request, Control(report=send))


def _study(claim: Claim, send: Send) -> BaseModel:
    cases = cases_of(StudyRequest.model_validate_json(claim.request))
    if claim.part is not None:
        send(Deadline(cases[claim.part].plan.solver.time_limit_seconds))
        return solve_case(cases[claim.part], Control(report=send))
    rows = [
        StudyCase.model_validate_json(result)
        if result
        else case.failed(JobError.model_validate_json(error or "").message)
        for case, (result, error) in zip(cases, claim.endings, strict=True)
    ]
    return tabulate(rows)


_KINDS = {"plan": _plan, "study": _study}


def _run(claim: Claim, send: Send) -> None:
    try:
        send(Finished(_KINDS[claim.kind](claim, send).model_dump_json()))
    except InvalidInput as error:
        send(JobError(code="invalid_input", message=str(error)))
    except MemoryError:
        send(OutOfMemory())
    except Exception as error:
        # The same request would raise the same error, so it is not tried again.
        log.exception("The solver raised an error", extra={"job_id": claim.job_id})
        message = f"The solver raised {type(error).__name__}. The worker's log has the details."
        send(JobError(code="internal_error", message=message))


if __name__ == "__main__":
    configure_logging()
    serve(_run)
