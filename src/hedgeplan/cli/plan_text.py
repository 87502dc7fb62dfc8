"""A plan as text for a terminal."""

from collections.abc import Iterator, Sequence

from hedgeplan.cli.terminal import print_notices, print_table, printable
from hedgeplan.reports.capacities import capacities_of
from hedgeplan.reports.figures import money, percent
from hedgeplan.reports.summary import (
    assumptions,
    comparison_rows,
    costs,
    crew_steps,
    gap_sentence,
    protection,
    release_tables,
    supply_steps,
)
from hedgeplan.reports.supply import Way, in_detail, is_network, parts_of, ways_of
from hedgeplan.schemas.analyses import Estimate, StressTest
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Decision, PathPeriod, PlanResult
from hedgeplan.wording import amount, period_word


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
        _print_capacities(result, period)
    if result.policy and not result.deterministic:
        _print_policy(request, result, period)
    if result.cost_breakdown:
        rows = ((kind, f"{cost:,.2f}") for kind, cost in costs(request, result))
        print_table("Expected cost by kind", ("Kind", "Cost"), rows)
    if own := result.own_plan:
        heading = ("", "Your plan", "Hedgeplan's", "Difference")[: 4 if own.hedgeplan else 2]
        print_table(
            "Your own plan",
            heading,
            ([row.name, *row.cells] for row in comparison_rows(request, own)),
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
    steps += crew_steps(decision)
    if request.production_timing == "before_demand" or not request.workforce or is_network(request):
        steps += supply_steps(request, decision)
    print(f"\n{when}: {printable('; '.join(steps))}.")
    for table in release_tables(request, decision):
        print_table(table.caption, table.heading, table.rows, table.words)


def _print_money(result: PlanResult) -> None:
    gap = "  no bound" if result.gap is None else f"  gap {result.gap:.3%}"
    print(f"\nExpected cost  {result.expected_cost:>16,.2f}{'' if result.risk else gap}")
    if result.expected_profit is not None:
        print(f"Expected profit{result.expected_profit:>16,.2f}")
    if result.risk:
        print(f"Risk objective {result.risk.objective:>16,.2f}{gap}")
        print(f"CVaR           {result.risk.cvar:>16,.2f}")
    estimates = {"Wait-and-see": result.wait_and_see, "EVPI": result.evpi, "VSS": result.vss}
    for name, estimate in estimates.items():
        if estimate and not result.deterministic:
            print(f"{name:<15}{estimate.value:>16,.2f}  {_range(estimate)}")
    if in_money := gap_sentence(result):
        print(f"\n{in_money}")
    if result.deterministic:
        return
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
    for index, crew in enumerate(request.crews):
        staff = ((p.label, p.crews[index]) for p in path)
        print_table(
            f"{crew.id}{which}",
            (period, "At work", "Hire", "Let go", "Overtime"),
            (
                [label, *map(amount, (c.workers, c.hires, c.fires, c.overtime))]
                for label, c in staff
            ),
        )
    parts, ways, count = parts_of(request), ways_of(request), len(request.products)
    if len(detailed := in_detail(request, result, range(count))) < count:
        print(
            f"\nBelow are the {len(detailed)} of {count:,} products with the most units. "
            "--xlsx, --csv and --json give them all."
        )
    for index in detailed:
        columns = [(period, [p.label for p in path])]
        columns += _columns(request, path, index, ways[index], index in parts)
        header, cells = zip(*columns, strict=True)
        print_table(f"{request.products[index].id}{which}", header, zip(*cells, strict=True))


def _columns(
    request: PlanRequest, path: Sequence[PathPeriod], index: int, ways: Sequence[Way], part: bool
) -> Iterator[tuple[str, list[str]]]:
    product, actions = request.products[index], [p.products[index] for p in path]

    def wanted(*columns: tuple[str, str, object]) -> Iterator[tuple[str, list[str]]]:
        for heading, field, shown in columns:
            if shown:
                yield heading, [amount(getattr(each, field) or 0) for each in actions]

    network = is_network(request)
    yield from wanted(
        ("Demand", "demand", not part),
        ("Used", "used", part or any(each.used for each in actions)),
        ("Make", "production", not network),
        ("Buy", "subcontracted", not network),
    )
    for way in ways if network else ():
        if any(units := [way.quantity(p.products) for p in path]):
            yield way.heading, [amount(each) for each in units]
            if way.source.lead:
                due = zip(path, units, strict=True)
                yield "arrives", [way.arrival(p.period) if each else "" for p, each in due]
    yield from wanted(
        ("Arrivals", "arrivals", any(way.source.lead for way in ways)),
        ("Receipts", "receipts", product.receipts),
        ("Lost", "lost_sales", not part),
        ("Waste", "waste", product.shelf_life),
        ("Stock", "inventory", True),
        ("Backlog", "backlog", not part),
        ("Setup", "setup", any(way.source.setup and not way.source.bought for way in ways)),
    )


def _print_capacities(result: PlanResult, period: str) -> None:
    def judged(share: float | None, *values: float | None) -> list[str]:
        worth = ("" if value is None else money(value) for value in values)
        return ["" if share is None else percent(share, 0), *worth]

    header = (period, "Capacity", "Used", "Overtime", "Utilisation", "One more saves")
    capacities = capacities_of(result)
    for each in (each for each in capacities if each.periods):
        rows = []
        for when, load in zip(result.periods, each.periods, strict=True):
            means = (amount(spread.mean) for spread in (load.capacity, load.used, load.overtime))
            rows.append([when.label, *means, *judged(load.utilisation, load.marginal_value)])
        title = f"Load of {each.name}{'' if result.deterministic else ' on average'}"
        print_table(title, header, rows)
    if capacities:
        print_table(
            "Capacity over the horizon",
            ("", "Utilisation", "One more hour or unit", f"One more in every {period.lower()}"),
            (
                [c.name, *judged(c.utilisation, c.worth_per_unit, c.marginal_value)]
                for c in capacities
            ),
        )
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
