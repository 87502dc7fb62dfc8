"""Whatever is killed, an accepted job ends exactly once and with the right answer."""

import json
import signal
from contextlib import suppress

import psutil
import pytest
from pytest import approx

from hedgeplan.jobs.broker import OLD_BINDINGS, QUEUE, Publisher
from tests.backtesting.test_replay import bakery, history
from tests.cases import chair, example, slow
from tests.receiver import CALLBACKS, Receiver
from tests.stack import Stack, is_gone, wait_until

CERTAIN, COST = example("red-tomato-tools"), 422_660
"""Each fault takes a new solver process, and for this request it need not load the kernel."""
LONG = {
    "studies": {"plan": chair(1), "alternatives": [chair(1), chair(2)]},
    "backtests": {"request": bakery(), "periods": 2, "history": history(bread=[100] * 24).decode()},
}


@pytest.fixture(scope="module")
def stack():
    """Each test leaves it with a store, an API and one worker."""
    with Stack(lease_seconds=2, **CALLBACKS) as running:
        yield running


def ended(stack):
    counts = stack.redis.hgetall("hedgeplan:metrics")
    return sum(int(count) for name, count in counts.items() if name.startswith("jobs:"))


def solver_of(worker):
    return wait_until(lambda: [each for each in worker.children() if not is_gone(each)])[0]


def kill_worker(stack):
    solver = solver_of(stack.workers[-1])
    stack.kill(stack.workers[-1])
    wait_until(lambda: is_gone(solver))
    stack.start_worker()


def stop_worker(stack):
    stack.workers[-1].terminate()
    assert stack.workers[-1].wait() == 0
    stack.start_worker()


def crash_solver(stack):
    solver_of(stack.workers[-1]).send_signal(signal.SIGABRT)


def kill_solver_as_the_kernel_does_when_memory_runs_out(stack):
    solver_of(stack.workers[-1]).kill()


def kill_api(stack):
    stack.kill(stack.api)
    stack.start_api()


def kill_store(stack):
    stack.kill(stack.store)
    assert stack.client.get("/readyz").status_code == 503
    stack.start_store()


def kill_everything(stack):
    stack.kill(stack.store, stack.api, stack.workers[-1])
    stack.start_worker()
    stack.start_api()
    stack.start_store()


def freeze_worker(stack):
    """It wakes with a finished result, after another worker has taken the job."""
    frozen, (job,) = stack.workers[-1], stack.redis.zrange("hedgeplan:leases", 0, -1)
    frozen.suspend()
    solver_of(frozen).resume()
    stack.start_worker()
    wait_until(lambda: stack.redis.hget(f"hedgeplan:job:{job}", "attempts") == "2")
    frozen.resume()
    wait_until(lambda: f'taken over", "job_id": "{job}"' in stack.log.read_text())
    stack.kill(frozen)


@pytest.mark.parametrize(
    ("fault", "attempts"),
    [
        (kill_worker, {2}),
        (stop_worker, {1}),
        (freeze_worker, {2}),
        (crash_solver, {2}),
        (kill_solver_as_the_kernel_does_when_memory_runs_out, {2}),
        (kill_api, {1}),
        (kill_store, {1, 2}),
        (kill_everything, {2}),
    ],
)
def test_a_fault_in_mid_solve(stack, fault, attempts):
    """The solver is paused, so that a short job is surely still running when the fault comes."""
    client = stack.client
    client.solve(CERTAIN)
    before, solver = ended(stack), solver_of(stack.workers[-1])
    solver.suspend()
    with Receiver() as receiver:
        running = client.submit(CERTAIN | {"callback_url": receiver.url})
        waiting = client.submit(CERTAIN | {"whole_workers": False})
        client.until(running, lambda job: job["progress"])
        fault(stack)
        with suppress(psutil.NoSuchProcess):
            solver.resume()
        job = client.finished(running)
        assert job["result"]["expected_cost"] == approx(COST, abs=0.005)
        assert job["attempts"] in attempts
        assert client.result(waiting)["expected_cost"] == approx(422_275)
        assert receiver.event(running)["data"]["expected_cost"] == approx(COST, abs=0.005)
    assert ended(stack) == before + 2


def test_a_crash_is_logged_with_its_cause_and_place(stack):
    location = stack.client.submit(slow())
    stack.client.solving(location)
    solver_of(stack.workers[-1]).send_signal(signal.SIGSEGV)
    stack.client.until(location, lambda job: job["attempts"] == 2)
    stack.client.post(f"{location}/cancel")
    lines = [json.loads(line) for line in stack.log.read_text().splitlines() if "signal 11" in line]
    assert any("in solve_plan" in line["message"] for line in lines)
    assert ("ERROR", location[-32:]) in [(line["level"], line.get("job_id")) for line in lines]


@pytest.mark.parametrize("kind", LONG)
def test_a_plan_does_not_wait_for_a_long_job_with_one_worker(stack, kind):
    client = stack.client
    client.solve(chair(1))
    (solver := solver_of(stack.workers[-1])).suspend()
    long = client.submit(LONG[kind], f"/v1/{kind}")
    client.until(long, lambda job: job["status"] == "running")
    plan = client.submit(chair(2))
    solver.resume()
    first, second = client.finished(plan), client.finished(long)
    assert first["result"]["expected_cost"] == approx(564_043)
    assert (second["status"], second["attempts"]) == ("succeeded", 1)
    assert first["finished_at"] < second["finished_at"]


def test_every_key_has_our_prefix(stack):
    stack.redis.sadd(OLD_BINDINGS[0], "left by format 1")
    stop_worker(stack)
    with stack.redis.monitor() as monitor:
        stack.client.solve(chair(1))
        stack.redis.echo("done")
        commands = list(iter(lambda: monitor.next_command()["command"], "ECHO done"))
    fleeting = {word for each in commands for word in each.split() if "unacked" in word}
    assert fleeting and all(each.startswith("hedgeplan:") for each in fleeting)
    assert all(each.startswith("hedgeplan:") for each in stack.redis.keys("*"))


def test_duplicate_and_lost_messages(stack):
    before, client, worker = ended(stack), stack.client, stack.workers[-1]
    busy = client.submit(slow())
    client.solving(busy)
    lost = client.submit(chair(2))
    stack.redis.delete(QUEUE)
    doubled = client.submit(chair(2))
    Publisher(stack.redis_url).publish([doubled[-32:]] * 3 + ["no such job"])
    client.post(f"{busy}/cancel")
    for location in (lost, doubled):
        job = client.finished(location)
        assert (job["attempts"], job["result"]["expected_cost"]) == (1, approx(564_043))
    wait_until(lambda: not stack.redis.llen(QUEUE))
    assert ended(stack) == before + 3 and not is_gone(worker)


def test_a_callback_outlasts_its_receiver_and_a_restart(stack):
    receiver = Receiver()
    location = stack.client.submit(chair(1, callback_url=receiver.url))
    job = stack.client.until(location, lambda job: job["callback"]["attempts"])
    assert job["status"] == "succeeded" and "not be reached" in job["callback"]["last_error"]
    kill_everything(stack)
    with receiver:
        stack.client.until(location, lambda job: job["callback"]["status"] == "delivered")
        assert receiver.event(location)["type"] == "plan.succeeded"


@pytest.mark.parametrize("backend", ["scip", "cbc"])
def test_a_cancel_kills_the_solver_and_frees_the_worker(stack, backend):
    location, solver = stack.client.submit(slow(backend)), solver_of(stack.workers[-1])
    family = [solver, *wait_until(solver.children)]
    stack.client.post(f"{location}/cancel")
    wait_until(lambda: all(map(is_gone, family)))
    assert stack.client.solve(chair(1))["status"] == "optimal"


def test_a_job_that_always_runs_out_of_memory_fails_after_three_attempts():
    with Stack(solver_memory_mb=20) as small:
        job = small.client.finished(small.client.submit(slow()))
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "crashed")
    assert "ran out of memory" in job["error"]["message"]
