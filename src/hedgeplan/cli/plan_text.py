"""A plan as text for a terminal."""

from collections.abc import Iterator, Sequence

from hedgeplan.cli.terminal import print_figures, print_table, print_warnings, printable
from hedgeplan.reports.capacities import capacities_of
from hedgeplan.reports.exceptions import exceptions_of
from hedgeplan.reports.figures import futures, money, percent, span, word_of
from hedgeplan.reports.service import is_telling, service_of, service_table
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
from hedgeplan.reports.supply import (
    Way,
    in_detail,
    is_network,
    parts_of,
    schedule_of,
    title_of,
    ways_of,
)
from hedgeplan.reports.words import in_words, to_act_on
from hedgeplan.schemas import limits
from hedgeplan.schemas.analyses import Estimate, StressTest
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.wording import amount

_OF_MANY = 20
"""The rows of a list, where the products are too many to read."""


def print_plan(request: PlanRequest, result: PlanResult) -> None:
    stats, period = result.stats, word_of(request).capitalize()
    size = "" if result.deterministic else f"{futures(stats.scenarios)}, "
    print(
        f"{printable(request.name or 'Plan')}: {result.status} "
        f"({stats.engine}, {size}{stats.total_seconds:.1f} s)"
    )
    if result.infeasibility:
        print(f"\n{printable(in_words(result.infeasibility.message, request))}")
    if result.decision:
        most = _OF_MANY if len(request.products) > limits.DETAILED_PRODUCTS else None
        _print_decision(request, result, most)
        for kind in exceptions_of(request, result):
            print(f"\n{kind.name}. {printable('; '.join(kind.worst))}.")
    print_warnings(to_act_on(result.warnings, request))
    if result.decision:
        _print_money(request, result)
        if is_telling(service := service_of(request, result)):
            print_figures(service_table(service, most))
        for paragraph in (protection(result), assumptions(request)):
            if text := " ".join(paragraph):
                print(f"\n{printable(text)}")
        _print_path(request, result, period)
        _print_capacities(request, result, period)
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
            f"\n{printable(in_words(own.message, request))}",
            *(f"- {printable(in_words(each.message, request))}" for each in own.broken_limits),
        ):
            print(text)


def _print_decision(request: PlanRequest, result: PlanResult, most: int | None) -> None:
    decision = result.decision
    assert decision
    when = "Now" if request.period_length == "month" else f"This {request.period_length}"
    steps = []
    if request.workforce:
        steps.append(
            f"have {amount(decision.workers)} at work, "
            f"hire {amount(decision.hires)}, let go {amount(decision.fires)}"
        )
    steps += crew_steps(decision)
    steps += supply_steps(request, result)
    print(f"\n{when}: {printable('; '.join(steps))}.")
    for table in release_tables(request, result, most):
        print_figures(table)


def _print_money(request: PlanRequest, result: PlanResult) -> None:
    if request.currency:
        print(f"\nMoney is in {printable(request.currency)}.")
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
        print(f"\n{printable(in_words(result.average_plan.message, request))}")
    if result.stress_test and result.stress_test.paths > 1:
        _print_stress_test(result.stress_test, word_of(request))


def _range(estimate: Estimate) -> str:
    return "exact" if estimate.exact else f"from {estimate.low:,.0f} to {estimate.high:,.0f}"


def _print_stress_test(test: StressTest, word: str) -> None:
    print(
        f"\nOn {test.paths:,} fresh draws the plan costs {test.cost.value:,.0f} "
        f"({_range(test.cost)}), and over {test.cost_p95:,.0f} in 5% of them. It serves "
        f"{test.fill_rate.value:.1%} of demand on time and misses a limit in "
        f"{test.miss_rate.value:.1%} of {word}s."
    )


def _print_path(request: PlanRequest, result: PlanResult, period: str) -> None:
    path = schedule_of(result)
    if not result.deterministic:
        print("\nThe plan at average demand and capacity. Nine futures in ten lie in each range.")
    if request.workforce:
        print_table(
            "Workforce",
            (period, "Workers", "Hire", "Let go", "Capacity", "Overtime"),
            (
                [p.label, *map(amount, (p.workers, p.hires, p.fires, p.capacity, p.overtime))]
                for p in path
            ),
        )
    for index, crew in enumerate(request.crews):
        staff = ((p.label, p.crews[index]) for p in path)
        print_table(
            crew.id,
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
        columns += _columns(request, result, index, ways[index], index in parts)
        header, cells = zip(*columns, strict=True)
        print_table(title_of(request.products[index]), header, zip(*cells, strict=True))


def _columns(
    request: PlanRequest, result: PlanResult, index: int, ways: Sequence[Way], part: bool
) -> Iterator[tuple[str, list[str]]]:
    path = schedule_of(result)
    product, actions = request.products[index], [p.products[index] for p in path]

    def wanted(*columns: tuple[str, str, object]) -> Iterator[tuple[str, list[str]]]:
        for heading, field, shown in columns:
            if shown:
                yield heading, [amount(getattr(each, field) or 0) for each in actions]

    network = is_network(request)
    yield from wanted(
        ("Demand", "demand", not part),
        ("Orders", "orders", product.orders),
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
        ("Late", "late_orders", product.orders or product.initial_late_orders),
        ("Setup", "setup", any(way.source.setup and not way.source.bought for way in ways)),
    )
    for heading, field in (("Make, range", "production"), ("Stock, range", "inventory")):
        spreads = [getattr(each.products[index], field) for each in result.periods]
        if any(each.p5 != each.p95 for each in spreads):
            yield heading, [span([each.p5, each.p95]) for each in spreads]


def _print_capacities(request: PlanRequest, result: PlanResult, period: str) -> None:
    def judged(share: float | None, *values: float | None) -> list[str]:
        worth = ("" if value is None else money(value) for value in values)
        return ["" if share is None else percent(share, 0), *worth]

    header = (period, "Capacity", "Used", "Overtime", "Utilisation", "One more saves")
    capacities = capacities_of(result)
    for each in (each for each in capacities if each.periods):
        rows = []
        for when, load, spread in zip(result.periods, each.planned, each.periods, strict=True):
            hours = map(amount, (load.capacity, load.used, load.overtime))
            rows.append([when.label, *hours, *judged(load.utilisation, spread.marginal_value)])
        print_table(f"Load of {each.name}", header, rows)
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
        print(f"\n{printable(in_words(result.bottleneck.message, request))}")


def _print_policy(request: PlanRequest, result: PlanResult, period: str) -> None:
    rows = [[period, "Keep at work", "Produce up to", ""]]
    rows += [
        [r.label, amount(r.workers), amount(r.produce_up_to), "full capacity" * r.full_capacity]
        for r in result.policy
    ]
    header, *body = rows if request.workforce else [[row[0], *row[2:]] for row in rows]
    print_table("Policy in the usual situation", header, body)
