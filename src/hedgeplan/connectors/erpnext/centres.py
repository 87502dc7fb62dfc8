"""Workstations and their calendars."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from statistics import fmean
from typing import NamedTuple

from hedgeplan.connectors.erpnext.notices import Notices
from hedgeplan.connectors.erpnext.session import Session, day_of
from hedgeplan.connectors.factory import Centre, Key
from hedgeplan.connectors.web import Row


class _Calendar(NamedTuple):
    days_off: Collection[int] = ()
    closed: frozenset[date] = frozenset()


class Centres:
    """Where an operation asks for any workstation of a type, all of that type are one centre."""

    def __init__(self, session: Session, operations: Sequence[Row], notices: Notices) -> None:
        self._session, self._notices = session, notices
        self._pooled = {row["workstation_type"] for row in operations if not row["workstation"]}
        self._stations: dict[str, Row] = {}
        fields = ["workstation_type", "hour_rate", "production_capacity", "holiday_list"]
        with notices.optional("no operations are read"):
            self._stations = session.named("Workstation", [], fields)
        self._members: dict[str, list[Row]] = defaultdict(list)
        for name, row in self._stations.items():
            self._members[self._key(name, row["workstation_type"])].append(row)

    def of(self, operation: Row) -> Key | None:
        station = self._stations.get(operation["workstation"], operation)
        key = self._key(operation["workstation"], station["workstation_type"])
        return key if key in self._members else None

    def read(self, today: date, until: date) -> dict[Key, Centre]:
        fields = ["start_time", "end_time", "enabled"]
        shifts = self._session.children(
            "Workstation", self._stations, "Workstation Working Hour", fields
        )
        calendars = self._calendars(today, until)
        centres: dict[Key, Centre] = {}
        for key, members in self._members.items():
            week, closed = [0.0] * 7, []
            for row in members:
                calendar = calendars[self._holiday_list(row)]
                hours = sum(_length(each) for each in shifts[row["name"]] if each["enabled"])
                for day in set(range(7)).difference(calendar.days_off):
                    week[day] += hours * max(1, row["production_capacity"])
                closed.append(calendar.closed)
            rates = [row["hour_rate"] for row in members if row["hour_rate"]]
            centres[key] = Centre(
                key,
                fmean(rates) if rates else None,
                week if any(week) else None,
                frozenset.intersection(*closed),
            )
        return centres

    def _key(self, name: str, kind: str | None) -> str:
        return f"Any {kind}" if kind and kind in self._pooled else name

    def _holiday_list(self, station: Row) -> str:
        return station["holiday_list"] or self._session.company["default_holiday_list"] or ""

    def _calendars(self, today: date, until: date) -> dict[str, _Calendar]:
        """A list names each weekly day off by its date. Those carry on after its end."""
        names = sorted({self._holiday_list(row) for row in self._stations.values()} - {""})
        found = dict.fromkeys(names, _Calendar(days_off=(5, 6))) | {"": _Calendar()}
        if not names:
            return found
        with self._notices.optional("workstations work every Monday to Friday"):
            lists = self._session.named(
                "Holiday List", [["name", "in", names]], ["from_date", "to_date"]
            )
            fields = ["holiday_date", "weekly_off"]
            holidays = self._session.children("Holiday List", lists, "Holiday", fields)
            for name, rows in holidays.items():
                days = {day_of(row["holiday_date"]) for row in rows}
                weekly = {
                    day_of(row["holiday_date"]).weekday() for row in rows if row["weekly_off"]
                }
                span = day_of(lists[name]["to_date"]) - day_of(lists[name]["from_date"])
                counts = Counter(day.weekday() for day in days)
                off = {each for each in weekly if counts[each] >= (span.days + 1) // 7}
                closed = (d for d in days if today <= d <= until and d.weekday() not in off)
                found[name] = _Calendar(off, frozenset(closed))
        return found


def _length(shift: Row) -> float:
    """In hours. It may end after midnight."""
    start, end = (
        sum(float(part) / 60**place for place, part in enumerate(shift[field].split(":")))
        for field in ("start_time", "end_time")
    )
    return float(end - start) % 24
