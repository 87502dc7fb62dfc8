"""Factories with machines and setups: the published ones, and lot sizing on tight resources."""

import json
import math
import random
from pathlib import Path

import numpy as np

from benchmarks.measure import report, solve_alone

KNOWN = json.loads((Path(__file__).parents[1] / "tests" / "known_factories.json").read_bytes())
RESOURCES = ("press", "oven", "packing")
SEEDS, GAP = range(3), 0.01


def lot_sizing(products, periods, seed, unit_cost=0):
    """An invented factory with sure, seasonal demand, which has to be met in time.

    Each product takes two of the three resources, for its units and for its setups. A unit cost
    adds the same to every plan, so it changes nothing but makes a relative gap easier to reach.
    """
    dice, items = random.Random(seed), []
    for index in range(products):
        level, peak = dice.uniform(50, 150), dice.randrange(12)
        seasons = [1 + 0.35 * math.cos((t - peak) * math.pi / 6) for t in range(periods)]
        demand = [round(level * season * dice.uniform(0.7, 1.3)) for season in seasons]
        route = [name for r, name in enumerate(RESOURCES) if r != index % len(RESOURCES)]
        uses = {name: dice.choice([0.5, 0.8, 1, 1.5]) for name in route}
        setup_uses = {name: dice.randint(10, 30) for name in route}
        holding, periods_a_lot = round(dice.uniform(1, 3), 2), dice.uniform(1.5, 3.5)
        setup = {"cost": round(holding * level * periods_a_lot**2 / 2), "uses": setup_uses}
        item = {"id": f"part {index + 1}", "demand": demand, "uses": uses, "setup": setup}
        items.append(item | {"unit_cost": unit_cost, "holding_cost": holding})
    sizes = zip(RESOURCES, tight_capacities(items).tolist(), strict=True)
    resources = [{"id": name, "capacity": [size]} for name, size in sizes]
    return {"periods": periods, "resources": resources, "products": items}


def tight_capacities(items):
    """Just enough for one plan: set up everything always, and make earlier what does not fit."""
    demand = np.array([each["demand"] for each in items]).T
    uses = np.array([[each["uses"].get(name, 0) for name in RESOURCES] for each in items])
    setups = [sum(each["setup"]["uses"].get(name, 0) for each in items) for name in RESOURCES]

    def suffices(room):
        earlier = 0
        for due in demand[::-1]:
            wanted = due + earlier
            earlier = wanted - np.floor(wanted * min(1, *room / (wanted @ uses)))
        return not earlier.any()

    room = (demand.cumsum(axis=0) @ uses / np.arange(1, len(demand) + 1)[:, None]).max(axis=0)
    while not suffices(room):
        room *= 1.002
    return np.ceil(room + setups)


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
