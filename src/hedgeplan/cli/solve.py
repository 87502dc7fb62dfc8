"""`hedgeplan solve`: one plan, with no server."""

from collections.abc import Callable

from hedgeplan.cli.documents import Outputs, check_outputs, write_outputs
from hedgeplan.cli.terminal import (
    print_json,
    print_notices,
    print_table,
    printable,
    read_file,
    watched,
)
from hedgeplan.planning.solve import solve_plan
from hedgeplan.schemas import limits
from hedgeplan.schemas.analyses import Estimate, StressTest
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.reading import read
from hedgeplan.schemas.result import PlanResult, ProductAction
from hedgeplan.wording import amount

NO_PLAN = 3
"""The exit status when the request was fine but there is no plan."""

_COLUMNS: dict[str, Callable[[ProductAction], float]] = {
    "Demand": lambda p: p.demand,
    "Make": lambda p: p.production,
    "Buy": lambda p: p.subcontracted,
    "Lost": lambda p: p.lost_sales,
    "Stock": lambda p: p.inventory,
    "Backlog": lambda p: p.backlog,
}


def solve(file: str, as_json: bool, outputs: Outputs) -> int:
    check_outputs(outputs, file)
    request = read(PlanRequest, read_file(file, limits.JSON_BYTES))
    with watched() as control:
        result = solve_plan(request, control)
    try:
        write_outputs(outputs, request, result)
    finally:
        print_json(result) if as_json else _print_result(request, result)
    return 0 if result.decision else NO_PLAN


def _print_result(request: PlanRequest, result: PlanResult) -> None:
    stats = result.stats
    print(
        f"{printable(request.name or 'Plan')}: {result.status} ({stats.engine}, "
        f"{amount(stats.scenarios)} scenarios, {stats.total_seconds:.1f} s)"
    )
    if result.infeasibility:
        print(f"\n{printable(result.infeasibility.message)}")
    if decision := result.decision:
        print(
            f"\nNow: have {amount(decision.workers)} at work, "
            f"hire {amount(decision.hires)}, let go {amount(decision.fires)}.\n"
        )
        print(f"Expected cost  {result.expected_cost:>16,.2f}  gap {result.gap:.3%}")
        estimates = {"Wait-and-see": result.wait_and_see, "EVPI": result.evpi, "VSS": result.vss}
        for name, estimate in estimates.items():
            if estimate:
                print(f"{name:<15}{estimate.value:>16,.2f}  {_range(estimate)}")
        if result.average_plan and result.vss:
            print(f"\n{printable(result.average_plan.message)}")
        if result.stress_test and result.stress_test.paths > 1:
            _print_stress_test(result.stress_test)
        _print_path(result)
    if result.policy:
        print_table(
            "Policy in the usual situation",
            ("Period", "Keep at work", "Produce up to", ""),
            (
                [
                    r.label,
                    amount(r.workers),
                    amount(r.produce_up_to),
                    "full capacity" * r.full_capacity,
                ]
                for r in result.policy
            ),
        )
    if result.cost_breakdown:
        costs = [
            (kind.replace("_", " "), f"{cost:,.2f}") for kind, cost in result.cost_breakdown if cost
        ]
        print_table("Expected cost by kind", ("Kind", "Cost"), costs)
    print_notices(result.warnings)


def _range(estimate: Estimate) -> str:
    return "exact" if estimate.exact else f"from {estimate.low:,.0f} to {estimate.high:,.0f}"


def _print_stress_test(test: StressTest) -> None:
    print(
        f"\nOn {test.paths:,} fresh draws the plan costs {test.cost.value:,.0f} "
        f"({_range(test.cost)}), and over {test.cost_p95:,.0f} in 5% of them. It serves "
        f"{test.fill_rate.value:.1%} of demand on time and misses a limit in "
        f"{test.miss_rate.value:.1%} of periods."
    )


def _print_path(result: PlanResult) -> None:
    path = result.most_likely_path
    print_table(
        "Workforce on the most likely path",
        ("Period", "Workers", "Hire", "Let go", "Capacity", "Overtime"),
        (
            [p.label, *map(amount, (p.workers, p.hires, p.fires, p.capacity, p.overtime))]
            for p in path
        ),
    )
    for index, product in enumerate(path[0].products):
        rows = (
            [p.label, *(amount(column(p.products[index])) for column in _COLUMNS.values())]
            for p in path
        )
        print_table(f"{product.id} on the most likely path", ("Period", *_COLUMNS), rows)
