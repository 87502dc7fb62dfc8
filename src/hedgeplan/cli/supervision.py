"""Keeping a process running for as long as the launcher runs."""

import ctypes
import logging
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

log = logging.getLogger(__name__)

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


@contextmanager
def supervised(
    name: str,
    command: Sequence[str],
    environment: Mapping[str, str] | None = None,
    inherit: Sequence[int] = (),
) -> Iterator[None]:
    stop = threading.Event()

    def keep_running() -> None:
        while not stop.is_set():
            process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                pass_fds=inherit,
                # Out of reach of Ctrl-C, so that the workers can be stopped before their store.
                start_new_session=True,
                preexec_fn=_end_with_parent,
            )
            while process.poll() is None and not stop.wait(0.1):
                pass
            if not stop.is_set():
                log.warning("The %s ended with code %s; starting it again", name, process.poll())
                stop.wait(1)
            _end(process)

    thread = threading.Thread(target=keep_running, name=name)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _end_with_parent() -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _end(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
