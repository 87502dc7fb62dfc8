"""Whole factories: time to a gap, and how it grows."""

import json
from pathlib import Path

from benchmarks.measure import compare, other_checkout, report, solve_alone
from tests.factories import factory, in_currency

NAMED, GAP = ("factory-5x12", "factory-20x18"), 0.0025


def case(name):
    return json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text())


def measure(name, request, **solver):
    result, seconds, mb = solve_alone(request, **solver)
    report(f"{name}: gap", 100 * result["gap"], "%")
    report("  the job", result["stats"]["total_seconds"], "s")
    report("  whole command", seconds, "s")
    report("  memory", mb, "MB")
    return result, seconds


def in_two_currencies(name):
    result, seconds = measure(name, case(name), relative_gap=GAP)
    scaled, scaled_seconds, _ = solve_alone(in_currency(case(name), 1000), relative_gap=GAP)
    report("  prices times 1,000: time", scaled_seconds / seconds, "times")
    passes = scaled["stats"]["iterations"] / result["stats"]["iterations"]
    report("  prices times 1,000: passes", passes, "times")


def growth():
    for products, periods in ((5, 18), (20, 18), (100, 18), (20, 6), (20, 60), (200, 60)):
        measure(f"{products} products, {periods} periods", factory(products, periods))


def before_demand():
    """Five products on two machines that have 8% to spare on average, and some overtime."""
    request = factory(5, 12, production_timing="before_demand", resources=[])
    for r, name in enumerate(("press", "oven")):
        load = 0
        for i, product in enumerate(request["products"]):
            if (i + r) % 3:
                product.setdefault("uses", {})[name] = 1 + i % 2
                load += (1 + i % 2) * sum(each["mean"] for each in product["demand"]) / 12
        overtime = {"cost": 15, "max": round(load / 10)}
        request["resources"].append(
            {"id": name, "capacity": [round(1.08 * load)], "overtime": overtime}
        )
    measure("5 x 12, before_demand, two resources", request, relative_gap=0.01)


def lasting():
    request = factory(5, 12, production_timing="before_demand", uncertainty={"correlation": 0.3})
    request["products"] = [each | {"persistence": 0.3} for each in request["products"]]
    measure("5 x 12, before_demand, persistence, correlation", request, relative_gap=0.01)


def beside(src):
    for name in NAMED:
        compare(name, case(name), src, rounds=1, relative_gap=GAP)
    compare("another 5 x 12", factory(5, 12, seed=1), src, rounds=1, relative_gap=GAP)
    compare("100 x 18", factory(100, 18), src, rounds=1, relative_gap=0.005)


def main():
    if src := other_checkout(__doc__):
        beside(src)
        return
    before_demand()
    lasting()
    for name in NAMED:
        in_two_currencies(name)
    measure("another 5 x 12", factory(5, 12, seed=1), relative_gap=GAP)
    growth()


if __name__ == "__main__":
    main()
