"""The subprocess that computes a worker's jobs, one after another."""

import logging
import os

from hedgeplan.isolation import Send, serve
from hedgeplan.jobs.leases import Claim
from hedgeplan.logs import configure_logging
from hedgeplan.schemas.jobs import JobError
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.worker.kinds import KINDS
from hedgeplan.worker.messages import OutOfMemory, Stop

log = logging.getLogger("hedgeplan.worker.solver")


def _run(claim: Claim | Stop, send: Send) -> None:
    if isinstance(claim, Stop):  # It was for the job before.
        return
    try:
        send(KINDS[claim.kind](claim, send))
    except InvalidInput as error:
        send(JobError(code="invalid_input", message=str(error), choices=error.choices))
    except MemoryError:
        send(OutOfMemory())
    except Exception as error:
        # The same request would raise the same error, so it is not tried again.
        log.exception("The solver raised an error", extra={"job_id": claim.job_id})
        message = f"The solver raised {type(error).__name__}. The worker's log has the details."
        send(JobError(code="internal_error", message=message))


if __name__ == "__main__":
    configure_logging()
    os.nice(10)  # On a shared machine, the API and the store come first.
    serve(_run)
