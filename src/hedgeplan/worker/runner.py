"""Running one claimed job: watching its solver, its lease, its deadline and its memory."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

import psutil
from redis import RedisError

from hedgeplan.isolation import Child, ChildDied
from hedgeplan.jobs.chores import repeating
from hedgeplan.jobs.leases import QUICK_TURNS, Claim, Leases
from hedgeplan.jobs.troubles import trouble
from hedgeplan.schemas.jobs import JobError, Progress
from hedgeplan.worker.messages import Deadline, Finished, OutOfMemory, Pause, Stop

log = logging.getLogger(__name__)

_RENEW_SECONDS = 0.3
_OVERRUN_SECONDS = 30
"""Solvers keep their own time limit. This is for one that hangs."""
_START_SECONDS = 900
"""For starting and compiling, which come before a job's own clock."""
_KEPT_MEMORY_MB = 400
_SMALLER = "Give the workers more memory, or plan fewer periods, products or outcomes."
_HUNG = JobError(
    code="time_limit_exceeded",
    message="The solver did not stop at its time limit and was killed. Try a smaller request.",
)
_STUCK = (
    "its solver was killed for taking too long to start. The request is not the cause: check the "
    "workers' machines for load and lack of memory."
)

Ending = tuple[str, Callable[[], bool]]
"""How an attempt ended, and the call that records it."""


class Runner:
    def __init__(
        self, leases: Leases, memory_mb: int | None, stopping: threading.Event | None = None
    ) -> None:
        self._leases, self._memory_mb = leases, memory_mb
        self.stopping = stopping or threading.Event()
        self._child = self._start_solver()

    def run_next(self) -> None:
        if claim := self._claim():
            self.run(claim)

    def run(self, claim: Claim) -> None:
        about = {"job_id": claim.job_id}
        log.info("Job started", extra=about)
        if not self._child.alive:
            log.warning("The solver process had ended while idle; starting another", extra=about)
            self._replace_solver()
        try:
            outcome, record = self._watch(claim)
        except ChildDied as death:
            outcome, record = self._crash(claim, f"its solver process ended with {death}.")
        log.info(
            "Job %s", outcome if self._persist(record) else "canceled or taken over", extra=about
        )
        if outcome != "succeeded" or self._memory() > _KEPT_MEMORY_MB:
            self._replace_solver()

    def close(self) -> None:
        self._child.kill()

    def _claim(self, only_quick: bool = False) -> Claim | None:
        try:
            return None if self.stopping.is_set() else self._leases.claim_next(only_quick)
        except RedisError as error:
            log.warning("%s The job stays queued. %s", trouble(error), error)
            return None

    def _give_way(self, paused: Claim) -> None:
        """Run waiting plans in a second solver, while the paused job keeps its own."""
        if not (claim := self._claim(only_quick=True)):
            return

        def renewal() -> None:
            self._leases.renew(paused)

        other = Runner(self._leases, self._memory_mb, self.stopping)
        with closing(other), repeating(renewal, _RENEW_SECONDS):
            other.run(claim)
            for _ in range(QUICK_TURNS - 1):
                if claim := self._claim(only_quick=True):
                    other.run(claim)

    def _watch(self, claim: Claim) -> Ending:
        leases, progress = self._leases, Progress(stage="starting")
        started, deadline = False, time.monotonic() + _START_SECONDS
        next_renewal = time.monotonic() + _RENEW_SECONDS
        self._child.send(claim)
        while not self.stopping.is_set():
            match self._child.receive(0.1):
                case Finished(result, headline):
                    return "succeeded", partial(leases.succeed, claim, result, headline)
                case JobError() as error:
                    return "failed", partial(leases.fail, claim, error)
                case OutOfMemory():
                    return self._crash(claim, f"its solver ran out of memory. {_SMALLER}")
                case Deadline(seconds):
                    started, deadline = True, time.monotonic() + seconds + _OVERRUN_SECONDS
                case Pause():
                    self._give_way(claim)
                    started, deadline = False, time.monotonic() + _START_SECONDS
                    self._child.send(None)
                case Progress() as report:
                    progress = report
            if time.monotonic() < next_renewal:
                continue
            with suppress(RedisError):  # The solve goes on while the store is away.
                if not leases.renew(claim, progress):
                    return "lost", lambda: False
                if leases.is_stopped(claim):
                    self._child.send(Stop())
            if self._memory_mb and self._memory() > self._memory_mb:
                cause = f"its solver ran out of memory, passing {self._memory_mb} MB. {_SMALLER}"
                return self._crash(claim, cause)
            if time.monotonic() > deadline:
                if not started:
                    return self._crash(claim, _STUCK)
                log.error("%s", _HUNG.message, extra={"job_id": claim.job_id})
                return "failed", partial(leases.fail, claim, _HUNG)
            next_renewal = time.monotonic() + _RENEW_SECONDS
        return "handed back", partial(leases.hand_back, claim)

    def _crash(self, claim: Claim, cause: str) -> Ending:
        if self.stopping.is_set():  # A service manager may signal the solver along with its worker.
            return "handed back", partial(self._leases.hand_back, claim)
        log.error("The job crashed: %s", cause, extra={"job_id": claim.job_id})
        return "crashed", partial(self._leases.crashed, claim, cause)

    def _persist(self, record: Callable[[], bool]) -> bool:
        """Wait out a store that is down, rather than throw a result away."""
        while True:
            try:
                return record()
            except RedisError:
                if self.stopping.wait(0.5):
                    return False

    def _memory(self) -> float:
        try:
            solver = psutil.Process(self._child.pid)
            family = [solver, *solver.children(recursive=True)]
            return sum(process.memory_info().rss for process in family) / 2**20
        except psutil.Error:
            return 0

    def _replace_solver(self) -> None:
        self._child.kill()
        if not self.stopping.is_set():
            self._child = self._start_solver()

    @staticmethod
    def _start_solver() -> Child:
        return Child("hedgeplan.worker.solver_process")
