"""How far a plan moves a month on, with and without its previous production, and at what cost."""

import argparse
import copy
import json
from pathlib import Path

from tests.cases import solve
from tests.factories import factory, moulder, with_setups
from tests.months import month_on, moved, produced, with_previous


def compare(name, request):
    afresh = copy.deepcopy(request)
    for each in afresh["products"]:
        del each["previous_production"]
    plain, stable = solve(afresh, brief=True), solve(request, brief=True)
    print(
        f"| {name} | {moved(request, plain):.1%} | {moved(request, stable):.1%} "
        f"| {stable.expected_cost / plain.expected_cost - 1:.3%} | {stable.gap:.3%} "
        f"| {plain.stats.solve_seconds:.1f} s | {stable.stats.solve_seconds:.1f} s |",
        flush=True,
    )


def sure(request):
    for each in request["products"]:
        each["demand"] = [round(demand["mean"]) for demand in each["demand"]]
    return request


def factories(seed):
    top = {"whole_units": False, "solver": {"time_limit_seconds": 20}}
    early = top | {"production_timing": "before_demand"}
    crew = factory(40, 12, seed)["workforce"] | {"capacity": [165]}
    yield (
        "40 products, setups, sure",
        sure(with_setups(factory(40, 12, seed, workforce=crew, **top))),
    )
    yield "40 products, setups, uncertain", with_setups(factory(40, 12, seed, **early))
    yield "5 products, after demand", factory(5, 12, seed, **top)
    yield "100 products, busy machines, sure", sure(moulder(100, seed=seed, **top))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="a request, or two months' by name")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    print("| Request | Moves, afresh | Moves, stable | Extra cost | Gap | Afresh | Stable |")
    for seed in range(options.seeds):
        given = ((each.stem, json.loads(each.read_text())) for each in options.files)
        for name, request in given if options.files else factories(seed):
            if "products" in request:
                compare(f"{name}, seed {seed}", month_on(request, solve(request, brief=True), seed))
            elif not seed:
                first, second = request.values()
                compare(name, with_previous(second, produced(solve(first, brief=True))[1:]))


if __name__ == "__main__":
    main()
