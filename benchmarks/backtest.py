"""A year of monthly replanning on real demand, in seeded factories."""

import argparse
import json
import random
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import fmean

import psutil

from benchmarks.measure import NoResult, peak_memory, report
from hedgeplan.history.reading import read_history
from hedgeplan.schemas.forecasts import ForecastOptions
from tests.stack import HEDGEPLAN

PRODUCTS, MONTHS = 5, 12
WAGE, HOURS = 3000, 160
LOST_SALE, HOLDING = 1.6, 0.02
"""Times a unit's full cost, which includes its labour."""


def level_of(series):
    """In the last year before the replay, so that a factory holds nothing of what is replayed."""
    return max(1, fmean(series.values[-2 * MONTHS : -MONTHS]))


def people(hours):
    return {
        "initial": round(hours / HOURS),
        "wage": WAGE,
        "hire_cost": 2500,
        "fire_cost": 4500,
        "capacity": [HOURS],
        "overtime": {"max_per_worker": 20, "cost": 28},
    }


def factory(series, dice):
    products, hours = [], 0
    for each in series:
        level = level_of(each)
        use = round(dice.uniform(1_000, 2_500) / level, 4)
        labour = use * WAGE / HOURS
        unit_cost = round(labour * dice.uniform(1, 2.5), 4)
        hours += use * level
        products.append(
            {
                "id": each.id,
                "demand": [0],
                "capacity_use": use,
                "unit_cost": unit_cost,
                "holding_cost": round(HOLDING * (unit_cost + labour), 4),
                "lost_sale_cost": round(LOST_SALE * (unit_cost + labour), 4),
                "initial_inventory": round(level / 3),
            }
        )
    return {
        "periods": MONTHS,
        "production_timing": "before_demand",
        "workforce": people(hours),
        "products": products,
    }


def with_setups(series, dice):
    """One line, used to 90% by batches that would last two to four months if demand were sure."""
    products, hours = [], 0
    for each in series:
        level, cost, cycle = level_of(each), dice.uniform(5, 50), dice.uniform(2, 4)
        use, change = round(dice.uniform(20, 80) / level, 6), dice.randint(5, 25)
        hours += use * level + change / cycle
        products.append(
            {
                "id": each.id,
                "demand": [0],
                "unit_cost": round(cost, 2),
                "holding_cost": round(HOLDING * cost, 4),
                "lost_sale_cost": round(LOST_SALE * cost, 2),
                "initial_inventory": round(level * dice.uniform(0.5, 1 + cycle)),
                "uses": {"line": use},
                "setup": {
                    "cost": round(cycle**2 * HOLDING * cost * level / 2),
                    "uses": {"line": change},
                },
            }
        )
    return {
        "periods": MONTHS,
        "production_timing": "before_demand",
        "resources": [{"id": "line", "capacity": [round(hours / 0.9)]}],
        "products": products,
    }


def assembler(series, dice):
    """Each product is a module and two bought parts, and each module two more. Products share
    both. A module takes a month, and a part one to four."""
    items, full_cost = {}, {}

    def add(name, cost, **fields):
        full_cost[name] = cost
        items[name] = {"id": name, "holding_cost": round(HOLDING * cost, 4)} | fields

    def make(name, components, **fields):
        unit_cost, hours = dice.randint(2, 8), round(dice.uniform(0.1, 0.3), 2)
        cost = unit_cost + hours * WAGE / HOURS
        cost += sum(full_cost[part] * amount for part, amount in components.items())
        fields |= {"unit_cost": unit_cost, "uses": {"fitters": hours}, "components": components}
        add(name, cost, **fields)

    def two_parts():
        return {name: dice.choice([1, 1, 2]) for name in dice.sample(parts, 2)}

    parts = [f"part {n + 1}" for n in range(dice.randint(6, 10))]
    for name in parts:
        cost = dice.randint(2, 20)
        add(
            name,
            cost,
            suppliers=[{"id": "usual", "cost": cost, "lead_periods": dice.randint(1, 4)}],
        )
    modules = [f"module {n + 1}" for n in range(dice.randint(2, 3))]
    for name in modules:
        make(name, two_parts(), lead_periods=1)
    for n, each in enumerate(series):
        make(each.id, {modules[n % len(modules)]: 1} | two_parts())
        items[each.id]["lost_sale_cost"] = round(LOST_SALE * full_cost[each.id], 4)

    # It starts in a steady state, with a third of a month in stock at every level.
    monthly, hours = Counter({each.id: level_of(each) for each in series}), 0
    for name, item in reversed(items.items()):
        monthly.update({part: n * monthly[name] for part, n in item.get("components", {}).items()})
        hours += item.get("uses", {}).get("fitters", 0) * monthly[name]
        lead = item.get("suppliers", [item])[0].get("lead_periods", 0)
        item["initial_inventory"] = round(monthly[name] / 3)
        item["receipts"] = [round(monthly[name])] * lead
    return {
        "periods": MONTHS,
        "production_timing": "before_demand",
        "whole_units": False,
        "crews": [{"id": "fitters"} | people(hours)],
        "products": [item for name, item in reversed(items.items()) if monthly[name]],
    }


def factories(build, files, count, seed, size):
    """The files take turns, and no series is used twice while others are left."""
    dice, unused = random.Random(seed), {file: [] for file in files}
    for number in range(count):
        file = files[number % len(files)]
        if len(unused[file]) < size:
            series = read_history(file.read_bytes(), ForecastOptions()).series
            if len(series) < size:
                raise SystemExit(f"{file} has {len(series)} series. A factory takes {size}.")
            unused[file] = dice.sample(series, len(series))
        yield number + 1, file, build([unused[file].pop() for _ in range(size)], dice)


def backtest_alone(request, history):
    """The result of `hedgeplan backtest`, its seconds with start-up, and its peak megabytes."""
    started = time.perf_counter()
    command = [*HEDGEPLAN, "backtest", request, history, "--periods", str(MONTHS), "--json"]
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    with peak_memory(process) as peak:
        output, errors = process.communicate()
    if not output:
        raise NoResult(errors.decode())
    return json.loads(output), time.perf_counter() - started, peak.mb


def above_hindsight(result):
    """In percent, by method."""
    *methods, _ = result["methods"]
    shares = {each["name"]: 100 * each["above_hindsight_share"] for each in methods}
    best = next(each["name"] for each in methods if each["picked_afterwards"])
    return shares | {"best safety stock, picked afterwards for each factory": shares[best]}


def summarise(runs):
    results, seconds, megabytes = zip(*runs, strict=True)
    shares = [above_hindsight(each) for each in results]
    means = {name: fmean(each[name] for each in shares) for name in shares[0]}
    print(f"Mean cost above hindsight over {len(runs)} factories")
    for name, mean in means.items():
        report(f"  {name}", mean, "%")
    ours, *_, each_best = means.values()
    one_best = min(mean for name, mean in means.items() if name.startswith("safety_stock"))
    report("Hedgeplan over the best single factor for all", ours / one_best, "times")
    report("Hedgeplan over each factory's best factor", ours / each_best, "times")
    report("Factories in which Hedgeplan won", sum(each["verdict"] == "won" for each in results))
    for name in ("demand", "total_demand", "cost"):
        bands = [band for each in results for band in each["bands"] if band["name"] == name]
        if total := sum(band["total"] for band in bands):
            held = 100 * sum(band["held"] for band in bands) / total
            report(f"The 90% band of {name} held, of {total} times", held, "%")
    report("The longest backtest", max(seconds), "s")
    report("The most memory", max(megabytes), "MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="+", type=Path, help="monthly history of five or more series"
    )
    parser.add_argument("--assemblers", action="store_true", help="with parts and lead times")
    parser.add_argument("--setups", action="store_true", help="on one line, with setups")
    parser.add_argument("--products", type=int, default=PRODUCTS, help="default: %(default)s")
    parser.add_argument("--factories", type=int, default=8, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="run only these factories")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for requests and results")
    arguments, runs = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        build = assembler if arguments.assemblers else with_setups if arguments.setups else factory
        for number, file, request in factories(
            build, arguments.files, arguments.factories, arguments.seed, arguments.products
        ):
            if arguments.only and number not in arguments.only:
                continue
            saved = folder / f"factory-{number}.json"
            saved.write_text(json.dumps(request, indent=1))
            runs.append(backtest_alone(saved, file))
            result, seconds, megabytes = runs[-1]
            (folder / f"result-{number}.json").write_text(json.dumps(result))
            names = ", ".join(each["id"] for each in request["products"][:PRODUCTS])
            print(f"Factory {number}: {names} of {file.name}, {seconds:.0f} s, {megabytes:.0f} MB")
            print(f"  {len(request['products'])} items. {result['message']}")
            for name, share in above_hindsight(result).items():
                report(f"  {name}", share, "%")
    if runs:
        summarise(runs)


if __name__ == "__main__":
    main()
