"""Odoo's work centres: their calendars, and the time that an operation takes on them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from hedgeplan.connectors.factory import Centre, Key, Step
from hedgeplan.connectors.odoo.catalogue import Catalogue
from hedgeplan.connectors.odoo.session import UNIT, Session, id_of
from hedgeplan.connectors.web import Row

_OF_SOME_VERSIONS = ["day_period", "display_type", "week_type", "two_weeks_calendar"]
_OF_SOME_VERSIONS += ["duration_hours", "date", "date_to"]


class Workshop:
    """Hours are those of a centre at 100% efficiency, so its setups and its cost are scaled."""

    def __init__(self, session: Session, catalogue: Catalogue) -> None:
        self._session, self._catalogue = session, catalogue
        fields = ["name", "costs_hour", "time_efficiency", "time_start", "time_stop"]
        fields += ["resource_calendar_id", "resource_id"]
        domain = [session.own_or_shared, ["active", "=", True]]
        found = session.search("mrp.workcenter", domain, fields, ["default_capacity"])
        self.rows = {row["id"]: row for row in found}
        self._capacities: dict[tuple[int, Key], list[Row]] = defaultdict(list)
        fields = ["workcenter_id", "product_id", UNIT, "capacity", "time_start", "time_stop"]
        for row in session.search("mrp.workcenter.capacity", [], fields):
            self._capacities[id_of(row["workcenter_id"]), id_of(row["product_id"])].append(row)

    def step(self, operation: Row, bom: Row, product: Key) -> Step:
        """A cycle makes the centre's capacity, which from 19 on is by default the bill's batch."""
        key, size = id_of(operation["workcenter_id"]), self._catalogue.size
        centre = self.rows[key]
        units = (id_of(bom[UNIT]), id_of(self._catalogue.rows[product]["uom_id"]))
        general = [r for unit in units for r in self._capacities[key, 0] if id_of(r[UNIT]) == unit]
        terms = next(iter(self._capacities.get((key, product)) or general), centre)
        at_once = centre.get("default_capacity") or bom["product_qty"] * size(bom, product)
        if terms.get("capacity"):
            at_once = terms["capacity"] * size(terms, product)
        setup = (terms["time_start"] + terms["time_stop"]) / 60 * _efficiency(centre)
        return Step(key, operation["time_cycle"] / 60 / at_once or None, setup)

    def centres(self, today: date, until: date, with_calendars: bool = True) -> dict[Key, Centre]:
        shifts, leaves, zones = self._calendars(today, until) if with_calendars else ({}, [], {})
        found: dict[Key, Centre] = {}
        for key, row in self.rows.items():
            calendar, efficiency = id_of(row["resource_calendar_id"]), _efficiency(row)
            week = [
                [each for each in shifts.get(calendar, ()) if each["dayofweek"] == str(day)]
                for day in range(7)
            ]
            hours = [sum(map(_hours, day)) * efficiency for day in week]
            own = [
                each
                for each in leaves
                if id_of(each["calendar_id"]) in (0, calendar)
                and id_of(each["resource_id"]) in (0, id_of(row["resource_id"]))
            ]
            closed = frozenset(_closed(week, own, zones.get(calendar, UTC), today, until))
            cost = row["costs_hour"] / efficiency or None
            found[key] = Centre(row["name"], cost, hours if any(hours) else None, closed)
        return found

    def _calendars(
        self, today: date, until: date
    ) -> tuple[dict[int, list[Row]], list[Row], dict[int, tzinfo]]:
        search = self._session.search
        used = sorted({id_of(row["resource_calendar_id"]) for row in self.rows.values()})
        calendars = search("resource.calendar", [["id", "in", used]], ["name"], ["tz"])
        zones = {row["id"]: _zone(row.get("tz")) for row in calendars}
        shifts = defaultdict(list)
        for row in search(
            "resource.calendar.attendance",
            [["calendar_id", "in", used]],
            ["calendar_id", "dayofweek", "hour_from", "hour_to"],
            _OF_SOME_VERSIONS,
        ):
            over = row.get("date_to") and row["date_to"] < str(today)
            no_work = row.get("display_type") or row.get("day_period") == "lunch"
            if not (over or no_work or row.get("date")):
                # After 19, a shift may have only a length.
                row["hour_to"] = row["hour_to"] or row.get("duration_hours", 0)
                shifts[id_of(row["calendar_id"])].append(row)
        resources = [False, *(id_of(row["resource_id"]) for row in self.rows.values())]
        domain: list[object] = [
            self._session.own_or_shared,
            ["resource_id", "in", resources],
            ["date_to", ">=", f"{today - timedelta(days=1)} 00:00:00"],
            ["date_from", "<=", f"{until + timedelta(days=2)} 00:00:00"],
        ]
        # A planned work order blocks its centre with a leave of another type.
        for name, absent in (("time_type", "leave"), ("count_as", "absence")):
            if self._session.has("resource.calendar.leaves", name):
                domain.append([name, "=", absent])
        fields = ["calendar_id", "resource_id", "date_from", "date_to"]
        return shifts, list(search("resource.calendar.leaves", domain, fields)), zones


def _efficiency(centre: Row) -> float:
    return float(centre["time_efficiency"] or 100) / 100


def _hours(shift: Row) -> float:
    """In an average week."""
    alternates = shift.get("two_weeks_calendar") and shift.get("week_type")
    return float(shift["hour_to"] - shift["hour_from"]) / (2 if alternates else 1)


def _zone(name: str | None) -> tzinfo:
    try:
        return ZoneInfo(name) if name else UTC
    except ZoneInfoNotFoundError:
        return UTC


def _closed(
    week: Sequence[Sequence[Row]], leaves: Sequence[Row], zone: tzinfo, today: date, until: date
) -> Iterator[date]:
    """The days of which a leave takes more than half of the working time."""
    for leave in leaves:
        begins, ends = (
            datetime.fromisoformat(leave[each]).replace(tzinfo=UTC).astimezone(zone)
            for each in ("date_from", "date_to")
        )
        first, last = max(today, begins.date()), min(until, ends.date())
        for day in map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)):
            midnight = datetime.combine(day, time(), zone)
            start, stop = ((each - midnight) / timedelta(hours=1) for each in (begins, ends))
            spans = [(s["hour_from"], s["hour_to"]) for s in week[day.weekday()]] or [(0, 24)]
            lost = sum(max(0, min(b, stop) - max(a, start)) for a, b in spans)
            if lost > sum(b - a for a, b in spans) / 2:
                yield day
