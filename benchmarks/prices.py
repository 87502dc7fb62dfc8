"""Many products with setups and uncertain demand: the gap, and the job's time and memory."""

import argparse
import importlib.util
import json
import time
from pathlib import Path

from benchmarks.measure import report, solve_alone
from tests.factories import moulder

SECONDS = {5: 10, 20: 10, 100: 20, 1_000: 60, 2_000: 120}


def variants(products):
    """One invented factory, with each thing that makes the bound or the policy worse."""

    def changed(change, **top):
        request = moulder(products, **top)
        for index, each in enumerate(request["products"]):
            change(each, index, each["demand"][0]["mean"])
        return request

    def backlog(each, index, mean):
        each["backlog_cost"] = each.pop("lost_sale_cost") / 4

    def lead(each, index, mean):
        each |= {"lead_periods": index % 3, "initial_inventory": round(mean * (2 + index % 3))}

    def batches(each, index, mean):
        each |= {
            "min_batch": round(mean),
            "batch_multiple": round(mean * (0.1, 0.5, 1.3)[index % 3]),
        }

    return {
        "plain": moulder(products),
        "after_demand": moulder(products, production_timing="after_demand"),
        "a backlog, cleared by the end": changed(backlog),
        "batches and multiples": changed(batches),
        "slow movers": moulder(products, spread=0.9, volumes=(0.3, 6)),
        "52 periods": moulder(products, 52),
        "persistence and correlation of 0.3": changed(
            lambda each, *_: each.update(persistence=0.3), uncertainty={"correlation": 0.3}
        ),
        "lead times of 0 to 2": changed(lead),
    }


def measure(name, request, seconds):
    result, whole, mb = solve_alone(request, time_limit_seconds=seconds)
    missing = [each["code"] for each in result["warnings"] if each["code"].startswith("no_")]
    estimated = ", estimated bound" * bool(result["bound_estimate"])
    stats = result["stats"]
    print(
        f"{name}: {stats['engine']}{estimated}, gap {result['gap']:.2%}, plan "
        f"{stats['solve_seconds']:.1f} s, job {stats['total_seconds']:.1f} s, "
        f"command {whole:.1f} s, {mb:.0f} MB {' '.join(missing)}",
        flush=True,
    )
    return result


def beside_reference(path, sizes, seeds):
    spec = importlib.util.spec_from_file_location("reference", path)
    reference = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(reference)
    reference.solve(reference.factory(2, 2, 0.9, 3, 0), 3)  # It compiles.
    for size in sizes:
        for seed in seeds:
            request, started = reference.factory(size, 12, 0.9, 3, seed), time.perf_counter()
            bound, cost, margin = reference.solve(request, 300 if size <= 100 else 40)
            seconds = time.perf_counter() - started
            ours = measure(f"{size} products, seed {seed}", request, SECONDS.get(size, 300))
            report("  the reference's plan above its bound", 100 * (cost / bound - 1), "%")
            report("  that figure's margin", 100 * margin / bound, "%")
            report("  our plan above that bound", 100 * (ours["expected_cost"] / bound - 1), "%")
            report(
                "  our time to a plan over its", ours["stats"]["solve_seconds"] / seconds, "times"
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="requests, solved under a 20 s limit")
    parser.add_argument(
        "--reference",
        type=Path,
        metavar="MODULE",
        help="in place of the invented factories: another solver, with factory(products, periods, "
        "load, cycle, seed) and solve(request, paths) giving a bound, a cost and its margin",
    )
    parser.add_argument(
        "--fill-rates", action="store_true", help="only the files, without and with"
    )
    parser.add_argument("--sizes", type=int, nargs="*", default=list(SECONDS))
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    given = parser.parse_args()
    solve_alone(moulder(2, 2))  # It compiles.
    if given.reference:
        beside_reference(given.reference, given.sizes, given.seeds)
    elif not given.fill_rates:
        for size in given.sizes:
            measure(f"{size} products", moulder(size), SECONDS.get(size, 300))
        for name, request in variants(40).items():
            measure(f"40 products, {name}", request, 20)
    for each in given.files:
        request = json.loads(each.read_text())
        plain = measure(each.stem, request, 60 if given.fill_rates else 20)
        if given.fill_rates:
            for index, product in enumerate(request["products"]):
                product["fill_rate"] = (0.95, 0.98, 0.99, 0.995)[index % 4]
            promised = measure("  with fill rates", request, 60)
            for name in ("solve_seconds", "total_seconds"):
                report(
                    f"  {name} over that without",
                    promised["stats"][name] / plain["stats"][name],
                    "times",
                )
            report("  promises missed", sum(not each["met"] for each in promised["service"]))


if __name__ == "__main__":
    main()
