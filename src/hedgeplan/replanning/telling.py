"""The changes from the previous plan, in a planner's words."""

from collections.abc import Iterator

from hedgeplan.replanning.movers import moved, surprise
from hedgeplan.replanning.moving import FROM_THE_START
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.changes import Changes, LastPeriod, Move, Mover, PeriodChange
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.sources import levels_of
from hedgeplan.wording import amount, period_word, some_of

_NAMED = 3
_INPUTS = {
    "demand": "forecast",
    "initial": "headcount",
    "initial_inventory": "stock",
    "periods": "horizon",
    "min_production": "production limits",
    "max_production": "production limits",
    "solver": "solver's settings",
}


def sentences(changes: Changes, inputs: list[Location], request: PlanRequest) -> Iterator[str]:
    if changes.last_period:
        yield _outturn(changes.last_period)
    if changes.added_products:
        yield f"New: {some_of(list(map(repr, changes.added_products)))}."
    if changes.retired_products:
        yield f"Retired: {some_of(list(map(repr, changes.retired_products)))}."
    if news := _news(inputs, request):
        yield f"Since the previous plan there is news of {news}."
    elif not inputs:
        yield "The request is the same as for the previous plan."
    if changes.periods and inputs:
        yield _first_period(changes.periods[0], request)
        yield from _orders_and_crews(changes.periods[0])
    for each in changes.movers[:_NAMED]:
        yield f"{each.id!r} {_supply(each)}: {each.reason}."
    if (others := len(changes.movers) - _NAMED) > 0:
        yield f"{others:,} more {'products move' if others > 1 else 'product moves'} less."
    if resources := [f"{c.id!r} {_from_to(c.capacity)}" for c in changes.capacities if c.id]:
        yield f"Capacity goes {some_of([f'for {each}' for each in resources])}."
    yield from _money(changes)


def reason(mover: Mover, changed: set[str]) -> str:
    """`changed` names the product's fields that differ in the request."""
    figures = {
        "demand": mover.demand,
        "confirmed orders": mover.orders,
        "use as a part": mover.used,
        "receipts": mover.receipts,
    }
    causes = [f"{name} went {_from_to(each)}" for name, each in figures.items() if moved(each)]
    if moved(stock := mover.opening_stock):
        name = "stock less what is owed" if min(stock.now, stock.previous) < 0 else "stock"
        causes.append(f"{name} opens at {_figure(stock.now)}, not {_figure(stock.previous)}")
    told = {"demand", "adjustments", *FROM_THE_START}
    if others := sorted({_word(n) for n in changed - told if not n.startswith("initial_")}):
        causes.append(f"its {some_of(others)} changed")
    if not causes and changed & told:
        return "its demand or receipts come at other times"
    return (
        "; ".join(causes) or "its own figures are as they were, so it follows the rest of the plan"
    )


def _figure(value: float) -> str:
    return amount(round(value) if abs(value) >= 100 else round(value, 2) + 0.0)


def _from_to(move: Move) -> str:
    before, now = _figure(move.previous), _figure(move.now)
    if before == now:
        before, now = amount(move.previous), amount(move.now)
    return f"from {before} to {now}"


def _word(field: str) -> str:
    return _INPUTS.get(field, field.removeprefix("initial_").replace("_", " "))


def _supply(mover: Mover) -> str:
    figures = {"production": mover.production, "purchases": mover.subcontracted}
    totals = [f"{_from_to(each)} in {name}" for name, each in figures.items() if moved(each)]
    if totals:
        return f"goes {' and '.join(totals)}"
    return f"gets as much in all, with {_figure(mover.units_moved / 2)} at other times"


def _news(inputs: list[Location], request: PlanRequest) -> str:
    owners: dict[str, dict[str, None]] = {}
    for kind, *rest in inputs:
        fields = [each for each in rest if isinstance(each, str) and each != "by_period"]
        if kind in ("products", "resources", "crews") and fields:
            name = repr(getattr(request, str(kind))[rest[0]].id)
            owners.setdefault(_word(fields[0]), {})[name] = None
        elif kind == "workforce" and fields:
            owners.setdefault(_word(fields[0]), {})["the workforce"] = None
        elif kind not in ("start", "products", "placeholders"):
            owners.setdefault(_word(fields[0] if kind == "by_period" else str(kind)), {})
    shared: dict[tuple[str, ...], list[str]] = {}
    for field, named in owners.items():
        shared.setdefault(tuple(named), []).append(field)
    said = [
        f"the {_all_of(words)}" + (f" of {some_of(names)}" if names else "")
        for names, words in shared.items()
    ]
    return "; ".join(said[:5]) + ("; and more" if len(said) > 5 else "")


def _all_of(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _outturn(last: LastPeriod) -> str:
    named = []
    for each in filter(surprise, last.products):
        figures = {"in stock": each.inventory, "owed": each.backlog, "overdue": each.late_orders}
        words = " and ".join(
            f"{_figure(move.now)} {name} (planned: {_figure(move.previous)})"
            for name, move in figures.items()
            if moved(move)
        )
        named.append(f"{each.id!r} at {words}")
    return f"{last.label} ended {f'with {some_of(named)}' if named else 'as planned'}."


def _money(changes: Changes) -> Iterator[str]:
    whole = {"cost": changes.expected_cost_change, "profit": changes.expected_profit_change}
    for name, move in whole.items():
        if change := round(move or 0, 2):
            yield f"The expected {name} {_way(change)}."
    if (shared := changes.shared) and changes.expected_cost_change is None:
        span = " to ".join(dict.fromkeys([shared.first_label, shared.last_label]))
        span = span if "-" in span else f"period {span}"
        figures = {"cost": shared.cost, "profit": shared.profit}
        words = " and ".join(
            f"{name} {_way(each.now - each.previous) if moved(each) else 'is the same'}"
            for name, each in figures.items()
            if each
        )
        yield f"For {span}, which both plans cover, {words}."


def _way(change: float) -> str:
    return f"{'rose' if change > 0 else 'fell'} by {_figure(abs(change))}"


def _first_period(first: PeriodChange, request: PlanRequest) -> str:
    word = request.period_length if request.start else period_word(request.period_length)
    when = f"{word.capitalize()} {first.label}"
    if request.workforce:
        return (
            f"{when} has {amount(first.workers)} at work, where the previous plan "
            f"expected {amount(first.previous_workers)}."
        )
    levels = levels_of(request)  # Parts would be counted again in what they go into.
    finished = [each for each in first.products if not levels[each.id]]
    more = round(sum(each.production - each.previous_production for each in finished), 2)
    units = f"{amount(abs(more))} units {'more' if more > 0 else 'fewer'} than"
    return f"{when} makes {units if more else 'as many units as'} the previous plan expected."


def _orders_and_crews(first: PeriodChange) -> Iterator[str]:
    moves: dict[str, list[tuple[str, float | None, float | None]]] = {
        "orders": [(p.id, p.subcontracted, p.previous_subcontracted) for p in first.products],
        "has at work": [(c.id, c.workers, c.previous_workers) for c in first.crews],
    }
    for verb, figures in moves.items():
        if named := [
            f"{amount(now or 0)} of {name!r} in place of {amount(before or 0)}"
            for name, now, before in figures
            if round((now or 0) - (before or 0), 2)
        ]:
            yield f"It {verb} {some_of(named)}."
