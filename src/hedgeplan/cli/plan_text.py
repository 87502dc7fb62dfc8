"""A plan as text for a terminal."""

from collections.abc import Callable

from hedgeplan.cli.terminal import print_notices, print_table, printable
from hedgeplan.reports.figures import money, percent
from hedgeplan.reports.summary import assumptions, comparison_rows, orders, production, protection
from hedgeplan.schemas.analyses import Estimate, StressTest
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Decision, PlanResult, ProductAction
from hedgeplan.wording import amount, period_word

_COLUMNS: dict[str, Callable[[ProductAction], float]] = {
    "Demand": lambda p: p.demand,
    "Make": lambda p: p.production,
    "Buy": lambda p: p.subcontracted,
    "Receipts": lambda p: p.receipts,
    "Lost": lambda p: p.lost_sales,
    "Stock": lambda p: p.inventory,
    "Backlog": lambda p: p.backlog,
    "Setup": lambda p: p.setup,
}


def print_plan(request: PlanRequest, result: PlanResult) -> None:
    stats, period = result.stats, period_word(request.period_length).capitalize()
    size = "" if result.deterministic else f"{amount(stats.scenarios)} scenarios, "
    print(
        f"{printable(request.name or 'Plan')}: {result.status} "
        f"({stats.engine}, {size}{stats.total_seconds:.1f} s)"
    )
    if result.infeasibility:
        print(f"\n{printable(result.infeasibility.message)}")
    if result.decision:
        _print_decision(request, result.decision)
        _print_money(result)
        for paragraph in (protection(result), assumptions(request)):
            if text := " ".join(paragraph):
                print(f"\n{printable(text)}")
        _print_path(request, result, period)
        _print_resources(result, period)
    if result.policy and not result.deterministic:
        _print_policy(request, result, period)
    if result.cost_breakdown:
        costs = [
            (kind.replace("_", " "), f"{cost:,.2f}") for kind, cost in result.cost_breakdown if cost
        ]
        print_table("Expected cost by kind", ("Kind", "Cost"), costs)
    if own := result.own_plan:
        heading = ("", "Your plan", "Hedgeplan's", "Difference")[: 4 if own.hedgeplan else 2]
        print_table(
            "Your own plan", heading, ([row.name, *row.cells] for row in comparison_rows(own))
        )
        for text in (
            f"\n{own.message}",
            *(f"- {printable(each.message)}" for each in own.broken_limits),
        ):
            print(text)
    print_notices(result.warnings)


def _print_decision(request: PlanRequest, decision: Decision) -> None:
    when = "Now" if request.period_length == "month" else f"This {request.period_length}"
    steps = []
    if request.workforce:
        steps.append(
            f"have {amount(decision.workers)} at work, "
            f"hire {amount(decision.hires)}, let go {amount(decision.fires)}"
        )
    early = request.production_timing == "before_demand"
    if early or not request.workforce:
        steps.append(printable(production(request, decision)))
    print(f"\n{when}: {'; '.join(steps)}.")
    if early:
        rows = ([each.product, each.make, each.buy] for each in orders(decision))
        print_table("To release", ("Product", "Make", "Buy"), rows)


def _print_money(result: PlanResult) -> None:
    gap = "  no bound" if result.gap is None else f"  gap {result.gap:.3%}"
    print(f"\nExpected cost  {result.expected_cost:>16,.2f}{'' if result.risk else gap}")
    if result.expected_profit is not None:
        print(f"Expected profit{result.expected_profit:>16,.2f}")
    if result.risk:
        print(f"Risk objective {result.risk.objective:>16,.2f}{gap}")
        print(f"CVaR           {result.risk.cvar:>16,.2f}")
    if result.deterministic:
        return
    estimates = {"Wait-and-see": result.wait_and_see, "EVPI": result.evpi, "VSS": result.vss}
    for name, estimate in estimates.items():
        if estimate:
            print(f"{name:<15}{estimate.value:>16,.2f}  {_range(estimate)}")
    if result.average_plan and result.vss:
        print(f"\n{printable(result.average_plan.message)}")
    if result.stress_test and result.stress_test.paths > 1:
        _print_stress_test(result.stress_test)


def _range(estimate: Estimate) -> str:
    return "exact" if estimate.exact else f"from {estimate.low:,.0f} to {estimate.high:,.0f}"


def _print_stress_test(test: StressTest) -> None:
    print(
        f"\nOn {test.paths:,} fresh draws the plan costs {test.cost.value:,.0f} "
        f"({_range(test.cost)}), and over {test.cost_p95:,.0f} in 5% of them. It serves "
        f"{test.fill_rate.value:.1%} of demand on time and misses a limit in "
        f"{test.miss_rate.value:.1%} of periods."
    )


def _print_path(request: PlanRequest, result: PlanResult, period: str) -> None:
    path = result.most_likely_path
    which = "" if result.deterministic else " on the most likely path"
    if request.workforce:
        print_table(
            f"Workforce{which}",
            (period, "Workers", "Hire", "Let go", "Capacity", "Overtime"),
            (
                [p.label, *map(amount, (p.workers, p.hires, p.fires, p.capacity, p.overtime))]
                for p in path
            ),
        )
    for index, product in enumerate(request.products):
        wanted = {"Receipts": bool(product.receipts), "Setup": bool(product.setup)}
        columns = {name: column for name, column in _COLUMNS.items() if wanted.get(name, True)}
        rows = (
            [p.label, *(amount(column(p.products[index])) for column in columns.values())]
            for p in path
        )
        print_table(f"{product.id}{which}", (period, *columns), rows)


def _print_resources(result: PlanResult, period: str) -> None:
    def judged(share: float | None, value: float | None) -> list[str]:
        return ["" if share is None else percent(share, 0), "" if value is None else money(value)]

    header = (period, "Capacity", "Used", "Overtime", "Utilisation", "One more saves")
    for index, resource in enumerate(result.resources):
        rows = []
        for each in result.periods:
            load = each.resources[index]
            means = (amount(spread.mean) for spread in (load.capacity, load.used, load.overtime))
            rows.append([each.label, *means, *judged(load.utilisation, load.marginal_value)])
        rows.append(["All", "", "", "", *judged(resource.utilisation, resource.marginal_value)])
        print_table(f"{resource.id}{'' if result.deterministic else ' on average'}", header, rows)
    if result.bottleneck:
        print(f"\n{printable(result.bottleneck.message)}")


def _print_policy(request: PlanRequest, result: PlanResult, period: str) -> None:
    rows = [[period, "Keep at work", "Produce up to", ""]]
    rows += [
        [r.label, amount(r.workers), amount(r.produce_up_to), "full capacity" * r.full_capacity]
        for r in result.policy
    ]
    header, *body = rows if request.workforce else [[row[0], *row[2:]] for row in rows]
    print_table("Policy in the usual situation", header, body)
