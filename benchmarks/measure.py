"""What the benchmarks share: running a solve in a process of its own, and reporting."""

import argparse
import json
import os
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import psutil

from tests.cases import chair
from tests.stack import HEDGEPLAN


class NoResult(SystemExit):
    """The command refused the request, or failed. Unless caught, it ends the benchmark."""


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


def solve_alone(request, src=None, **solver):
    """The result of `hedgeplan solve`, its seconds including start-up, and its peak megabytes.

    With `src` it is the command of that checkout, on the packages that are installed here.
    """
    started = time.perf_counter()
    process = psutil.Popen(
        [*HEDGEPLAN, "solve", "-", "--json"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=_environment(src),
    )
    with peak_memory(process) as peak:
        output, errors = process.communicate(json.dumps(request | {"solver": solver}).encode())
    if not output:
        raise NoResult(errors.decode())
    return json.loads(output), time.perf_counter() - started, peak.mb


def other_checkout(description):
    """The `src` that the command line names to measure beside, or None."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--beside",
        metavar="SRC",
        type=lambda path: Path(path).resolve(),
        help="the src folder of another checkout: run the cases on both, and print the ratios",
    )
    src = parser.parse_args().beside
    # Python would quietly fall back on the installed package, and every ratio would be 1.
    if src and not (src / "hedgeplan" / "__init__.py").is_file():
        parser.error(f"{src} holds no hedgeplan package. Name the src folder of a checkout.")
    return src


def compare(name, request, src, rounds=3, **solver):
    """This checkout over the other, in medians. They take turns, so that drift affects both."""
    _warm_up(src)
    ours, theirs = [], []
    for _ in range(rounds):
        try:
            theirs.append(_figures(*solve_alone(request, src, **solver)))
        except NoResult as error:
            reason = " ".join(str(error).split())[:100]
            print(f"{name}\n  no result from the other checkout: {reason}", flush=True)
            return
        ours.append(_figures(*solve_alone(request, **solver)))
    print(f"{name:<62}{'here':>14}{'there':>16}{'ratio':>9}")
    for label in ours[0]:
        here, there = (median(run[label] for run in runs) for runs in (ours, theirs))
        ratio = f"{here / there:.3f}" if there else ""
        print(f"  {label:<60}{here:>14,.3f}{there:>16,.3f}{ratio:>9}", flush=True)


def _figures(result, seconds, mb):
    planned = result["expected_cost"] is not None
    return {
        "solve, s": result["stats"]["solve_seconds"],
        "solve and analyses, s": result["stats"]["total_seconds"],
        "whole command, s": seconds,
        "memory, MB": mb,
        "cost": result["expected_cost"] if planned else float("nan"),
        "gap, %": 100 * result["gap"] if planned else float("nan"),
    }


@cache
def _warm_up(src):
    """So that neither side is timed while it compiles."""
    for each in (src, None):
        for engine in ("dynamic", "sddp"):
            solve_alone(chair(1), each, engine=engine)


def _environment(src):
    if src is None:
        return None
    # The other checkout may be read-only, and would then be compiled again at every start.
    own = {"PYTHONPATH": str(src), "PYTHONPYCACHEPREFIX": _bytecode().name}
    return os.environ | own | {"PYTHONDONTWRITEBYTECODE": ""}


@cache
def _bytecode():
    return tempfile.TemporaryDirectory()


def report(name, value, unit=""):
    print(f"{name:<62}{value:>14,.3f} {unit}".rstrip(), flush=True)
