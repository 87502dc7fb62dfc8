"""A subprocess for work that may crash, overrun or need killing.

The child exits as soon as its standard input closes, so it never outlives its parent. The parent
never waits on a pipe: one holds 64 kB, and a child that is starting or stuck neither empties nor
fills it, while the parent has a lease or a deadline to keep.
"""

import faulthandler
import logging
import os
import pickle
import queue
import runpy
import signal
import subprocess
import sys
import threading
import traceback
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn

Send = Callable[[Any], None]
_Messages = queue.SimpleQueue[bytes | None]
"""None comes last."""

log = logging.getLogger(__name__)

_TRACE_BYTES = 16_000
_RAISED = "Raised "
_received: queue.SimpleQueue[Any] = queue.SimpleQueue()


class ChildDied(Exception):
    """The subprocess ended without being asked to. The message says how."""


class Child:
    """Runs `module` as a script, which must call `serve`. It is kept warm between tasks."""

    def __init__(self, module: str) -> None:
        child_in, parent_out = os.pipe()
        parent_in, child_out = os.pipe()
        # For where it crashed. On standard error, that would break a log of one line a record.
        self._trace, child_trace = os.pipe()
        os.set_blocking(self._trace, False)
        os.set_blocking(child_trace, False)
        self._process = subprocess.Popen(
            # -P keeps files in the user's folder from shadowing modules.
            [sys.executable, "-P", "-m", __name__, module, str(child_trace)],
            pass_fds=[child_trace],
            stdin=child_in,
            stdout=child_out,
            # A terminal's Ctrl-C is for the parent, which decides what becomes of the work.
            process_group=0,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        for end in (child_in, child_out, child_trace):
            os.close(end)
        self._outbox, self._inbox = _Messages(), _Messages()
        threading.Thread(target=_write, args=(self._outbox, parent_out), daemon=True).start()
        threading.Thread(target=_read, args=(parent_in, self._inbox), daemon=True).start()
        self._release = weakref.finalize(self, _release, self._outbox, self._trace)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, task: object) -> None:
        """Returns at once. If the child has died, `receive` says so."""
        self._outbox.put(pickle.dumps(task))

    def receive(self, timeout: float) -> Any:
        """The child's next message, or None if there is none in time. Raises ChildDied."""
        try:
            message = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if message is None:
            self._inbox.put(None)
            self._died()
        return pickle.loads(message)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._release()

    def _died(self) -> NoReturn:
        trace = ""
        if self._release.alive:
            with suppress(BlockingIOError):
                trace = os.read(self._trace, _TRACE_BYTES).decode(errors="replace")
        self.kill()
        code = self._process.returncode
        end = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        if trace.startswith(_RAISED):
            error, _, trace = trace.removeprefix(_RAISED).partition("\n")
            end += f" ({error})"
        log.warning("A solver process ended with %s. %s", end, trace)
        raise ChildDied(end)


def _write(outbox: _Messages, descriptor: int) -> None:
    with Connection(descriptor, readable=False) as pipe, suppress(OSError):
        while (message := outbox.get()) is not None:
            pipe.send_bytes(message)
            del message  # It may be large, and the next a long time in coming.


def _read(descriptor: int, inbox: _Messages) -> None:
    try:
        with Connection(descriptor, writable=False) as pipe, suppress(EOFError, OSError):
            while True:
                inbox.put(pipe.recv_bytes())
    finally:
        inbox.put(None)


def _release(outbox: _Messages, trace: int) -> None:
    outbox.put(None)
    os.close(trace)


def receive() -> Any:
    """In the child: wait for the parent's next message."""
    return _received.get()


def has_message() -> bool:
    """In the child: whether the parent has sent something that has not been received yet."""
    return not _received.empty()


def serve(handle: Callable[[Any, Send], None]) -> NoReturn:
    """In the child: pass each task to `handle`, with a function that answers the parent."""
    from_parent = Connection(os.dup(0), writable=False)
    to_parent = Connection(os.dup(1), readable=False)
    os.dup2(2, 1)  # Solvers print, and that must not reach the message pipe.

    def listen() -> None:
        with _last_words():
            while True:
                try:
                    message = from_parent.recv_bytes()
                except (EOFError, OSError):
                    os._exit(0)
                _received.put(pickle.loads(message))
                del message

    threading.Thread(target=listen, daemon=True).start()
    while True:
        handle(receive(), to_parent.send)


@contextmanager
def _last_words() -> Iterator[None]:
    """In the child: an error ends it, and the parent learns which."""
    try:
        yield
    except Exception as error:
        try:
            words = f"{_RAISED}{type(error).__name__}\n{traceback.format_exc()}"
            os.write(int(sys.argv[2]), words.encode(errors="replace"))
        finally:
            os._exit(1)


if __name__ == "__main__":
    faulthandler.enable(int(sys.argv[2]))
    with _last_words():  # Around the imports too.
        runpy.run_module(sys.argv[1], run_name="__main__")
