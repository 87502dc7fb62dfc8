"""Work that a process repeats in the background. Any number of processes may do the same chore."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from redis import RedisError

from hedgeplan.jobs.troubles import trouble

log = logging.getLogger(__name__)


@contextmanager
def repeating(chore: Callable[[], None], seconds: float = 0.5) -> Iterator[None]:
    stop = threading.Event()

    def repeat() -> None:
        failing = False
        while not stop.wait(seconds):
            try:
                chore()
                failing = False
            except RedisError as error:
                if not failing:
                    log.warning("%s The %s will retry. %s", trouble(error), chore.__name__, error)
                failing = True
            except Exception:
                log.exception("The %s failed and will retry", chore.__name__)

    threading.Thread(target=repeat, name=chore.__name__, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
