"""Factories with machines and setups: the published ones, and lot sizing on tight resources."""

import json
import math
from pathlib import Path

from benchmarks.measure import report, solve_alone
from tests.factories import lot_sizing

KNOWN = json.loads((Path(__file__).parents[1] / "tests" / "known_factories.json").read_bytes())
SEEDS, GAP = range(3), 0.01


def name_of(case):
    return case["source"][:58]


def known_answers():
    for case in KNOWN:
        result, seconds, _ = solve_alone(case["request"])
        assert result["status"] == "optimal", case["source"]
        assert all(abs(result[k] - v) <= 0.05 for k, v in case["expect"].items()), case["source"]
        report(name_of(case), seconds, "s")
        report("  without start-up", result["stats"]["total_seconds"], "s")


def to_the_gap(seed, unit_cost):
    request = lot_sizing(20, 12, seed, unit_cost)
    result, seconds, mb = solve_alone(request, relative_gap=GAP, time_limit_seconds=35)
    name = f"20 products, 12 periods, seed {seed}, unit cost {unit_cost}"
    if result["gap"] is None:
        report(f"{name}: {result['status']}, gap", math.inf, "%")
        return
    report(f"{name}: gap", 100 * result["gap"], "%")
    report("  whole command", seconds, "s")
    report("  solve", result["stats"]["solve_seconds"], "s")
    report("  memory", mb, "MB")
    idlest = min(each["utilisation"] for each in result["resources"])
    report("  utilisation of the least busy resource", 100 * idlest, "%")


def main():
    known_answers()
    for unit_cost in (20, 0):
        for seed in SEEDS:
            to_the_gap(seed, unit_cost)


if __name__ == "__main__":
    main()
