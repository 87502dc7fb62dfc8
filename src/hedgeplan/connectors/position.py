"""From the ERP's books of today to a position at a period's boundary."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hedgeplan.connectors.books import Books, ByPeriod, of_family, within
from hedgeplan.connectors.demand import at_least, forecast_families, mean_of, yearly_mean
from hedgeplan.connectors.errors import SyncError
from hedgeplan.connectors.families import Family
from hedgeplan.connectors.staff import Staff
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import period_label
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.forecasts import ForecastResult
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.sources import Source, sources_of
from hedgeplan.schemas.templates import Position
from hedgeplan.schemas.uncertainty import sold_products
from hedgeplan.wording import amount, some_of

_PASSED_ON = ("short_history", "discontinued")
"""The other warnings of a forecast ask for what a sync does anyway, or for a file's columns."""
_SUSPECT = 5
_FOREVER = 10**6


@dataclass(frozen=True)
class Standing:
    position: Position
    notices: list[str]


def standing_of(
    books: Books,
    families: Sequence[Family],
    plan: PlanRequest,
    periods: range,
    staff: Staff,
) -> Standing:
    """`periods` are those to plan. They begin with the current one or later."""
    start, label = periods.start, period_label(periods.start, books.length)
    forecast = forecast_families(books, families, periods.stop - books.current)
    parts = (
        {p.id: p for p in forecast.request_part.products}
        if forecast and forecast.request_part
        else {}
    )
    notices = [w.message for w in forecast.warnings if w.code in _PASSED_ON] if forecast else []
    digits, products = 0 if plan.whole_units else 6, []
    ways = usual_ways(plan)
    taken = _taken_by_parents(books, families, ways, start)
    for family in families:
        part, sold = parts.get(family.id), of_family(books.sold, family)
        arriving = _arriving(books, family, start, ways[family.id].lead if family.id in ways else 0)
        net = _net_inventory(books, family, start, part.demand if part else [])
        net += within(arriving, range(books.current, start)) - taken[family.id]
        net = round(net, 6 if taken[family.id] % 1 else digits)
        last = min(max(arriving, default=0), start + limits.LISTED_PERIODS - 1)
        receipts = [max(0, round(arriving.get(t, 0), digits)) for t in range(start, last + 1)]
        product = {
            "id": family.id,
            "inventory": max(0, net),
            "backlog": max(0, -net),
            "receipts": receipts,
        }
        if part:
            expected = part.demand[start - books.current :]
            demand = [at_least(d, sold.get(t, 0)) for t, d in zip(periods, expected, strict=True)]
            product |= {"demand": demand, "persistence": part.persistence}
            product |= {"provisional": True} if part.provisional else {}
            notices += _out_of_scale(family, demand, plan)
            if demand[0] != expected[0]:
                notices.append(
                    f"Orders for {family.id!r} in {label} have reached {amount(sold[start])}, so "
                    f"the plan expects that and not the forecast's {amount(mean_of(expected[0]))}."
                )
        products.append(product)
    selling = sold_products(plan)
    if new := [repr(each.id) for each in families if each.id in selling and each.id not in parts]:
        notices.append(
            f"No whole {books.length} has sales of {some_of(new)}, so the template's demand stays."
        )
    if start > books.current:
        notices.append(
            f"The template starts in {label}, so its stock is today's, plus the confirmed supply "
            "and less the demand expected until then."
        )
    position = {
        "start": label,
        "workers": staff.workers,
        "crews": [{"id": name, "workers": count} for name, count in staff.crews.items()],
        "products": products,
        "uncertainty": _uncertainty(forecast, plan),
    }
    try:
        return Standing(validate(Position, position), notices)
    except InvalidInput as error:
        where, text = error.faults[0]
        field = ".".join(map(str, where))
        raise SyncError(f"The ERP's figures give no position: {field}: {text}") from None


def usual_ways(plan: PlanRequest) -> dict[str, Source]:
    """For each product that is made, its first route. The ERP does not tell which one it uses."""
    firsts = {each.id: next(sources_of(each, 0), None) for each in plan.products}
    return {name: way for name, way in firsts.items() if way and not way.bought}


def _arriving(books: Books, family: Family, start: int, lead: int) -> ByPeriod:
    """What comes without the plan: purchases, and production that begins before it does."""
    arriving = defaultdict(float, of_family(books.purchases, family))
    for period, quantity in of_family(books.under_way, family).items():
        arriving[period] += quantity
    for period, quantity in of_family(books.in_production, family).items():
        if period < start:
            arriving[period + lead] += quantity
    return arriving


def _taken_by_parents(
    books: Books, families: Sequence[Family], ways: Mapping[str, Source], start: int
) -> dict[str, float]:
    """The parts that production takes from today until `start`. Negative if that has passed."""
    taken = defaultdict[str, float](float)
    for family in families:
        units = within(of_family(books.in_production, family), range(books.current, start))
        if start == books.current:
            units -= sum(of_family(books.made, family).values())
        for name, each in ways[family.id].components.items() if family.id in ways else ():
            taken[name] += units * each
    return taken


def _net_inventory(
    books: Books, family: Family, start: int, forecast: Sequence[Distribution]
) -> float:
    """Stock less backlog as `start` begins, apart from arrivals and parents' use until then.

    It is worked out from today's, since not every ERP can tell the stock of an earlier day, and so
    that a stock count or a delivery of this period shows at once. The plan meets the orders and
    makes the goods of its own periods, so those are taken back out.
    """
    sold = of_family(books.sold, family)
    net = sum(books.free(each.key) * factor for each, factor in family.members.items())
    net += within(sold, range(start, _FOREVER))
    if start == books.current:
        return net - sum(of_family(books.made, family).values())
    before = range(books.current, start)
    to_come = (mean_of(d) - sold.get(t, 0) for t, d in zip(before, forecast, strict=False))
    return net - sum(max(0, each) for each in to_come)


def _out_of_scale(
    family: Family, demand: Sequence[Distribution], plan: PlanRequest
) -> Iterator[str]:
    saved = next(each.demand for each in plan.products if each.id == family.id)
    before, now = (yearly_mean(each, plan.period_length) for each in (saved, demand))
    if before and now and not 1 / _SUSPECT < now / before < _SUSPECT:
        yield (
            f"The forecast of {family.id!r} is {amount(now / before)} times the template's. "
            "Check the family's products and unit."
        )


def _uncertainty(forecast: ForecastResult | None, plan: PlanRequest) -> dict[str, object] | None:
    """A correlation is about all of the template's demands, so it needs a forecast of each."""
    if not forecast or not forecast.request_part:
        return None
    part, found = forecast.request_part.uncertainty, dict[str, object]()
    if "first_period_outcomes" not in plan.uncertainty.model_fields_set:
        found["first_period_outcomes"] = part.first_period_outcomes
    covered = {each.id for each in forecast.products}
    if len(covered) > 1 and covered.issuperset(sold_products(plan)):
        name = "correlation_matrix" if part.correlation_matrix else "correlation"
        found[name] = getattr(part, name)
    return found or None
