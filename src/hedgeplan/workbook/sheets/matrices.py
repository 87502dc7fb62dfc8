"""Sheets that relate a product to other names: its components, its uses, and correlations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.uncertainty import too_many_for_a_matrix
from hedgeplan.workbook.draft import Draft, folded
from hedgeplan.workbook.fields import Field, key, owners, value_at
from hedgeplan.workbook.page import PRODUCT, Column, Data, Page, name_column
from hedgeplan.workbook.table import Cells, Table, is_prose, is_remark
from hedgeplan.workbook.values import is_dash, quoted

_ROUTE = name_column(
    "Route",
    note="Optional, as on the sheet Routes. A route's rows take the place of all such rows of its "
    "product. A route without any has the product's.",
)


def _named_columns(kind: str, names: list[str], table: Table, draft: Draft) -> dict[int, str]:
    used = {column for _, cells in table.rows() for column in cells}
    known = {folded(name) for name in names}
    meanings = {
        column: draft.id_of(kind, heading, table.place(table.top, column))
        for column, heading in table.headings.items()
        if column in used and (folded(heading) in known or not is_remark(heading))
    }
    draft.check()
    return table.columns(meanings, lambda _: "")


def _amounts(
    fields: list[Field], data: Data
) -> Iterator[tuple[str, str | None, Field, dict[str, float]]]:
    """By product and route, each of these objects that is given."""
    found = []
    for field in fields:
        for owner in owners(data, field.kinds[:-1]):
            indices, names = zip(*owner.values(), strict=True)
            if (amounts := value_at(data, field.at(*indices, "")[:-1])) is not None:
                found.append((indices, (names[0], (*names, None)[1], field, amounts)))
    return (each for _, each in sorted(found, key=lambda each: each[0]))


def _maker(
    fields: list[Field], row: int, cells: Cells, route: int, table: Table, draft: Draft
) -> tuple[Field, list[int]] | None:
    """Of a product's field and its routes', the one that the row is about, with its indices."""
    place = table.place(row, table.keys[0])
    if (product := draft.id_of("products", cells.get(place.column), place)) is None:
        return None
    own, of_route = sorted(fields, key=lambda each: len(each.path))
    index, routes = draft.ids["products"][product], draft.ids_in("routes", product)
    if (cell := cells.get(route)) is None or (is_dash(cell) and cell not in routes):
        return own, [index]
    name = draft.id_of("routes", cell, table.place(row, route), product)
    return None if name is None else (of_route, [index, routes[name]])


@dataclass(frozen=True)
class Components:
    name: str
    about: str
    fields: list[Field]
    keys = ("Parent", "Component", "Amount")

    def write(self, data: Data) -> Page:
        taken = "Per unit of the parent. It is taken from stock when production starts."
        columns = [
            name_column("Parent", "products", "What is made, as on the sheet Products."),
            name_column("Component", "products", "What goes into it. It is a product too."),
            Column("Amount", taken, 14, self.fields[0]),
            _ROUTE,
        ]
        rows: list[list[object]] = [
            [product, name, amount, route]
            for product, route, _, amounts in _amounts(self.fields, data)
            for name, amount in amounts.items()
        ]
        return Page(columns, rows)

    def read(self, table: Table, draft: Draft) -> None:
        (parents, parts, amounts), route = table.keys, table.optional("Route", ["routes"])
        advice = f"The units in one parent are read from {table.place(table.top, amounts)}. "
        table.columns(dict.fromkeys(table.headings), lambda _: advice)
        seen: dict[Location, int] = {}
        for row, cells in table.rows():
            parent, part, amount = map(cells.get, table.keys)
            if table.is_aside(parent) or (part is None and (amount is None or is_prose(amount))):
                continue
            if parent is None:
                detail = "The row has no parent. Name it in each of its rows, or clear the row."
                draft.refuse(table.place(row, parents), detail)
                continue
            maker = _maker(self.fields, row, cells, route, table, draft)
            name = draft.id_of("products", part, table.place(row, parts))
            if maker is None or name is None:
                continue
            field, indices = maker
            where, place = field.at(*indices, name), table.place(row, amounts)
            # Not added up: an export of several levels repeats an assembly wherever it is used.
            if seen.setdefault(where, row) != row:
                detail = f"This repeats row {seen[where]}. Keep one, with the sum if both count."
                draft.refuse(table.place(row, parts), detail)
            elif amount is None or is_dash(amount):
                draft.refuse(place, f"Type how many of {name!r} go into one unit.")
            else:
                draft.take(where, replace(field, required=True), amount, place)


@dataclass(frozen=True)
class Uses:
    name: str
    about: str
    fields: list[Field]
    keys = ("Product", "Used per")

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(each.label for each in self.fields))

    def write(self, data: Data) -> Page:
        names = [each["id"] for each in (*data["resources"], *data["crews"])]
        note = "Unit made: for each unit. Setup: once in each period in which the product is made."
        page = Page([PRODUCT, Column("Used per", note, 13, choices=self.labels, is_name=True)])
        page.columns += [_ROUTE, *(Column(quoted(name), width=14) for name in names)]
        for product, route, field, uses in _amounts(self.fields, data) if names else ():
            page.rows.append([product, field.label, route, *map(uses.get, names)])
        return page

    def read(self, table: Table, draft: Draft) -> None:
        names, (products, per) = [*draft.ids["resources"], *draft.ids["crews"]], table.keys
        route = table.optional("Route", ["routes"], sum(key(each) == "route" for each in names))
        columns, seen = _named_columns("uses", names, table, draft), dict[object, int]()
        for row, cells in table.figures(columns):
            label = key(cells.get(per, self.labels[0]))
            if not (fields := [each for each in self.fields if key(each.label) == label]):
                choices = " or ".join(map(repr, self.labels))
                draft.refuse(table.place(row, per), f"Choose {choices}.")
                continue
            if (maker := _maker(fields, row, cells, route, table, draft)) is None:
                continue
            field, indices = maker
            if (first := seen.setdefault((field, *indices), row)) != row:
                detail = f"This repeats row {first}. Keep one of the two."
                draft.refuse(table.place(row, products), detail)
                continue
            for column in sorted(columns.keys() & cells.keys()):
                where = field.at(*indices, columns[column])
                draft.take(where, field, cells[column], table.place(row, column))


@dataclass(frozen=True)
class Correlations:
    name: str
    about: str
    fields: list[Field]
    keys = ("Product",)

    def write(self, data: Data) -> Page:
        names = [each["id"] for each in data["products"]]
        if len(names) > limits.MATRIX_PRODUCTS:
            return Page([PRODUCT])
        matrix = value_at(data, self.fields[0].path) or [[] for _ in names]
        columns = [PRODUCT, *map(Column, map(quoted, names))]
        return Page(columns, [[name, *row] for name, row in zip(names, matrix, strict=True)])

    def read(self, table: Table, draft: Draft) -> None:
        (field,), (first,), ids = self.fields, table.keys, draft.ids["products"]
        columns = _named_columns("products", [*ids], table, draft)
        given: dict[tuple[int, int], float] = {}
        seen: dict[str, int] = {}
        for row, cells in table.figures(columns):
            place = table.place(row, first)
            if len(ids) > limits.MATRIX_PRODUCTS:
                where = "Clear this sheet, and type it on the sheet Settings."
                draft.refuse(place, f"{too_many_for_a_matrix(len(ids))} {where}")
                return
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
