"""Starting and compiling come before a job's clock, and cost it no lease."""

import json
import subprocess
import sys
import threading
from contextlib import closing

import psutil
import pytest

from hedgeplan.jobs.admission import Submission
from hedgeplan.jobs.database import key
from hedgeplan.jobs.leases import Claim
from hedgeplan.planning.solvers import kernel
from hedgeplan.planning.solvers.batch import warm_up
from hedgeplan.worker import runner
from hedgeplan.worker.kinds import KINDS
from hedgeplan.worker.messages import Deadline, Pause
from tests.backtesting.test_replay import bakery
from tests.cases import chair, example, normal, solve
from tests.stack import environment, wait_until

CERTAIN = example("paper-deterministic")
NO_SPREAD = CERTAIN | {"products": [CERTAIN["products"][0] | {"demand": normal(300, 0)}]}
SPREAD = {"plan": NO_SPREAD, "vary": [{"parameter": "demand_std", "values": [10]}]}


class ClockStarted(Exception):
    pass


@pytest.mark.parametrize(
    ("kind", "asked", "part", "compiled"),
    [
        ("plan", chair(2, solver={"engine": "extensive"}), None, True),
        ("plan", CERTAIN | {"solver": {"engine": "sddp"}}, None, True),
        ("plan", CERTAIN, None, False),
        ("study", SPREAD, 0, False),
        ("study", SPREAD, 1, True),
        ("backtest", {"request": bakery(), "periods": 2}, None, True),
    ],
)
def test_the_kernel_is_ready_when_the_clock_starts_if_it_may_be_needed(kind, asked, part, compiled):
    def send(message):
        if isinstance(message, Deadline | Pause):
            raise ClockStarted

    warm_up.cache_clear()
    with pytest.raises(ClockStarted):
        KINDS[kind](Claim("id", "token", kind, json.dumps(asked), part), send)
    assert bool(warm_up.cache_info().currsize) == compiled


def test_a_solve_compiles_nothing_that_warming_up_did_not():
    warm_up()
    before = list(kernel.solve_all.signatures)
    assert solve(chair(2), brief=True, engine="sddp").decision
    assert kernel.solve_all.signatures == before


@pytest.fixture
def stalled(store):
    """A runner whose solver is stopped before it has read anything, and a job of 200 kB."""
    others = set(psutil.Process().children())
    with closing(runner.Runner(store.leases, None)) as running:
        (solver,) = set(psutil.Process().children()) - others
        solver.suspend()
        records = store.records("local")
        job = records.submit(Submission("plan", json.dumps(CERTAIN) + " " * 200_000))
        yield running, solver, job.id, lambda: records.find("plan", job.id)


def test_the_lease_is_renewed_while_a_large_claim_waits_for_the_solver(store, stalled):
    running, solver, job_id, job = stalled
    (thread := threading.Thread(target=running.run_next, daemon=True)).start()
    first = wait_until(lambda: store.database.redis.zscore(key("leases"), job_id))
    wait_until(lambda: store.database.redis.zscore(key("leases"), job_id) > first)
    solver.resume()
    thread.join()
    assert (job().status, job().attempts) == ("succeeded", 1)


def test_a_solver_that_never_starts_is_replaced_and_the_request_not_blamed(
    stalled, monkeypatch, caplog
):
    running, solver, _, job = stalled
    monkeypatch.setattr(runner, "_START_SECONDS", 0)
    running.run_next()
    assert job().status == "queued" and not solver.is_running()
    assert "too long to start. The request is not the cause" in caplog.text


DOUBLE = """
import resource, sys
from hedgeplan.planning.solvers.compiling import compiler

@compiler()
def double(x):
    return 2 * x

resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


@pytest.fixture
def double(tmp_path):
    """Runs a small compiled function in a process of its own. A file stands where Numba's folders
    would be, which stops root too."""
    (tmp_path / "double.py").write_text(DOUBLE)
    (blocked := tmp_path / "__pycache__").touch()

    def run(cache=blocked, largest_file=10**9):
        folders = {"NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": blocked, "HOME": blocked}
        variables = environment() | folders | {"TMPDIR": tmp_path}
        command = [sys.executable, "-B", tmp_path / "double.py", str(largest_file)]
        return subprocess.check_output(command, env=variables, text=True).strip()

    return run


def test_a_read_only_cache_gives_way_to_a_temporary_folder_that_is_private(double, tmp_path):
    assert [double(), double()] == ["42 compiled", "42 loaded"]
    next(tmp_path.glob("hedgeplan-cache-*")).chmod(0o777)
    assert double() == "42 compiled"


def test_a_full_disk_and_a_damaged_cache_only_cost_time(double, tmp_path):
    cache = tmp_path / "cache"
    assert double(cache, largest_file=2_000) == "42 compiled"
    assert not list(tmp_path.rglob("*.nbc"))
    next(cache.rglob("*.nbi")).write_bytes(b"")
    assert double(cache) == "42 compiled"
    assert list(cache.rglob("*.nbc"))
