"""Compiled work on every core that the process may use."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from hedgeplan.planning.control import Control

Part = TypeVar("Part")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(task: Callable[[Part], object], parts: Sequence[Part], control: Control) -> None:
    """Raises OutOfTime between parts. They must not depend on one another."""
    left = list(reversed(parts))

    def work(check: Callable[[], None]) -> None:
        while left:
            check()
            try:
                part = left.pop()
            except IndexError:  # Another thread took the last.
                return
            task(part)

    others = [_pool().submit(work, lambda: None) for _ in range(min(core_count(), len(parts)) - 1)]
    try:
        work(control.check)
    finally:
        left.clear()  # Ctrl-C and a cancel reach only this thread.
        wait(running := [each for each in others if not each.cancel()])
    for each in running:
        each.result()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(1, core_count() - 1), thread_name_prefix="hedgeplan-core")


os.register_at_fork(after_in_child=_pool.cache_clear)
