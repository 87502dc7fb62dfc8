"""From the ERP's books and employees of today to a position at a period's boundary."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from hedgeplan.connectors.books import Books, of_family, within
from hedgeplan.connectors.demand import at_least, forecast_families, mean_of, yearly_mean
from hedgeplan.connectors.erp import Erp
from hedgeplan.connectors.errors import BadMapping, MissingModule, SyncError
from hedgeplan.connectors.families import Family
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import period_label
from hedgeplan.schemas.distributions import Distribution
from hedgeplan.schemas.forecasts import ForecastResult
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.templates import Position
from hedgeplan.wording import amount, nearest, some_of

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
    workers: int | None,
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
    for family in families:
        part, sold = parts.get(family.id), of_family(books.sold, family)
        net = round(_net_inventory(books, family, start, part.demand if part else []), digits)
        arriving = of_family(books.purchases, family)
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
            notices += _out_of_scale(family, demand, plan)
            if demand[0] != expected[0]:
                notices.append(
                    f"Orders for {family.id!r} in {label} have reached {amount(sold[start])}, so "
                    f"the plan expects that and not the forecast's {amount(mean_of(expected[0]))}."
                )
        products.append(product)
    if new := [repr(each.id) for each in families if each.id not in parts]:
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
        "workers": workers,
        "products": products,
        "uncertainty": _uncertainty(forecast, plan),
    }
    try:
        return Standing(validate(Position, position), notices)
    except InvalidInput as error:
        where, text = error.faults[0]
        field = ".".join(map(str, where))
        raise SyncError(f"The ERP's figures give no position: {field}: {text}") from None


def _net_inventory(
    books: Books, family: Family, start: int, forecast: Sequence[Distribution]
) -> float:
    """Stock less backlog as `start` begins.

    It is worked out from today's, since not every ERP can tell the stock of an earlier day, and so
    that a stock count or a delivery of this period shows at once. The plan meets the orders and
    makes the goods of its own periods, so those are taken back out.
    """
    sold = of_family(books.sold, family)
    net = sum(books.free.get(each.key, 0) * factor for each, factor in family.members.items())
    net += within(sold, range(start, _FOREVER))
    if start == books.current:
        return net - sum(of_family(books.made, family).values())
    before = range(books.current, start)
    net += within(of_family(books.purchases, family), before)
    net += within(of_family(books.in_production, family), before)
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
    """A correlation is about all of the template's products, so it needs a forecast of each."""
    if not forecast or not forecast.request_part:
        return None
    part, found = forecast.request_part.uncertainty, dict[str, object]()
    if "first_period_outcomes" not in plan.uncertainty.model_fields_set:
        found["first_period_outcomes"] = part.first_period_outcomes
    if len(forecast.products) == len(plan.products) > 1:
        name = "correlation_matrix" if part.correlation_matrix else "correlation"
        found[name] = getattr(part, name)
    return found or None


def headcount(erp: Erp, day: date, teams: Sequence[str]) -> int | None:
    """None if the ERP keeps no employees."""
    try:
        staff = Counter(erp.staff(day))
    except MissingModule:
        if teams:
            raise
        return None
    for team in teams:
        if team not in staff:
            advice = nearest(team, sorted(filter(None, staff)))
            raise BadMapping(f"teams: the ERP has no employee in {team!r}. {advice}".rstrip())
    return sum(staff[team] for team in set(teams) or staff) or None
