"""Sheets with products down and names across: the use of resources, and correlations."""

from dataclasses import dataclass

from hedgeplan.workbook.draft import Draft, folded
from hedgeplan.workbook.fields import Field, key, value_at
from hedgeplan.workbook.page import Column, Data, Page
from hedgeplan.workbook.table import Table, is_remark
from hedgeplan.workbook.values import quoted


def _named_columns(kind: str, table: Table, draft: Draft) -> dict[int, str]:
    used = {column for _, cells in table.rows() for column in cells}
    known = {folded(name) for name in draft.ids[kind]}
    meanings = {
        column: draft.id_of(kind, heading, table.place(table.top, column))
        for column, heading in table.headings.items()
        if column in used and (folded(heading) in known or not is_remark(heading))
    }
    draft.check()
    return table.columns(meanings, lambda _: "")


@dataclass(frozen=True)
class Uses:
    name: str
    about: str
    fields: list[Field]
    keys = ("Product", "Used per")

    def write(self, data: Data) -> Page:
        names = [each["id"] for each in data["resources"]]
        note = "Unit made: for each unit. Setup: once in each period in which the product is made."
        page = Page([Column("Product", width=24, ids="products")])
        page.columns.append(Column("Used per", note, 13, choices=[f.label for f in self.fields]))
        page.columns += [Column(quoted(name), width=14) for name in names]
        for index, product in enumerate(data["products"] if names else ()):
            for field in self.fields:
                if (uses := value_at(data, field.at(index, "")[:-1])) is not None:
                    page.rows.append([product["id"], field.label, *map(uses.get, names)])
        return page

    def read(self, table: Table, draft: Draft) -> None:
        columns, (products, per) = _named_columns("resources", table, draft), table.keys
        known, seen = {key(each.label): each for each in self.fields}, dict[object, int]()
        for row, cells in table.figures(columns):
            name = draft.id_of("products", cells.get(products), table.place(row, products))
            field = known.get(key(cells.get(per, self.fields[0].label)))
            if field is None:
                choices = " or ".join(repr(each.label) for each in self.fields)
                draft.refuse(table.place(row, per), f"Choose {choices}.")
            elif name is not None and seen.setdefault((name, field), row) != row:
                detail = f"This repeats row {seen[name, field]}. Keep one of the two."
                draft.refuse(table.place(row, products), detail)
            elif name is not None:
                for column in columns.keys() & cells.keys():
                    where = field.at(draft.ids["products"][name], columns[column])
                    draft.take(where, field, cells[column], table.place(row, column))


@dataclass(frozen=True)
class Correlations:
    name: str
    about: str
    fields: list[Field]
    keys = ("Product",)

    def write(self, data: Data) -> Page:
        names = [each["id"] for each in data["products"]]
        matrix = value_at(data, self.fields[0].path) or [[] for _ in names]
        columns = [Column("Product", width=24, ids="products"), *map(Column, map(quoted, names))]
        return Page(columns, [[name, *row] for name, row in zip(names, matrix, strict=True)])

    def read(self, table: Table, draft: Draft) -> None:
        (field,), (first,), ids = self.fields, table.keys, draft.ids["products"]
        columns = _named_columns("products", table, draft)
        given: dict[tuple[int, int], float] = {}
        seen: dict[str, int] = {}
        for row, cells in table.figures(columns):
            place = table.place(row, first)
            if (name := draft.id_of("products", cells.get(first), place)) is None:
                continue
            if seen.setdefault(name, row) != row:
                draft.refuse(place, f"This repeats row {seen[name]}. Keep one of the two.")
            for column, other in columns.items():
                place = draft.places[*field.path, ids[name], ids[other]] = table.place(row, column)
                if (value := draft.value(field, cells.get(column), place)) is not None:
                    given[ids[name], ids[other]] = value
        if given:
            every = range(len(ids))
            matrix = [
                [given.get((i, j), given.get((j, i), int(i == j))) for j in every] for i in every
            ]
            draft.put(field.path, matrix)
