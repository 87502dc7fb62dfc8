"""The service under load and under faults."""

import random
import statistics
import threading
import time
import timeit
from concurrent.futures import ThreadPoolExecutor

from benchmarks.measure import report
from hedgeplan.jobs.admission import Submission
from hedgeplan.jobs.store import Store
from hedgeplan.settings import Settings
from tests.cases import chair, slow, solve
from tests.receiver import CALLBACKS, Receiver
from tests.stack import Client, Stack, wait_until


def chaos(jobs=1000, clients=20):
    stocks = range(200, 220)
    right = {n: solve(chair(1, product={"initial_inventory": n})).expected_cost for n in stocks}
    with Stack(workers=2, lease_seconds=2, **CALLBACKS) as stack, Receiver() as receiver:
        done, dice, kills = threading.Event(), random.Random(1), []

        def kill_at_random():
            while not done.wait(dice.uniform(1, 4)):
                kills.append(dice.choice(["worker", "worker", "solver", "api", "store"]))
                worker = dice.choice([each for each in stack.workers if each.poll() is None])
                if kills[-1] == "solver":
                    stack.kill(*worker.children())
                else:
                    stack.kill(worker if kills[-1] == "worker" else getattr(stack, kills[-1]))
                    getattr(stack, f"start_{kills[-1]}")()

        def one_job(number):
            stock = stocks[number % len(stocks)]
            request = chair(1, product={"initial_inventory": stock}, callback_url=receiver.url)

            def post():
                headers = {"Idempotency-Key": str(number)}
                response = stack.client.post("/v1/plans", json=request, headers=headers)
                return response.headers.get("Location")

            location = wait_until(post, every=0.2)
            job = stack.client.finished(location, seconds=300, every=0.2)
            return location, bool(job["result"]) and job["result"]["expected_cost"] == right[stock]

        killer = threading.Thread(target=kill_at_random)
        killer.start()
        try:
            with ThreadPoolExecutor(clients) as pool:
                locations, correct = zip(*pool.map(one_job, range(jobs)), strict=True)
        finally:
            done.set()
            killer.join()
        announced = sum(bool(receiver.event(location)) for location in locations)
        counts = stack.redis.hgetall("hedgeplan:metrics")
        endings = sum(int(count) for name, count in counts.items() if name.startswith("jobs:"))
        report(f"{jobs} jobs from {clients} clients: processes killed", len(kills))
        report("  runs repeated", int(counts.get("retries", 0)))
        report("  lost or wrong", jobs - sum(correct))
        report("  finished twice", endings - jobs)
        report("  without a callback", jobs - announced)


def latency(stack):
    finished = stack.client.submit(chair(18))
    stack.client.result(finished)
    busy = [stack.client.submit(slow(backend)) for backend in ("scip", "cbc")]
    for location in busy:
        stack.client.solving(location)

    def timed(call, count, pause):
        seconds = []
        for _ in range(count):
            started = time.perf_counter()
            call().raise_for_status()
            seconds.append(time.perf_counter() - started)
            time.sleep(pause * 2 * random.random())
        return seconds

    def poll(number):
        with Client(stack.url, verify=False) as client:
            time.sleep(random.random())
            return timed(lambda: client.get([*busy, finished][number % 3]), 150, 0.1)

    with ThreadPoolExecutor(20) as pool:
        seconds = [each for some in pool.map(poll, range(20)) for each in some]
    report(
        "polling by 20 clients, both cores solving: median", 1000 * statistics.median(seconds), "ms"
    )
    report("  99th percentile", 1000 * statistics.quantiles(seconds, n=100)[98], "ms")
    stack.client.put("/v1/templates/t", json={"plan": chair(1)})
    triggers = timed(lambda: stack.client.post("/v1/templates/t/replan"), 100, 0)
    report("slowest of 100 triggers meanwhile", 1000 * max(triggers), "ms")

    started = time.perf_counter()
    stack.client.post(f"{busy[1]}/cancel")
    stack.client.solve(chair(1))
    report("from canceling CBC to the next job's result", time.perf_counter() - started, "s")


def throughput(workers, jobs=60):
    with Stack(workers=workers) as stack:

        def run(count):
            started = time.perf_counter()
            for location in [stack.client.submit(chair(3)) for _ in range(count)]:
                stack.client.result(location, every=0.2)
            return count / (time.perf_counter() - started)

        stack.wait_for_workers()
        run(6)
        return run(jobs)


def fill(stack, size):
    stack.redis.config_set("appendonly", "no")  # Only to fill the store quickly.
    store = Store(Settings(redis_url=stack.redis_url))
    store.publisher.publish = lambda ids: None
    records = store.records("local")
    for _ in range(size):
        job = records.submit(Submission("plan", "{}"))
        store.leases.succeed(store.leases.claim(job.id), "{}")
    return {
        "listing": lambda: stack.client.get("/v1/plans?status=succeeded"),
        "sweeping": store.leases.sweep,
    }


def upkeep():
    """The two stores take turns, so that a change in the machine's speed hits both."""
    with Stack(workers=0) as one, Stack(workers=0) as other:
        stores = fill(one, 1_000), fill(other, 100_000)
        for name in stores[0]:
            rounds = [[timeit.timeit(each[name], number=1) for each in stores] for _ in range(1000)]
            small, large = map(statistics.median, zip(*rounds, strict=True))
            report(f"{name}, 1,000 jobs stored", 1000 * small, "ms")
            report(f"{name}, 100,000 over 1,000", large / small, "times")


def main():
    chaos()
    with Stack(workers=2) as stack:
        latency(stack)
    one, two = throughput(1), throughput(2)
    report("three-period jobs a second, one worker", one)
    report("two workers over one", two / one, "times")
    upkeep()


if __name__ == "__main__":
    main()
