"""A subprocess for work that may crash, overrun or need killing.

The child exits as soon as its standard input closes, so it never outlives its parent.
"""

import faulthandler
import logging
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NoReturn

Send = Callable[[Any], None]

log = logging.getLogger(__name__)

_TRACE_BYTES = 4_000
_received: queue.SimpleQueue[Any] = queue.SimpleQueue()


class ChildDied(Exception):
    """The subprocess ended without being asked to."""


class Child:
    """Runs `python -m module`, which must call `serve`. It is kept warm between tasks."""

    def __init__(self, module: str) -> None:
        child_in, parent_out = os.pipe()
        parent_in, child_out = os.pipe()
        # For where it crashed. On standard error, that would break a log of one line a record.
        self._trace = tempfile.TemporaryFile()  # noqa: SIM115 - closed by kill
        self._process = subprocess.Popen(
            # -P keeps files in the user's folder from shadowing modules.
            [sys.executable, "-P", "-m", module, str(self._trace.fileno())],
            pass_fds=[self._trace.fileno()],
            stdin=child_in,
            stdout=child_out,
            # A terminal's Ctrl-C is for the parent, which decides what becomes of the work.
            process_group=0,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        os.close(child_in)
        os.close(child_out)
        self._to_child = Connection(parent_out, readable=False)
        self._from_child = Connection(parent_in, writable=False)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, task: object) -> None:
        try:
            self._to_child.send(task)
        except OSError:
            self._died()

    def receive(self, timeout: float) -> Any:
        """The child's next message, or None if there is none in time."""
        try:
            return self._from_child.recv() if self._from_child.poll(timeout) else None
        except (EOFError, OSError):
            self._died()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._to_child.close()
        self._from_child.close()
        self._trace.close()

    def _died(self) -> NoReturn:
        raw = b"" if self._trace.closed else os.pread(self._trace.fileno(), _TRACE_BYTES, 0)
        self.kill()
        code = self._process.returncode
        end = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        log.warning("A solver process ended with %s. %s", end, raw.decode(errors="replace"))
        raise ChildDied(end)


def receive() -> Any:
    """In the child: wait for the parent's next message."""
    return _received.get()


def serve(handle: Callable[[Any, Send], None]) -> NoReturn:
    """In the child: pass each task to `handle`, with a function that answers the parent."""
    from_parent = Connection(os.dup(0), writable=False)
    to_parent = Connection(os.dup(1), readable=False)
    os.dup2(2, 1)  # Solvers print, and that must not reach the message pipe.
    faulthandler.enable(int(sys.argv[1]))

    def listen() -> None:
        try:
            while True:
                _received.put(from_parent.recv())
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        handle(receive(), to_parent.send)
