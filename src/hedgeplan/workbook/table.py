"""A sheet's headings and rows, wherever the user has moved them."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from hedgeplan.history.tables.numbers import values as readings_of
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import length_of, periods_between
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice
from hedgeplan.workbook.cells import Broken, Rows
from hedgeplan.workbook.draft import Draft, Place, folded
from hedgeplan.workbook.fields import key
from hedgeplan.workbook.values import is_dash, period_in

EVERY_PERIOD = "Every period"
EVERY = -1
"""Its index among the periods."""
DETAIL = "Route, supplier or crew"
ASIDE = "If it is your own, put # in front."

_REMARKS = {"note", "notes", "comment", "comments", "unit", "total", "totals", "sum", "average"}
_OTHER_WORDS = {
    "Parent": ("Parent item", "Parent product", "Assembly", "Product"),
    "Component": ("Component item", "Child", "Child item"),
    "Amount": ("Quantity", "Qty", "Quantity per", "Qty per"),
    "Supplier": ("Vendor",),
    DETAIL: ("Route or supplier", "Route", "Supplier", "Crew"),
}
"""What an ERP's export may call a column that says what a row is about."""
_Meaning = TypeVar("_Meaning")
Cells = Mapping[int, object]


def is_remark(cell: object) -> bool:
    return isinstance(cell, str) and (cell.lstrip().startswith("#") or key(cell) in _REMARKS)


def is_prose(cell: object) -> bool:
    return isinstance(cell, str) and not readings_of(cell.strip(" %$€£"))


def guess(cell: object, labels: Sequence[str], cutoff: float = 0.6) -> str:
    by_key = {key(each): each for each in labels}
    near = difflib.get_close_matches(key(cell), by_key, n=1, cutoff=cutoff)
    return f"Did you mean {by_key[near[0]]!r}? " if near else ""


def _spellings(heading: str) -> list[str]:
    return [key(each) for each in (heading, *_OTHER_WORDS.get(heading, ()))]


def listed(headings: Sequence[str]) -> str:
    *others, last = map(repr, headings)
    return f"{', '.join(others)} and {last}" if others else last


def headed(rows: Rows, keys: Sequence[str]) -> tuple[int, list[int]] | None:
    """The first row with these headings, and their columns."""
    wanted = [_spellings(each) for each in keys]
    for row, cells in rows.items():
        # From the right, so that the leftmost wins: a product may be called "Product".
        found = {key(cell): column for column, cell in reversed(cells.items())}
        columns = [next((found[s] for s in each if s in found), 0) for each in wanted]
        if all(columns):
            return row, columns
    return None


class Table:
    """Found by the headings of its key columns. Whatever stands above them is a title."""

    def __init__(self, name: str, rows: Rows, keys: Sequence[str], draft: Draft) -> None:
        self.name, self._draft = name, draft
        if (found := headed(rows, keys)) is None:
            wanted = listed(keys)
            detail = f"No row has the headings {wanted}. Put them back above their columns."
            raise InvalidInput([((), f"{self.place(min(rows, default=1), 1)}: {detail}")])
        self.top, self.keys = found
        self.headings = {c: cell for c, cell in rows[self.top].items() if c not in self.keys}
        self._rows = {row: cells for row, cells in rows.items() if row > self.top}
        self._optional: set[int] = set()
        self.free_row, self.beyond = max(rows) + 1, max(rows[self.top]) + 1

    def place(self, row: int, column: int) -> Place:
        return Place(self.name, row, column)

    def optional(self, heading: str, kinds: Sequence[str], namesakes: int = 0) -> int:
        """The column of a key that may be left out, which names these kinds; 0 without one.

        `namesakes` other columns may have the same heading.
        """
        lists = [ids for (kind, _), ids in self._draft.sources.items() if kind in kinds]
        lists += [self._draft.ids[kind] for kind in kinds]
        names = {folded(name) for ids in lists for name in ids if not is_dash(name)}
        spellings = _spellings(heading) if any(lists) else [key(heading)]
        found = [c for s in spellings for c, cell in self.headings.items() if key(cell) == s]
        own = found[0] if len(found) > namesakes else 0
        self.headings.pop(own, None)
        self._optional.add(own)
        # Other text is passed over, which here would give a route's figures to its product.
        for column, cell in self.headings.items():
            texts = (cells.get(column) for cells in self._rows.values())
            if not is_remark(cell) and any(is_prose(t) and folded(t) in names for t in texts):
                detail = f"The heading {str(cell)!r:.60} is not known. Put these names in one "
                detail += f"column, headed {heading!r}. {ASIDE}"
                self._draft.refuse(self.place(self.top, column), detail)
                self._draft.check()
        return own

    def rows(self) -> Iterator[tuple[int, Cells]]:
        return iter(self._rows.items())

    def figures(self, columns: Mapping[int, object]) -> Iterator[tuple[int, Cells]]:
        """The rows with something in these columns, other than remarks and totals."""
        for row, cells in self.rows():
            if not any(column in columns for column in cells):
                continue
            named = [cells[column] for column in self.keys if column in cells]
            if not named and all(map(is_prose, cells.values())):
                continue
            if not any(map(self.is_aside, named)):
                yield row, cells

    def is_aside(self, cell: object) -> bool:
        """Whether it starts a remark or a total, and is not a name that looks like one."""
        return is_remark(cell) and not self._draft.has_name(str(cell))

    def columns(
        self, meanings: Mapping[int, _Meaning | None], advice: Callable[[object], str]
    ) -> dict[int, _Meaning]:
        """Those with a meaning. Any other with figures is refused, so none is lost to a typo."""
        found: dict[_Meaning, int] = {}
        for column, meaning in meanings.items():
            heading, place = self.headings[column], self.place(self.top, column)
            if meaning is None:
                if not is_remark(heading) and self._first_figure(column):
                    unknown = f"The heading {str(heading)!r:.60} is not known. "
                    unknown += advice(heading) + ASIDE
                    self._draft.refuse(place, getattr(heading, "why", unknown))
            elif found.setdefault(meaning, column) != column:
                first = self.place(self.top, found[meaning])
                self._draft.refuse(place, f"This heading repeats {first}. Keep one column.")
        known = {*self.keys, *self._optional, *self.headings}
        for column in sorted({c for cells in self._rows.values() for c in cells} - known)[:20]:
            if row := self._first_figure(column):
                message = f"{self.place(row, column)} has no heading, so its column was not read."
                self._draft.notices.append(Notice(code="cells_not_read", message=message))
        return {column: meaning for meaning, column in found.items()}

    def _first_figure(self, column: int) -> int | None:
        filled = ((row, cells[column]) for row, cells in self.rows() if column in cells)
        return next((r for r, cell in filled if not is_prose(cell) or key(cell) == "yes"), None)

    def periods(self, every: bool = False) -> dict[int, int]:
        """By column, the period's index. Periods before the plan's first are left out."""
        meanings: dict[int, int | None] = {}
        for column, heading in self.headings.items():
            if every and key(heading) in (key(EVERY_PERIOD), "allperiods"):
                meanings[column] = EVERY
            elif (index := self._period(heading, column)) is None or index >= 0:
                meanings[column] = index
            elif row := self._first_figure(column):
                self._note_past(row, column)
        return self.columns(meanings, lambda _: "Name a period, as 'Period 3' or 2027-03. ")

    def _period(self, heading: object, column: int) -> int | None:
        draft, place = self._draft, self.place(self.top, column)
        if isinstance(heading, Broken):
            return None
        if match := re.fullmatch(r"(?:period|month|week|quarter|p)?([1-9]\d{0,2})", key(heading)):
            return int(match[1]) - 1 if int(match[1]) <= limits.LISTED_PERIODS else None
        if (label := period_in(heading, draft.period_length)) is None:
            return None
        start = draft.data.get("start")
        if start is None or length_of(label) != length_of(start):
            if not any(column in cells for _, cells in self.rows()):
                return None
            draft.refuse(
                draft.places.get(("start",), place),
                f"{place} is headed {label}, so the first period must be a {length_of(label)}. "
                "Enter one here, or head the columns 'Period 1', 'Period 2' and so on.",
            )
            draft.check()
        index = periods_between(start, label)
        return index if index < limits.LISTED_PERIODS else None

    def _note_past(self, row: int, column: int) -> None:
        if not any(each.code == "past_periods" for each in self._draft.notices):
            message = (
                f"Columns before the first period, {self._draft.data['start']}, were not read, "
                f"such as {self.place(row, column)}. Check that opening stock and workers are "
                "those of today."
            )
            self._draft.notices.append(Notice(code="past_periods", message=message))

    def period_place(self, row: int, columns: Mapping[int, int], index: int) -> Place:
        """Past the last heading, if the period has no column."""
        return self.place(row, next((c for c, i in columns.items() if i == index), self.beyond))
