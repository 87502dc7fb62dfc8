"""A worker process. It runs one job at a time; more capacity means more workers."""

import logging
import os
import signal
import socket
import threading
import time
from contextlib import suppress
from types import FrameType
from typing import Any

from celery import signals
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from redis import RedisError

from hedgeplan.jobs.broker import OLD_BINDINGS, TASK, celery_app
from hedgeplan.jobs.chores import repeating
from hedgeplan.jobs.database import Database
from hedgeplan.jobs.durability import warn_of_risks
from hedgeplan.jobs.store import Store
from hedgeplan.jobs.troubles import trouble
from hedgeplan.settings import Settings
from hedgeplan.worker.runner import Runner

log = logging.getLogger(__name__)


def run_worker(settings: Settings) -> None:
    store = Store(settings)
    warn_of_risks(store.database)
    runner = Runner(store.leases, settings.solver_memory_mb)
    app = celery_app(settings.store_url)

    def run_job(job_id: str) -> None:
        runner.run_next()

    class PatientConsumer(Consumer):  # type: ignore[misc]
        def connect(self) -> Any:
            """Celery would otherwise reconnect to a store that refuses writes, without a pause."""
            _wait_until_writable(store.database)
            return super().connect()

    app.task(name=TASK)(run_job)
    # Any receiver for setup_logging keeps Celery from replacing our configuration.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(lambda **_: log.info("Worker ready"), weak=False)
    signals.worker_ready.connect(lambda **_: one_at_a_time(signal.SIGTERM), weak=False)
    signals.worker_shutting_down.connect(lambda **_: runner.stopping.set(), weak=False)
    worker = app.Worker(
        hostname=f"hedgeplan-{os.getpid()}@{socket.gethostname()}",
        pool_cls="solo",  # The solver has its own process already.
        concurrency=1,
        consumer_cls=PatientConsumer,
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
    if not runner.stopping.is_set():
        raise SystemExit("The worker stopped unasked. The log above says why.")


def one_at_a_time(number: int) -> None:
    """Celery's handler takes a lock, so it hangs if the same signal interrupts it. A launcher that
    is killed sends one for each of its threads."""
    handler, busy = signal.getsignal(number), threading.Lock()

    def guarded(number: int, frame: FrameType | None) -> None:
        if callable(handler) and busy.acquire(blocking=False):
            try:
                handler(number, frame)
            finally:
                busy.release()

    signal.signal(number, guarded)


def _wait_until_writable(database: Database) -> None:
    cause = None
    while True:
        maybe_shutdown()
        try:
            database.check_writable()
            break
        except RedisError as error:
            if cause != (cause := trouble(error)):
                log.warning("%s The worker waits for it. %s", cause, error)
        time.sleep(0.25)
    if cause:
        log.info("The store takes writes again")
    with suppress(RedisError):  # An ACL may keep us within our prefix.
        database.redis.delete(*OLD_BINDINGS)
