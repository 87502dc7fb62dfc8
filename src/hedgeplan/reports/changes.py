"""What changed from a template's previous plan, as tables for the page and sheets for Excel."""

from collections.abc import Iterator

from hedgeplan.reports.figures import Table, number, short_period
from hedgeplan.schemas.changes import Changes, Move

Sheets = dict[str, list[dict[str, str | float | None]]]

_SHOWN = 10
_MOVES = ("production", "subcontracted", "demand", "orders", "used", "receipts", "opening_stock")
_ENDINGS = ("inventory", "backlog", "late_orders")


def change_tables(changes: Changes) -> Iterator[Table]:
    if shared := changes.shared:
        named = {"Cost": shared.cost, "Profit": shared.profit}
        moves = [(name, each) for name, each in named.items() if each] + [
            (f"Capacity of {each.id or 'the workforce'}", each.capacity)
            for each in changes.capacities
        ]
        span = dict.fromkeys(map(short_period, (shared.first_label, shared.last_label)))
        yield Table(
            f"Where both plans overlap: {' to '.join(span)}",
            ["", "Previous plan", "Now", "Change"],
            [[name, number(m.previous), number(m.now), _change(m) or "0"] for name, m in moves],
        )
    if movers := changes.movers:
        yield Table(
            _caption("The largest movers", len(movers)),
            ["Product", "Why", "From", "Units moved", "Made", "Bought"],
            [
                [
                    *(each.id, each.reason, short_period(each.first_label)),
                    *(number(each.units_moved), _change(each.production)),
                    _change(each.subcontracted),
                ]
                for each in movers[:_SHOWN]
            ],
            words=3,
        ).without_empty_columns()
    last = changes.last_period
    if last and (
        off := [p for p in last.products if any(_change(getattr(p, n)) for n in _ENDINGS)]
    ):
        states = ("stock", "backlog", "late orders")
        yield Table(
            _caption(f"How {short_period(last.label)} ended, against its plan", len(off)),
            ["Product", *(f"{side} {n}" for n in states for side in ("Planned", "Actual"))],
            [
                [each.id, *(cell for n in _ENDINGS for cell in _both(getattr(each, n)))]
                for each in off[:_SHOWN]
            ],
        ).without_empty_columns()


def change_sheets(changes: Changes | None) -> Sheets:
    """Any of them may be empty."""
    if changes is None:
        return {}
    shared, last = changes.shared, changes.last_period
    totals = [("cost", shared.cost), ("profit", shared.profit)] if shared else []
    totals += [(f"capacity of {c.id or 'the workforce'}", c.capacity) for c in changes.capacities]
    words = [
        ("summary", changes.message),
        *(
            [("first period", shared.first_label), ("last period", shared.last_label)]
            if shared
            else []
        ),
        *(("new product", each) for each in changes.added_products),
        *(("retired product", each) for each in changes.retired_products),
    ]
    rows: list[tuple[str, float | None, str | float]] = [(name, None, text) for name, text in words]
    rows += [(name, each.previous, each.now) for name, each in totals if each]
    return {
        "Changes": [{"item": name, "previous": old, "now": new} for name, old, new in rows],
        "Movers": [
            {
                "product": each.id,
                "why": each.reason,
                "from": each.first_label,
                "units_moved": each.units_moved,
                **_columns(each, _MOVES, "previous_", ""),
            }
            for each in changes.movers
        ],
        "Last period": [
            {
                "label": last.label if last else None,
                "product": each.id,
                "planned_demand": each.planned_demand,
                "planned_production": each.planned_production,
                **_columns(each, _ENDINGS, "planned_", "actual_"),
            }
            for each in (last.products if last else ())
        ],
    }


def _columns(holder: object, names: tuple[str, ...], before: str, now: str) -> dict[str, float]:
    return {
        prefix + name: getattr(getattr(holder, name), side)
        for name in names
        for prefix, side in ((before, "previous"), (now, "now"))
    }


def _caption(words: str, count: int) -> str:
    return f"{words} ({_SHOWN} of {count:,}; Excel has all)" if count > _SHOWN else words


def _change(move: Move) -> str:
    text = number(abs(change := move.now - move.previous))
    return "" if text == "0" else f"{'+' if change > 0 else '-'}{text}"


def _both(move: Move) -> list[str]:
    return [number(move.previous), number(move.now)] if move.previous or move.now else ["", ""]
