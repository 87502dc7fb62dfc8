"""The shapes that a sheet can have. Each maps names and headings to cells, and back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Location
from hedgeplan.schemas.calendar import IN_A_YEAR, add_periods, periods_between
from hedgeplan.workbook.fields import BY_ID, EACH, Field, key
from hedgeplan.workbook.values import BadCell
from hedgeplan.workspace.cells import Cell, forecast_means, period_named
from hedgeplan.workspace.draft import OPEN, Draft, numbered
from hedgeplan.workspace.words import label_of

Key = tuple[str, ...]
_INVENTED = {"unit_cost": 10, "holding_cost": 0.2, "lost_sale_cost": 30, "capacity": 160}
_INVENTED |= {"wage": 3000, "hire_cost": 2000, "fire_cost": 5000, "cost": 10}
_EXPECTED = ("products.unit_cost", "products.lost_sale_cost")
"""Not required, but a new product could not be planned without."""
_WORKFORCE, _FACTORY = "Workforce", "Factory"


def period_id(draft: Draft, t: int) -> str:
    return add_periods(draft.start, t) if draft.start else f"Period {t + 1}"


def names_of(draft: Draft, kind: str, product: str = "") -> dict[str, object]:
    """The rows that a name of this kind may refer to."""
    if kind == "resources":
        return {**draft.data.get("resources", {}), **draft.data.get("crews", {})}
    within = kind in ("routes", "suppliers", "adjustments")
    return draft.get(("products", product, kind) if within else (kind,)) or {}


def require(draft: Draft, kinds: Sequence[str], names: Sequence[str]) -> None:
    for kind, name in zip(kinds, names, strict=False):
        if name not in names_of(draft, kind, names[0]):
            noun = "machine or crew" if kind == "resources" else kind.removesuffix("s")
            raise BadCell(f"The plan has no {noun} {name!r:.60}.")


@dataclass(eq=False)
class Layout:
    id: str
    title: str
    group: str
    about: str
    keys: Key
    """The headings of the columns that name a row."""
    fields: list[Field] = field(default_factory=list)
    open_ended: bool = False

    @property
    def kinds(self) -> Key:
        """What the first of the `keys` name."""
        return self.fields[0].kinds[: len(self.keys)]

    def rows(self, draft: Draft) -> list[Key]:
        """Those that are given in the list that the last key names."""
        return [tuple(map(str, _names(self._pattern, at))) for at, _ in draft.find(self._pattern)]

    def cell(self, draft: Draft, row: Key, column: str) -> Cell:
        """Raises BadCell if the plan has no such row or column."""
        raise NotImplementedError

    def address(self, draft: Draft, cell: Cell) -> tuple[Key, str | None]:
        raise NotImplementedError

    def row_path(self, draft: Draft, row: Key) -> Location:
        """Where a row of an open-ended sheet is, or would be."""
        require(draft, self.kinds[: -1 if self._pattern[-1] == EACH else None], row)
        given = iter(row)
        return tuple(next(given) if step in OPEN else step for step in self._pattern)

    def first_figures(self, draft: Draft, row: Key) -> Iterator[tuple[Cell, float]]:
        """What a new row cannot do without."""
        return iter(())

    def blank(self, draft: Draft, row: Key) -> object:
        return {}

    def key_choices(self, draft: Draft) -> list[list[str]]:
        choices = []
        for place, kind in enumerate(self.kinds, 1):
            within = [str(at[-1]) for at, _ in draft.find(("products", EACH, kind, EACH))]
            if kind == "adjustments":
                ahead = range(draft.horizon + IN_A_YEAR[draft.length] if draft.start else 0)
                names = [*(period_id(draft, t) for t in ahead), *within]
                known = dict.fromkeys(names)
                names += [numbered(name.partition(" ")[0], known) for name in set(within)]
                choices.append(sorted(set(names)))
            elif place == len(self.keys) and self._pattern[-1] == EACH:
                choices.append([])
            else:
                choices.append(list(dict.fromkeys(within) or names_of(draft, kind)))
        return choices

    @cached_property
    def _pattern(self) -> Location:
        path = self.fields[0].path
        opened = [i for i, step in enumerate(path) if step in OPEN]
        return path[: opened[len(self.keys) - 1] + 1]

    @cached_property
    def _spelt(self) -> dict[str, Field]:
        loose = {word: each for each in reversed(self.fields) for word in each.spellings}
        loose |= {key(label_of(each)): each for each in self.fields}
        return loose | {key(column_id(each)): each for each in self.fields if EACH in each.path}

    def _field(self, heading: str) -> Field:
        if (found := self._spelt.get(key(heading))) is None:
            raise BadCell(f"The sheet {self.title} has no {heading!r:.60}.")
        return found


def _names(pattern: Location, at: Location) -> Iterator[str | int]:
    return (name for step, name in zip(pattern, at, strict=False) if step in OPEN)


class Form(Layout):
    """A row for each field."""

    def rows(self, draft: Draft) -> list[Key]:
        return [(label_of(each),) for each in self.fields]

    def cell(self, draft: Draft, row: Key, column: str) -> Cell:
        return Cell(self._field(row[0]))

    def address(self, draft: Draft, cell: Cell) -> tuple[Key, str | None]:
        return (label_of(cell.field),), "value"


class Records(Layout):
    """A row for each product, route or the like, and a column for each field."""

    def cell(self, draft: Draft, row: Key, column: str) -> Cell:
        require(draft, self.kinds, row)
        return Cell(self._field(column), row)

    def address(self, draft: Draft, cell: Cell) -> tuple[Key, str | None]:
        return cell.names, column_id(cell.field)

    def first_figures(self, draft: Draft, row: Key) -> Iterator[tuple[Cell, float]]:
        for each in self.fields:
            last = each.path[-1]
            if last == "probability":
                yield Cell(each, row), float(len(draft.data["scenarios"]) == 1)
            elif (each.required and each.path[-2] == EACH) or last == BY_ID:
                yield Cell(each, row), _INVENTED.get(last, 1)
            elif each.name in _EXPECTED:
                yield Cell(each, row), _INVENTED[last]


def column_id(field: Field) -> str:
    """Its name within its row, such as `setup.cost`."""
    after = len(field.path) - field.path[::-1].index(EACH)
    return ".".join(step for step in field.path[after:] if step != BY_ID)


class Cross(Layout):
    """One field, with a column for each machine or product."""

    def columns(self, draft: Draft) -> list[str]:
        names = list(names_of(draft, self.fields[0].kinds[-1]))
        return names if len(names) <= limits.MATRIX_PRODUCTS else []

    def rows(self, draft: Draft) -> list[Key]:
        if self.fields[0].shape == "matrix":
            return [(name,) for name in self.columns(draft)]
        return super().rows(draft)

    def cell(self, draft: Draft, row: Key, column: str) -> Cell:
        require(draft, self.fields[0].kinds, (*row, column))
        return Cell(self.fields[0], (*row, column))

    def address(self, draft: Draft, cell: Cell) -> tuple[Key, str | None]:
        return cell.names[:-1], cell.names[-1]


@dataclass(eq=False)
class Periods(Layout):
    """One field, with a column for each period."""

    spread: bool = False

    def line(self, draft: Draft, row: Key) -> Cell:
        """The row's cell in no period."""
        require(draft, self.kinds, row)
        return Cell(self.fields[0], row, None, self.spread)

    def cell(self, draft: Draft, row: Key, column: str) -> Cell:
        line = self.line(draft, row)
        number = column.removeprefix("Period ")
        if number.isascii() and number.isdecimal() and len(number) < 4:
            t = int(number) - 1
        elif not draft.start:
            raise BadCell(f"The plan has no dates, so it has no {column:.60}.")
        else:
            t = periods_between(draft.start, period_named(draft, column))
        if t < 0:
            raise BadCell(f"The plan now starts after {column}.")
        if t >= (limits.PERIODS if line.field.shape == "forecast" else limits.LISTED_PERIODS):
            raise BadCell(f"{column} is too far ahead.")
        return Cell(line.field, line.names, t, self.spread)

    def address(self, draft: Draft, cell: Cell) -> tuple[Key, str | None]:
        return self.row_of(cell), None if cell.period is None else period_id(draft, cell.period)

    def row_of(self, cell: Cell) -> Key:
        return cell.names

    def blank(self, draft: Draft, row: Key) -> object:
        return forecast_means(draft, row[-1], draft.horizon)


class Figures(Periods):
    """Several fields: a row for each owner and field, and a column for each period.

    An open-ended one lists only the rows that were added.
    """

    @property
    def kinds(self) -> Key:
        return ()

    def rows(self, draft: Draft) -> list[Key]:
        lines = [Cell(each, names) for each in self.fields for names in self._owners(draft, each)]
        order = {
            n: i for i, n in enumerate([*names_of(draft, "resources"), *draft.data["products"]])
        }
        lines.sort(key=lambda line: order.get(line.names[0], -1) if line.names else -1)
        return [self.row_of(line) for line in lines]

    def _owners(self, draft: Draft, of: Field) -> Iterator[Key]:
        given = (tuple(map(str, _names(of.path, at))) for at, _ in draft.find(of.path))
        if self.open_ended:
            yield from given
        elif of.path[0] != "own_plan":
            holder = of.path[: 2 if of.kinds else int(of.path[0] == "workforce")]
            yield from (tuple(map(str, at[1:])) for at, _ in draft.find(holder))
        else:
            yield from dict.fromkeys([*_planned(draft, of), *given])

    def row_of(self, cell: Cell) -> Key:
        whose = _FACTORY if cell.field.path[0] == "by_period" else _WORKFORCE
        owner, *source = cell.names or (whose,)
        if cell.names and owner == _WORKFORCE and cell.field.kinds == ("crews",):
            owner += " (crew)"
        return owner, ": ".join([label_of(cell.field), *source])

    def line(self, draft: Draft, row: Key) -> Cell:
        owner, (label, _, source) = row[0], row[1].partition(": ")
        failure = BadCell(f"The sheet {self.title} has no {row[1]!r:.60} for {owner!r:.60}.")
        for each in self._labelled.get(key(label), ()):
            crew = each.kinds == ("crews",) and owner == f"{_WORKFORCE} (crew)"
            names = (_WORKFORCE if crew else owner, source)[: len(each.kinds)]
            line = Cell(each, names, None, self.spread)
            if self.row_of(line)[0] != owner or bool(source) != (len(names) == 2):
                continue
            try:
                require(draft, each.kinds, names)
            except BadCell as error:
                failure = error
                continue
            if each.path[0] != "resources" or owner in draft.data.get("resources", {}):
                return line
        raise failure

    @cached_property
    def _labelled(self) -> dict[str, list[Field]]:
        found: dict[str, list[Field]] = {}
        for each in self.fields:
            found.setdefault(key(label_of(each)), []).append(each)
        return found

    def row_path(self, draft: Draft, row: Key) -> Location:
        return self.line(draft, row).path

    def blank(self, draft: Draft, row: Key) -> object:
        return []

    def key_choices(self, draft: Draft) -> list[list[str]]:
        labels = dict.fromkeys(label_of(each) for each in self.fields if len(each.kinds) == 1)
        for each in self.fields:
            if len(each.kinds) == 2:
                sources = dict.fromkeys(at[-1] for at, _ in draft.find(each.path[:4]))
                labels |= dict.fromkeys(f"{label_of(each)}: {name}" for name in sources)
        return [draft.names("products"), list(labels)]


def _planned(draft: Draft, of: Field) -> Iterator[Key]:
    """Those for which a planner's own plan can have this figure."""
    what = of.path[1]
    if not of.kinds:
        yield from [()] * ("workforce" in draft.data)
    elif what == "crews":
        yield from ((name,) for name in draft.names("crews"))
    for name, product in draft.data["products"].items() if "products" in of.kinds else ():
        if len(of.kinds) == 2:
            yield from ((name, source) for source in product.get(what, ()))
        elif what == "subcontracted":
            yield from [(name,)] * ("subcontract" in product)
        elif "unit_cost" in product and not product.get("routes"):
            yield (name,)
