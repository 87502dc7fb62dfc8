"""A request while it is being read: its values, the cell of each, and what is wrong."""

from collections import defaultdict
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import EXAMPLES, PeriodLength, add_periods
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import MOST_FAULTS
from hedgeplan.schemas.result import Notice
from hedgeplan.wording import nearest
from hedgeplan.workbook.cells import Broken
from hedgeplan.workbook.fields import SOURCES, Field
from hedgeplan.workbook.values import BadCell, is_dash, period_in, text_of, typed


class Place(NamedTuple):
    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        sheet = f"'{self.sheet}'" if " " in self.sheet else self.sheet
        return f"{sheet}!{get_column_letter(self.column)}{self.row}"


Figure = tuple[str] | tuple[str, int]
"""Its place within a distribution."""
Given = dict[Figure, dict[int, tuple[Any, Place]]]
"""A forecast's cells, by figure and by the period's index."""


class Draft:
    def __init__(self, mark: str | None = None) -> None:
        self.data: dict[str, Any] = {}
        self.places: dict[Location, Place] = {}
        self.faults: list[str] = []
        self.notices: list[Notice] = []
        self.ids: dict[str, dict[str, int]] = defaultdict(dict)
        """By kind, such as products, the index of each name."""
        self.sources: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
        """The same for routes and suppliers, by kind and product."""
        self.emptied: dict[Location, Place] = {}
        """The components and uses that a route is said to do without, and where."""
        self.outcomes: dict[int, Given] = {}
        """What the sheet Demand outcomes holds, by the product's index."""
        self.mentioned: set[str] = set()
        """Names that other sheets use, folded. They tell a part's row from a remark."""
        self.marks: set[str] = set()
        """The decimal marks that numbers typed as text have shown."""
        self.unsure = False
        self._mark = mark
        self._spellings: dict[tuple[str, str, int], dict[str, list[str]]] = {}

    @property
    def period_length(self) -> PeriodLength:
        length: PeriodLength = self.data.get("period_length", "month")
        return length

    def refuse(self, place: Place, detail: str) -> None:
        self.faults.append(f"{place}: {detail}")
        if len(self.faults) >= MOST_FAULTS:
            self.check()

    def check(self) -> None:
        if self.faults:
            raise InvalidInput(((), each) for each in self.faults)

    def put(self, where: Location, value: object) -> None:
        self.parent(where)[where[-1]] = value

    def parent(self, where: Location) -> Any:
        part: Any = self.data
        for step in where[:-1]:
            part = part[step] if isinstance(step, int) else part.setdefault(step, {})
        return part

    def take(self, where: Location, field: Field, cell: object, place: Place) -> None:
        """A single value. The place is kept even if it is empty, since it may be required."""
        self.places[where] = place
        if (value := self.value(field, cell, place)) is not None:
            if said := self.emptied.get(where[:-1]):
                self.refuse(place, f"{said} says that the route has none. Clear one of the two.")
            part = self.parent(where)
            if value != field.default:
                part[where[-1]] = value

    def value(self, field: Field, cell: object, place: Place) -> Any:
        if cell is None or (field.type != "string" and is_dash(cell)):
            return None
        try:
            return typed(cell, field, self._choose)
        except BadCell as error:
            self.refuse(place, str(error))
            return None

    def period_name(self, index: int) -> str:
        start = self.data.get("start")
        return add_periods(start, index) if start else f"Period {index + 1}"

    def label(self, cell: object, place: Place) -> object:
        """A cell that names a period, as its label."""
        if cell is None or isinstance(cell, Broken):
            return cell
        if (label := period_in(cell, length := self.period_length)) is None:
            self.refuse(place, f"This is no {length}. Type one as {EXAMPLES[length]}.")
        return label

    def ids_in(self, kind: str, product: str = "") -> dict[str, int]:
        return self.sources[kind, product] if kind in SOURCES else self.ids[kind]

    def has_name(self, name: str) -> bool:
        return any(self._alike(name, ids, (kind, "")) for kind, ids in self.ids.items())

    def id_of(self, kind: str, cell: object, place: Place, product: str = "") -> str | None:
        """The entry of this list that a cell names. A route or supplier is this product's."""
        ids, word, sheet = self.ids_in(kind, product), kind.removesuffix("s"), kind.title()
        if kind == "uses":
            ids = self.ids["resources"] | self.ids["crews"]
            word, sheet = "resource or crew", "Resources or Crews"
        if cell is None:
            self.refuse(place, f"The row has figures but no {word}. Name one, or clear the row.")
            return None
        try:
            name = text_of(cell)
        except BadCell as error:
            self.refuse(place, str(error))
            return None
        alike = [name] if name in ids else self._alike(name, ids, (kind, product))
        if len(alike) == 1:
            return alike[0]
        advice = f"Correct it, delete its figures, or add it to the sheet {sheet}."
        advice += f" {nearest(name[:200], alike or [*ids])}"
        whose = f" for {product!r}" if kind in SOURCES else ""
        self.refuse(place, f"There is no {word} {name!r:.200}{whose}. {advice.strip()}")
        return None

    def _alike(self, name: str, ids: dict[str, int], whose: tuple[str, str]) -> list[str]:
        """Those that differ from it only in case and spaces. Lists of ids only grow."""
        if (key := (*whose, len(ids))) not in self._spellings:
            self._spellings[key] = defaultdict(list)
            for each in ids:
                self._spellings[key][folded(each)].append(each)
        return self._spellings[key].get(folded(name), [])

    def _choose(self, readings: dict[str, float]) -> float | None:
        if len(readings) == 1:
            self.marks |= readings.keys()
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        self.unsure = True
        return readings.get(self._mark or "")


def folded(name: object) -> str:
    return " ".join(str(name).split()).casefold()
