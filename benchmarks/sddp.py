"""Whole factories: time to a gap, and how it grows."""

import json
from pathlib import Path

from benchmarks.measure import compare, other_checkout, report, solve_alone
from tests.factories import factory, in_currency

TARGETS = {"factory-5x12": (0.0025, 30), "factory-20x18": (0.005, 120)}


def case(name):
    return json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text())


def to_the_gap(name):
    gap, limit = TARGETS[name]
    result, seconds, mb = solve_alone(case(name), relative_gap=gap)
    report(f"{name}, gap", 100 * result["gap"], "%", most=100 * gap)
    report("  whole command", seconds, "s", most=limit)
    report("  memory", mb, "MB", most=1024)
    scaled, scaled_seconds, _ = solve_alone(in_currency(case(name), 1000), relative_gap=gap)
    report("  prices times 1,000: time", scaled_seconds / seconds, "times")
    passes = scaled["stats"]["iterations"] / result["stats"]["iterations"]
    report("  prices times 1,000: passes", passes, "times", most=1)


def growth():
    for products, periods in ((5, 18), (20, 18), (100, 18), (20, 6), (20, 60), (200, 60)):
        result, seconds, mb = solve_alone(factory(products, periods))
        report(f"{products} products, {periods} periods: gap", 100 * result["gap"], "%")
        report("  whole command", seconds, "s")
        report("  memory", mb, "MB")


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
    result, seconds, _ = solve_alone(request, relative_gap=0.01)
    report("5 x 12, before_demand, two resources: gap", 100 * result["gap"], "%", most=1)
    report("  whole command", seconds, "s", most=10)


def lasting():
    request = factory(5, 12, production_timing="before_demand", uncertainty={"correlation": 0.3})
    request["products"] = [each | {"persistence": 0.3} for each in request["products"]]
    result, seconds, _ = solve_alone(request, relative_gap=0.01)
    report("5 x 12, before_demand, persistence, correlation: gap", 100 * result["gap"], "%", most=1)
    report("  solve", result["stats"]["solve_seconds"], "s", most=15)
    report("  whole command", seconds, "s")


def beside(src):
    for name in TARGETS:
        compare(name, case(name), src, rounds=1, relative_gap=0.0025)
    compare("another 5 x 12", factory(5, 12, seed=1), src, rounds=1, relative_gap=0.0025)
    compare("100 x 18", factory(100, 18), src, rounds=1, relative_gap=0.005)


def main():
    if src := other_checkout(__doc__):
        beside(src)
        return
    before_demand()
    lasting()
    for name in TARGETS:
        to_the_gap(name)
    growth()


if __name__ == "__main__":
    main()
