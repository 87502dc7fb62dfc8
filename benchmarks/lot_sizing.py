"""Sure demand with setups: published instances against plain HiGHS, and ever larger factories."""

import argparse
import json
import math
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

from benchmarks.measure import report, solve_alone
from tests.cases import problem_of
from tests.factories import lot_sizing

OUR_SECONDS, RIVAL_SECONDS = 5, 15
SIZES = (250, 500, 1_000, 2_000)


def textbook(request, seconds):
    """The cost of HiGHS's best plan on the model with stock balances and big-M setups."""
    problem = problem_of(request)
    products, ways, capacities = problem.products, problem.activities, problem.capacities
    periods, count = problem.periods, len(products)
    assert len(ways) == count and not (ways.lead.any() or problem.staffed or problem.whole_units)
    hours = np.array([each.capacities[0] for each in problem.outcomes])
    gross = problem.exploded(problem.mean_demand)
    most = np.where(products.may_backlog.any(), gross.sum(axis=0), gross[::-1].cumsum(axis=0)[::-1])
    with np.errstate(divide="ignore", invalid="ignore"):
        fits = ((hours + capacities.overtime_max)[:, None] - ways.setup_use) / ways.use
    most = np.minimum(np.minimum(most, ways.most), np.where(ways.use > 0, fits, np.inf).min(axis=2))
    each, own = sparse.eye(periods), sparse.eye(periods * count)
    carried = sparse.kron(sparse.eye(periods, k=-1) - each, sparse.eye(count))
    setups = sparse.block_diag([use.T for use in ways.setup_use])
    # The columns: production, setups, stock, backlog and overtime.
    matrix = sparse.bmat(
        [
            [sparse.kron(each, ways.change), None, carried, -carried, None],
            [own, -sparse.diags(most.ravel()), None, None, None],
            [sparse.kron(each, ways.use.T), setups, None, None, -sparse.eye(hours.size)],
        ]
    )
    demand = problem.mean_demand - np.eye(periods, 1) * products.opening
    endless, owed = np.full(most.shape, np.inf), np.where(products.may_backlog, np.inf, 0)
    prices = (ways.cost, ways.setup_cost, products.holding_cost, products.backlog_cost)

    def flat(*tables):
        return np.concatenate([np.ravel(table) for table in tables])

    found = optimize.milp(
        flat(*prices, capacities.overtime_cost),
        integrality=flat(0 * most, 0 * most + 1, 0 * most, 0 * most, 0 * hours),
        bounds=(0, flat(endless, 0 * most + 1, endless, owed, capacities.overtime_max)),
        constraints=(matrix, flat(demand, -endless, hours - np.inf), flat(demand, 0 * most, hours)),
        options={"time_limit": seconds},
    )
    return math.inf if found.fun is None else found.fun


def against_highs(cases):
    print(
        f"{'':<12}{'cost':>12}{'HiGHS':>12}{'over it, %':>12}"
        f"{'over optimum':>14}{'gap, %':>8}{'s':>6}"
    )
    for case in cases:
        theirs = textbook(case["request"], RIVAL_SECONDS)
        result, _, _ = solve_alone(case["request"], time_limit_seconds=OUR_SECONDS)
        ours, gap = (math.nan if result[k] is None else result[k] for k in ("expected_cost", "gap"))
        over = [100 * (ours / each - 1) for each in (theirs, case["optimum"] or math.nan)]
        print(
            f"{case['source'].split()[-1]:<12}{ours:>12,.0f}{theirs:>12,.0f}{over[0]:>12.2f}"
            f"{over[1]:>14.2f}{100 * gap:>8.2f}{result['stats']['total_seconds']:>6.1f}",
            flush=True,
        )


def to_the_gap(name, request, seconds):
    result, _, mb = solve_alone(request, relative_gap=0.005, time_limit_seconds=seconds)
    report(f"{name}: {result['status']}, gap", 100 * (result["gap"] or 0), "%")
    report("  solve", result["stats"]["solve_seconds"], "s")
    report("  the job", result["stats"]["total_seconds"], "s")
    report("  memory", mb, "MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        help="each a request, or a list of cases with a source, a request and an optimum or null; "
        "without any, invented factories of growing size",
    )
    files = parser.parse_args().files
    for path in files:
        if isinstance(content := json.loads(path.read_bytes()), list):
            against_highs(content)
        else:
            to_the_gap(path.stem, content, 10)
    for products in () if files else SIZES:
        to_the_gap(f"{products:,} products", lot_sizing(products, 12, seed=0), 120)


if __name__ == "__main__":
    main()
