"""What it costs the API to check the largest requests, on every route that checks one."""

import json
import random
import time

from benchmarks.measure import peak_memory
from tests.backtesting.test_replay import history
from tests.cases import discrete, many_outcomes, normal
from tests.stack import Stack


def with_demands(demand, products=200, **top):
    """Over 60 periods, each with a distribution of its own."""
    request, dice = many_outcomes(60, products, 0) | top, random.Random(0)
    for product in request["products"]:
        product["demand"] = [demand(dice.uniform(50, 500))[0] for _ in range(60)]
    return request


def requests():
    correlated = {"max_outcomes": 1000, "correlation": 0.5}
    return {
        "200 scenarios, 100 products, 24 periods": many_outcomes(24, 100, 200),
        "200 scenarios, 100 products, 12 periods": many_outcomes(12, 100, 200),
        "200 products, 60 periods, normal": with_demands(lambda m: normal(m, m / 5)),
        "200 products, 60 periods, certain": with_demands(lambda m: [m]),
        "200 products, 60 periods, discrete": with_demands(lambda m: discrete([m, 2 * m])),
        "6 correlated products, 60 periods": with_demands(
            lambda m: normal(m, m), 6, uncertainty=correlated
        ),
    }


def calls(plan):
    sales = history(**{each["id"]: [100] * 24 for each in plan["products"]}).decode()
    vary = [{"parameter": "unit_cost", "factors": [2]}]
    yield "POST", "/v1/plans/validate", plan
    yield "POST", "/v1/plans", plan
    yield "POST", "/v1/studies", {"plan": plan, "vary": vary}
    yield "PUT", "/v1/templates/t", {"plan": plan}
    yield "POST", "/v1/templates/t/replan", {}
    yield "POST", "/v1/backtests", {"request": plan, "periods": 2, "history": sales}


if __name__ == "__main__":
    for name, plan in requests().items():
        print(f"{name}: {len(json.dumps(plan)) / 1000:.0f} kB")
        with Stack(workers=0) as stack:
            for method, path, body in calls(plan):
                before, cpu = stack.api.memory_info().rss / 2**20, sum(stack.api.cpu_times()[:2])
                with peak_memory(stack.api) as peak:
                    started = time.perf_counter()
                    status = stack.client.request(method, path, json=body).status_code
                    seconds = time.perf_counter() - started
                grown = max(peak.mb, stack.api.memory_info().rss / 2**20) - before
                cpu = sum(stack.api.cpu_times()[:2]) - cpu
                print(f"  {path:24} {status}  {seconds:.2f} s, {cpu:.2f} s CPU, {grown:+.0f} MB")
