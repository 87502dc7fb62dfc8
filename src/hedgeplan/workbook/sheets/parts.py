"""A sheet with one product, route, supplier, resource, crew or scenario in each row."""

from dataclasses import dataclass, replace

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.result import Notice
from hedgeplan.workbook.draft import Draft, Place, folded
from hedgeplan.workbook.fields import SOURCES, Field, key, owners, value_at
from hedgeplan.workbook.page import PRODUCT, Data, Page, field_column, name_column, note_on
from hedgeplan.workbook.table import Cells, Table, guess, is_prose, is_remark
from hedgeplan.workbook.values import as_cell

_MOST = {
    "products": limits.PRODUCTS,
    "resources": limits.RESOURCES,
    "crews": limits.CREWS,
    "scenarios": limits.SCENARIOS,
    "routes": limits.ROUTES,
    "suppliers": limits.SUPPLIERS,
}


def without(field: Field, sheet: str) -> Field:
    """A route's switch for having none of these. Without rows it would have its product's."""
    note = f"Yes if this route takes nothing of what the sheet {sheet} gives its product."
    path = (*field.path[:-2], f"no_{field.path[-2]}")
    return replace(field, path=path, type="boolean", unit="", description=note, default=False)


@dataclass(frozen=True)
class Parts:
    name: str
    about: str
    fields: list[Field]
    """The first names the part."""

    @property
    def keys(self) -> tuple[str, ...]:
        return (*["Product"] * self.within_product, self.fields[0].label)

    @property
    def kind(self) -> str:
        return self.fields[0].kinds[-1]

    @property
    def within_product(self) -> bool:
        return self.kind in SOURCES

    def write(self, data: Data) -> Page:
        naming, *others = self.fields
        page = Page([PRODUCT] * self.within_product)
        page.columns.append(name_column(naming.label, note=note_on(naming)))
        page.columns += map(field_column, others)
        for row, owner in enumerate(owners(data, naming.kinds)):
            indices, names = zip(*owner.values(), strict=True)
            page.rows.append([*names])
            for column, field in enumerate(others, len(names)):
                where = field.at(*indices)
                value = value_at(data, where)
                if emptied := _emptied(where):
                    value = value_at(data, emptied) == {}
                page.rows[row].append(None if value == field.default else as_cell(value, field))
                page.places[where] = row, column
        return page

    def read(self, table: Table, draft: Draft) -> None:
        others = self.fields[1:]
        known = {spelling: field for field in others for spelling in field.spellings}
        meanings = {column: known.get(key(cell)) for column, cell in table.headings.items()}
        labels = [each.label for each in others]
        columns = table.columns(meanings, lambda heading: guess(heading, labels))
        by_field = {field: column for column, field in columns.items()}
        if not self.within_product:
            draft.data.setdefault(self.kind, [])
            draft.places[self.kind,] = table.place(table.top + 1, table.keys[0])
        for row, cells in table.rows():
            figures = [cells[column] for column in columns if column in cells]
            if (indices := self._added(row, cells, figures, table, draft)) is None:
                continue
            for field in others:
                where, column = field.at(*indices), by_field.get(field, table.beyond)
                given = cells.get(column) if field in by_field else None
                place = table.place(row, column)
                if (emptied := _emptied(where)) is None:
                    draft.take(where, field, given, place)
                elif draft.value(field, given, place):
                    draft.put(emptied, {})
                    draft.emptied[emptied] = place

    def _added(
        self, row: int, cells: Cells, figures: list[object], table: Table, draft: Draft
    ) -> list[int] | None:
        """Adds the part that the row names, if any, and gives the indices that lead to it."""
        naming, place = self.fields[0], table.place(row, table.keys[-1])
        first, cell = cells.get(table.keys[0]), cells.get(place.column)
        if self.within_product and table.is_aside(first):
            return None
        if cell is None:
            if not all(map(is_prose, figures)):
                what = naming.label.lower() if self.within_product else "name"
                draft.refuse(place, f"The row has figures but no {what}. Name it, or clear it.")
            elif first is not None:
                _note_remark(first, table.place(row, table.keys[0]), draft)
            return None
        if (name := draft.value(naming, cell, place)) is None:
            return None
        product: str | None = ""
        if self.within_product:
            product = draft.id_of("products", first, table.place(row, table.keys[0]))
        elif folded(name) not in draft.mentioned and self._is_aside(name, figures):
            _note_remark(name, place, draft)
            return None
        if product is None:
            return None
        ids = draft.ids_in(self.kind, product)
        above = [draft.ids["products"][product]] if product else []
        if name in ids:
            earlier = draft.places[naming.at(*above, ids[name])]
            fix = f"Keep one row for {product!r}, or give" if product else "Give"
            draft.refuse(place, f"{name!r:.200} is also in {earlier}. {fix} each its own name.")
            return None
        if len(ids) == _MOST[self.kind]:
            whole = "product" if product else "plan"
            draft.refuse(place, f"A {whole} takes {len(ids):,} {self.kind}. Group or remove some.")
            draft.check()
        ids[name] = len(ids)
        where = naming.at(*above, ids[name])
        parts = draft.parent(where[:-2]).setdefault(self.kind, [])
        parts.append({"demand": {}} if self.kind == "scenarios" else {})
        draft.take(where, naming, cell, place)
        return [*above, ids[name]]

    def _is_aside(self, name: str, figures: list[object]) -> bool:
        # A scenario may name no product, so nothing else need mention it.
        return not figures or (is_remark(name) and self.kind != "scenarios")


def _emptied(where: Location) -> Location | None:
    """What a switch made by `without` stands for."""
    name = str(where[-1])
    return (*where[:-1], name.removeprefix("no_")) if name.startswith("no_") else None


def _note_remark(cell: object, place: Place, draft: Draft) -> None:
    if not is_remark(cell):
        message = f"{place} holds only {cell!r:.60}, so it was taken for a remark."
        draft.notices.append(Notice(code="cells_not_read", message=message))
