"""A sheet with one product, resource or scenario in each row."""

from dataclasses import dataclass

from hedgeplan.schemas import limits
from hedgeplan.schemas.result import Notice
from hedgeplan.workbook.draft import Draft, folded
from hedgeplan.workbook.fields import Field, key, value_at
from hedgeplan.workbook.page import Column, Data, Page, note_on
from hedgeplan.workbook.table import Table, guess, is_prose, is_remark
from hedgeplan.workbook.values import as_cell

_MOST = {"products": limits.PRODUCTS, "resources": limits.RESOURCES, "scenarios": limits.SCENARIOS}


@dataclass(frozen=True)
class Parts:
    name: str
    about: str
    fields: list[Field]
    """The first names the part."""

    @property
    def keys(self) -> tuple[str]:
        return (self.fields[0].label,)

    @property
    def kind(self) -> str:
        return self.fields[0].path[0]

    def write(self, data: Data) -> Page:
        page = Page(
            [
                Column(each.label, note_on(each), 14 if index else 24, each, unit=each.unit)
                for index, each in enumerate(self.fields)
            ]
        )
        for row in range(len(data[self.kind])):
            page.rows.append([])
            for column, field in enumerate(self.fields):
                value = value_at(data, field.at(row))
                page.rows[row].append(None if value == field.default else as_cell(value, field))
                page.places[field.at(row)] = row, column
        return page

    def read(self, table: Table, draft: Draft) -> None:
        naming, *others = self.fields
        known = {spelling: field for field in others for spelling in field.spellings}
        meanings = {column: known.get(key(cell)) for column, cell in table.headings.items()}
        labels = [each.label for each in others]
        columns = table.columns(meanings, lambda heading: guess(heading, labels))
        by_field = {field: column for column, field in columns.items()}
        ids, parts = draft.ids[self.kind], draft.data.setdefault(self.kind, [])
        (first,), beyond = table.keys, max([*table.keys, *table.headings]) + 1
        draft.places[self.kind,] = table.place(table.top + 1, first)
        for row, cells in table.rows():
            cell, place = cells.get(first), table.place(row, first)
            figures = [cells[column] for column in columns if column in cells]
            if cell is None:
                if not all(map(is_prose, figures)):
                    draft.refuse(place, "The row has figures but no name. Name it, or clear it.")
                continue
            if (name := draft.value(naming, cell, place)) is None:
                continue
            if folded(name) not in draft.mentioned and self._is_aside(name, figures):
                if not is_remark(name):
                    message = f"{place} holds only {name!r:.60}, so it was taken for a remark."
                    draft.notices.append(Notice(code="cells_not_read", message=message))
                continue
            if name in ids:
                earlier = draft.places[naming.at(ids[name])]
                draft.refuse(place, f"{name!r:.200} is also in {earlier}. Give each its own name.")
                continue
            if len(ids) == _MOST[self.kind]:
                draft.refuse(place, f"A plan takes {len(ids)} {self.kind}. Group or remove some.")
                draft.check()
            index = ids[name] = len(parts)
            parts.append({"demand": {}} if self.kind == "scenarios" else {})
            draft.take(naming.at(index), naming, cell, place)
            for field in others:
                column = by_field.get(field, beyond)
                given = cells.get(column) if field in by_field else None
                draft.take(field.at(index), field, given, table.place(row, column))

    def _is_aside(self, name: str, figures: list[object]) -> bool:
        # A scenario may name no product, so nothing else need mention it.
        return not figures or (is_remark(name) and self.kind != "scenarios")
