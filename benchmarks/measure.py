"""What the benchmarks share: running a solve in a process of its own, and reporting."""

import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import psutil

from tests.stack import HEDGEPLAN


@contextmanager
def peak_memory(process):
    """The most resident memory of a process and its children together, in `mb`."""
    peak, stop = SimpleNamespace(mb=0), threading.Event()

    def sample():
        while not stop.wait(0.05):
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak.mb = max(peak.mb, sum(p.memory_info().rss for p in family) / 2**20)

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield peak
    finally:
        stop.set()
        thread.join()


def solve_alone(request, **solver):
    """The result of `hedgeplan solve`, its seconds including start-up, and its peak megabytes."""
    started = time.perf_counter()
    process = psutil.Popen(
        [*HEDGEPLAN, "solve", "-", "--json"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    with peak_memory(process) as peak:
        output, errors = process.communicate(json.dumps(request | {"solver": solver}).encode())
    if not output:
        sys.exit(errors.decode())
    return json.loads(output), time.perf_counter() - started, peak.mb


def report(name, value, unit="", *, most=None, least=None):
    target = ""
    if most is not None:
        target = f"at most {most}: {'met' if value <= most else 'MISSED'}"
    if least is not None:
        target = f"at least {least}: {'met' if value >= least else 'MISSED'}"
    print(f"{name:<62}{value:>14,.3f} {unit:<7}{target}", flush=True)
