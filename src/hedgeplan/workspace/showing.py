"""A saved plan's sheets as a planner sees them: with the edits that wait, and marks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas import limits
from hedgeplan.schemas.editing import SheetFault, SheetList, SheetSummary, WaitingEdit
from hedgeplan.schemas.sheets import CellEdit, Sheet
from hedgeplan.wording import amount
from hedgeplan.workbook.fields import Field
from hedgeplan.workbook.values import BadCell
from hedgeplan.workspace.catalogue import SHEETS, sheet_of
from hedgeplan.workspace.cells import Cell, adjusted_periods, series, shown
from hedgeplan.workspace.draft import Check, Draft, field_at
from hedgeplan.workspace.editing import Address, address_of, replayed, settle
from hedgeplan.workspace.layouts import (
    Cross,
    Figures,
    Form,
    Key,
    Layout,
    Periods,
    column_id,
    period_id,
)
from hedgeplan.workspace.trees import period_index
from hedgeplan.workspace.typed import Replaced
from hedgeplan.workspace.words import description_of, label_of, section_of, unit_of

_LISTED = 100
_INVENTED = "This figure is invented. Type your own, even if it is the same."
_WAITS = "This is kept, and goes into the plan once its faults are corrected."
Plain = dict[str, Any]


class View:
    """Never changed once it is made, so requests may share it."""

    def __init__(self, state: Rolling, waiting: Sequence[CellEdit], check: Check | None = None):
        settled = settle(state, waiting, check)
        self.waiting, self.faults = waiting, settled.faults
        self.ready = len(settled.waiting) < len(waiting)
        self.draft, _, refused = replayed(state, waiting)
        self._as_typed = [waiting[i] for i in refused if waiting[i].action == "set"]
        self._invented = [Cell(*at) for path in self.draft.placeholders if (at := field_at(path))]

    def listing(self) -> SheetList:
        faults = Counter(sheet for sheet, _, _ in self.faults)
        invented = Counter(self._home(cell).id for cell in self._invented)
        sheets = [
            SheetSummary(
                id=each.id,
                title=each.title,
                group=each.group,
                description=each.about,
                is_form=isinstance(each, Form),
                in_use=self._in_use(each),
                faults=faults[each.id],
                placeholders=invented[each.id],
            )
            for each in SHEETS.values()
        ]
        return SheetList(
            sheets=sheets,
            faults=[
                SheetFault(
                    sheet=at[0], row=list(at[1]), column=at[2], place=self._place(at), message=why
                )
                for at, why in list(self.faults.items())[:_LISTED]
            ],
            waiting=[WaitingEdit(edit=e, summary=self._summary(e)) for e in self.waiting[:_LISTED]],
            waiting_count=len(self.waiting),
            ready=self.ready,
        )

    def sheet(self, layout: Layout, replaced: Sequence[Replaced] = ()) -> Sheet:
        """`replaced` are the typed figures that a sync has changed."""
        keys = layout.rows(self.draft)
        columns, rows = self._table(layout, keys)
        cells = {key: row["cells"] for key, row in zip(keys, rows, strict=True)}
        places = {column["id"]: index for index, column in enumerate(columns)}
        for edit in self._as_typed:
            _, key, column = self._spelt(address_of(edit))
            if edit.sheet == layout.id and key in cells and column in places:
                cells[key][places[column]] = edit.value
        marks = {
            (row, column): {"row": row, "column": column, "kind": kind, "message": message}
            for row, column, kind, message in chain(
                self._overwritten(layout, replaced), self._marks(layout, keys, len(columns))
            )
            if row in cells and (column is None or column in places)
        }
        heading = {"id": layout.id, "title": layout.title, "description": layout.about}
        choices = layout.key_choices(self.draft) if layout.open_ended else []
        return Sheet.model_validate(
            heading
            | {"keys": layout.keys, "key_choices": choices, "open_ended": layout.open_ended}
            | {"columns": columns, "rows": rows, "marks": list(marks.values())}
        )

    def _table(self, layout: Layout, keys: list[Key]) -> tuple[list[Plain], list[Plain]]:
        draft, fields = self.draft, layout.fields
        if isinstance(layout, Periods):
            return self._by_period(layout, keys)
        if isinstance(layout, Form):
            return [{"id": "value", "label": "Value"}], [
                {"key": key, "cells": [shown(draft, Cell(each))], "kind": self._kind(each)}
                | {"section": section_of(each)}
                for key, each in zip(keys, fields, strict=True)
            ]
        if isinstance(layout, Cross):
            names, kind = layout.columns(draft), self._kind(fields[0])
            given = (draft.get(fields[0].at(*key, "")[:-1]) or {} for key in keys)
            rows = [[each.get(name) for name in names] for each in given]
            if fields[0].shape == "matrix":
                kind["default"] = 0
                for index, row in enumerate(rows):
                    row[index] = 1
            columns = [kind | {"id": name, "label": name} for name in names]
        else:
            rows = [[shown(draft, Cell(each, key)) for each in fields] for key in keys]
            columns = [
                self._kind(each)
                | {"id": column_id(each), "label": label_of(each)}
                | {"spellings": sorted(each.spellings | _SPELLINGS.get(each.name, set()))}
                for each in fields
            ]
        return columns, [{"key": key, "cells": row} for key, row in zip(keys, rows, strict=True)]

    def _by_period(self, layout: Periods, keys: list[Key]) -> tuple[list[Plain], list[Plain]]:
        draft = self.draft
        lines = [layout.line(draft, key) for key in keys]
        count = max([draft.horizon, *(_reach(draft, line) for line in lines)])
        rows: list[Plain] = []
        for key, line in zip(keys, lines, strict=True):
            rows.append({"key": key, "cells": series(draft, line, count)})
            if isinstance(layout, Figures):
                kind = self._kind(line.field)
                if line.field.takes_null:
                    kind["default"] = draft.get(tuple(s for s in line.path if s != "by_period"))
                rows[-1]["kind"] = kind
        kind = {} if isinstance(layout, Figures) else self._kind(layout.fields[0])
        ids = (period_id(draft, t) for t in range(count))
        return [kind | {"id": each, "label": each, "description": ""} for each in ids], rows

    def _kind(self, field: Field) -> Plain:
        draft = self.draft
        return {
            "type": field.type,
            "unit": unit_of(field, draft.data.get("currency"), draft.length),
            "description": description_of(field),
            "choices": [each.replace("_", " ") for each in field.choices],
            "default": None if field.choices or field.shape != "single" else field.default,
        }

    def _marks(
        self, layout: Layout, keys: list[Key], count: int
    ) -> Iterator[tuple[Key, str | None, str, str]]:
        """Of two on one cell, the later counts."""
        draft = self.draft
        if layout.id == "demand":
            for key in keys:
                for t, each in adjusted_periods(draft, Cell(layout.fields[0], key), count):
                    yield key, period_id(draft, t), *_adjustment_mark(each)
        elif not isinstance(layout, Periods):
            for field in (each for each in layout.fields if each.shape == "forecast"):
                for at, forecast in draft.find(field.path):
                    if isinstance(forecast, list):
                        cell = Cell(field, tuple(map(str, at[1:-1])))
                        yield *layout.address(draft, cell), "attention", _VARIES
        for cell in self._invented:
            if cell.field not in layout.fields or getattr(layout, "spread", False):
                continue
            if isinstance(layout, Periods) and cell.period is None:
                for t, value in enumerate(series(draft, cell, count)):
                    if value is not None:
                        yield layout.row_of(cell), period_id(draft, t), "placeholder", _INVENTED
            elif isinstance(layout, Periods) or self._home(cell) is layout:
                yield *layout.address(draft, cell), "placeholder", _INVENTED
        for edit in self.waiting:
            if edit.sheet == layout.id:
                yield *self._spelt(address_of(edit))[1:], "attention", _WAITS
        for address, why in self.faults.items():
            if address[0] == layout.id:
                yield *self._spelt(address)[1:], "fault", why

    def _overwritten(
        self, layout: Layout, replaced: Sequence[Replaced]
    ) -> Iterator[tuple[Key, str | None, str, str]]:
        for each in replaced:
            path = (period_index(s, self.draft.start) if s[0] == "#" else s[1:] for s in each.path)
            if (at := field_at(tuple(path))) and self._home(Cell(*at)) is layout:
                yours = f" You had {each.mine:.12g}." if type(each.mine) in (int, float) else ""
                message = f"A sync has replaced what you typed.{yours}"
                yield *layout.address(self.draft, Cell(*at)), "overwritten", message

    def _home(self, cell: Cell) -> Layout:
        dated = cell.period is not None or isinstance(self.draft.get(cell.path), list)
        return sheet_of(cell.field, dated)

    def _spelt(self, address: Address) -> Address:
        """As the sheet spells it. An edit may name a field in other ways."""
        sheet, row, column = address
        with suppress(BadCell):
            if column is not None:
                layout = SHEETS[sheet]
                return sheet, *layout.address(self.draft, layout.cell(self.draft, row, column))
        return address

    def _in_use(self, layout: Layout) -> bool:
        draft = self.draft
        if layout.open_ended:
            return bool(layout.rows(draft))
        given = (value for each in layout.fields for _, value in draft.find(each.path))
        if getattr(layout, "spread", False):
            entries = (e for each in given for e in (each if isinstance(each, list) else [each]))
            return any(entry.kind != "fixed" for entry in entries)
        return any(given)

    def _place(self, address: Address) -> str:
        sheet, row, column = address
        layout = SHEETS[sheet]
        if column and not isinstance(layout, Periods | Cross):
            labels = {column_id(f): label_of(f) for f in layout.fields if f.kinds}
            column = None if isinstance(layout, Form) else labels.get(column, column)
        return f"{layout.title}: {', '.join([*row, column] if column else row)}"

    def _summary(self, edit: CellEdit) -> str:
        value = edit.value
        if isinstance(value, bool):
            value = "yes" if value else "no"
        text = f"{value:.12g}" if isinstance(value, float) else f"“{value}”"
        done = {"add": "added", "remove": "removed", "rename": f"renamed to {text}"}
        typed = "emptied" if value is None else f"set to {text}"
        return f"{self._place(self._spelt(address_of(edit)))}, {done.get(edit.action, typed)}"


_VARIES = "It differs by period: see Capacity by period. A figure here would replace those."
_SPELLINGS = {
    "products.unit_cost": {"cost", "standardcost", "costprice"},
    "products.price": {"salesprice", "sellingprice", "unitprice"},
    "products.initial_inventory": {"stock", "onhand", "inventory"},
    "products.lost_sale_cost": {"lostsale"},
}


def _reach(draft: Draft, line: Cell) -> int:
    """Up to the last period that says anything new."""
    listed = draft.get(line.path)
    count = min(len(listed), limits.LISTED_PERIODS) if isinstance(listed, list) else 0
    while line.field.shape == "forecast" and count > 1 and listed[count - 1] == listed[count - 2]:
        count -= 1
        if count <= draft.horizon:
            break
    return count


def _adjustment_mark(adjustment: Plain) -> tuple[str, str]:
    if "set" in adjustment:
        return "pinned", "An adjustment keeps this figure when a new forecast comes."
    if "factor" in adjustment:
        return "attention", f"An adjustment multiplies this by {adjustment['factor']:g}."
    return "attention", f"An adjustment adds {amount(adjustment.get('add', 0))} to this."
