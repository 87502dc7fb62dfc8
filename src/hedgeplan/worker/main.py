"""A worker process. It runs one job at a time; more capacity means more workers."""

import logging
import os
import socket

from celery import signals

from hedgeplan.jobs.broker import TASK, celery_app
from hedgeplan.jobs.chores import repeating
from hedgeplan.jobs.durability import warn_of_risks
from hedgeplan.jobs.store import Store
from hedgeplan.settings import Settings
from hedgeplan.worker.runner import Runner

log = logging.getLogger(__name__)


def run_worker(settings: Settings) -> None:
    store = Store(settings)
    warn_of_risks(store.database)
    runner = Runner(store.leases, settings.solver_memory_mb)
    app = celery_app(settings.store_url)

    def run_job(job_id: str) -> None:
        runner.run(job_id)

    app.task(name=TASK)(run_job)
    # Any receiver for setup_logging keeps Celery from replacing our configuration.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(lambda **_: log.info("Worker ready"), weak=False)
    signals.worker_shutting_down.connect(lambda **_: runner.stopping.set(), weak=False)
    worker = app.Worker(
        hostname=f"hedgeplan-{os.getpid()}@{socket.gethostname()}",
        pool_cls="solo",  # The solver has its own process already.
        concurrency=1,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    try:
        with repeating(store.leases.sweep):
            worker.start()
    finally:
        runner.close()
