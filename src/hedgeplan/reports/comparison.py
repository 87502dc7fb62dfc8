"""A planner's own plan beside Hedgeplan's, as rows for a page, a terminal or a sheet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from hedgeplan.reports.figures import money, number, percent
from hedgeplan.schemas.own_plan import OwnPlanResult


@dataclass(frozen=True)
class Row:
    name: str
    own: float
    hedgeplan: float | None
    shown: Callable[[float], str]

    @property
    def difference(self) -> float | None:
        return None if self.hedgeplan is None else self.own - self.hedgeplan

    @property
    def cells(self) -> list[str]:
        if self.hedgeplan is None or (more := self.difference) is None:
            return [self.shown(self.own)]
        size = self.shown(abs(more))
        signed = f"{'+' if more > 0 else '-'}{size}" if size != self.shown(0) else ""
        return [self.shown(self.own), self.shown(self.hedgeplan), signed]


def comparison_rows(result: OwnPlanResult) -> Iterator[Row]:
    own, ours = result.own, result.hedgeplan

    def row(name: str, field: str, shown: Callable[[float], str]) -> Row:
        return Row(name, getattr(own, field), getattr(ours, field, None), shown)

    if own.expected_profit is not None:
        yield row("Profit", "expected_profit", money)
    yield row("Cost", "expected_cost", money)
    for kind in own.costs | (ours.costs if ours else {}):
        theirs = ours.costs.get(kind, 0) if ours else None
        yield Row(f"of which {kind.replace('_', ' ')}", own.costs.get(kind, 0), theirs, money)
    yield row("Served on time", "fill_rate", percent)
    yield row("Average stock", "average_stock", number)
    yield row("Closing stock", "closing_stock", number)
    for staff in (row("Hired", "hires", number), row("Let go", "fires", number)):
        if staff.own or staff.hedgeplan:
            yield staff
