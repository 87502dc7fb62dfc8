"""A subprocess for work that may crash, overrun or need killing.

The child exits as soon as its standard input closes, so it never outlives its parent.
"""

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NoReturn

Send = Callable[[Any], None]


class ChildDied(Exception):
    """The subprocess ended without being asked to."""


class Child:
    """Runs `python -m module`, which must call `serve`. It is kept warm between tasks."""

    def __init__(self, module: str) -> None:
        child_in, parent_out = os.pipe()
        parent_in, child_out = os.pipe()
        self._process = subprocess.Popen(
            # -P keeps files in the user's folder from shadowing modules.
            [sys.executable, "-P", "-m", module],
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

    def _died(self) -> NoReturn:
        self.kill()
        code = self._process.returncode
        raise ChildDied(f"signal {-code}" if code < 0 else f"exit code {code}")


def serve(handle: Callable[[Any, Send], None]) -> NoReturn:
    """In the child: pass each task to `handle`, with a function that answers the parent."""
    from_parent = Connection(os.dup(0), writable=False)
    to_parent = Connection(os.dup(1), readable=False)
    os.dup2(2, 1)  # Solvers print, and that must not reach the message pipe.
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(from_parent.recv())
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        handle(tasks.get(), to_parent.send)
