"""A sheet with one setting in each row."""

from dataclasses import dataclass

from hedgeplan.schemas.result import Notice
from hedgeplan.workbook.draft import Draft, Place
from hedgeplan.workbook.fields import Field, key, value_at
from hedgeplan.workbook.page import Column, Data, Page, note_on
from hedgeplan.workbook.table import ASIDE, Table, guess, is_remark
from hedgeplan.workbook.values import as_cell


@dataclass(frozen=True)
class Settings:
    name: str
    about: str
    fields: list[Field]
    keys = ("Setting", "Value")

    def write(self, data: Data) -> Page:
        page = Page([Column("Setting", width=26, is_name=True), Column("Value", width=26)])
        page.columns += [Column("Unit", width=15, is_note=True)]
        page.columns += [Column("Note", width=85, is_note=True)]
        for row, field in enumerate(self.fields):
            value = as_cell(value_at(data, field.path), field)
            page.rows.append([field.label, value, field.unit or None, note_on(field)])
            page.inputs[row, 1], page.places[field.path] = field, (row, 1)
        return page

    def read(self, table: Table, draft: Draft) -> None:
        known = {spelling: field for field in self.fields for spelling in field.spellings}
        labels, values = table.keys
        found: dict[Field, tuple[object, Place]] = {}
        for row, cells in table.rows():
            label, cell, place = cells.get(labels), cells.get(values), table.place(row, labels)
            if is_remark(label):
                continue
            if (field := known.get(key(label))) is None:
                if cell is not None and label is None:
                    message = f"{place} names no setting, so the value beside it was not read."
                    draft.notices.append(Notice(code="cells_not_read", message=message))
                elif cell is not None:
                    advice = guess(label, [each.label for each in self.fields]) + ASIDE
                    draft.refuse(place, f"There is no setting {label!r:.60} here. {advice}")
            elif field in found:
                draft.refuse(place, f"This is also set in {found[field][1]}. Keep one row.")
            else:
                found[field] = cell, table.place(row, values)
        # The first period comes last, since a date stands for a period of the plan's length.
        for field in sorted(self.fields, key=lambda each: each.name == "start"):
            cell, place = found.get(field, (None, table.place(table.free_row, values)))
            if field.name == "start":
                cell = draft.label(cell, place)
            draft.take(field.path, field, cell, place)
