"""Fill rates by product, beside what was promised."""

from collections.abc import Sequence

from hedgeplan.reports.figures import Table, money, percent
from hedgeplan.reports.supply import goods_of
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult, ProductService


def service_of(request: PlanRequest, result: PlanResult) -> list[ProductService]:
    """A result that was stored before there was `service` has fill rates in its stress test."""
    if result.service or not result.stress_test:
        return result.service
    goods = (result.stress_test.products[index] for index in goods_of(request))
    return [ProductService(id=each.id, fill_rate=each.fill_rate) for each in goods]


def worst_first(service: Sequence[ProductService]) -> list[ProductService]:
    return sorted(service, key=lambda each: (each.met, not each.promised, each.fill_rate.value))


def is_telling(service: Sequence[ProductService]) -> bool:
    return any(each.promised is not None or each.fill_rate.value < 1 for each in service)


def service_table(service: Sequence[ProductService], most: int | None = None) -> Table:
    rows = [
        [
            each.id,
            percent(each.fill_rate.value),
            "" if each.promised is None else percent(each.promised),
            "" if each.met else "missed",
            "" if each.last_point_cost is None else money(each.last_point_cost),
        ]
        for each in worst_first(service)[:most]
    ]
    heading = ["Product", "Fill rate", "Promised", "", "The last point costs"]
    return Table("Fill rates", heading, rows, 1, len(service) - len(rows)).without_empty_columns()
