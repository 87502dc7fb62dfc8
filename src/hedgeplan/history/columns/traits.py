"""A product's family and unit, where a table has a column for them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hedgeplan.history.columns import headings
from hedgeplan.history.files.sheet import Cell, Row, as_text
from hedgeplan.history.tables import dates, numbers
from hedgeplan.history.tables import vocabulary as v
from hedgeplan.history.tables.table import SAMPLE_ROWS, Table
from hedgeplan.history.tables.vocabulary import says
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.result import Notice
from hedgeplan.units import is_unit, unit_key
from hedgeplan.wording import some_of

_MOST_TRIED = 50
_UNIT_HEADING = (
    r"uom|u o m|u m|um|uofm|units? of measure(ment)?|\w*einheit|[bv]?me|meins|vrkme|unite|unidad|"
    "unidade|unita|eenheid|jednostka|jm|enhet|enhed|yksikko|birim|satuan|ед|единица|单位|単位|unit$"
)
_NOT_UNITS = f"business|org|organi[sz]ation(al)?|weight|gewichtseinheit|keeping|{v.PRICE}"
_FAMILIES = (
    v.FAMILY,
    r"\w*(group|gruppe|groep|grupp)|groupe|grupo|gruppo|grupa|[ck]ategor\w+|product line|группа|"
    "категория|类别|分类|分類",
    r"\w*famil(y|ie|le|ia)|famiglia",
)
_NOT_FAMILIES = "|".join(
    (v.CALENDAR, v.ORDER, v.SCENARIO, v.MEASURE, v.PRICE, "status|currency|wahrung|payment|notes?")
)
_UNNAMED_SHARE = 2 / 3
"""Without a heading that says so, a column has at most so many families for each product."""
_STRAYS = 0.1
"""The share of products that may have moved from one family to another."""

_Held = dict[str, Counter[str]]
"""By product, the rows that have each value."""


@dataclass(frozen=True)
class Traits:
    family_column: int | None
    unit_column: int | None
    families: dict[str, str]
    """By product."""
    units: dict[str, str]
    """Likewise. A product that has several is left out."""
    notices: list[Notice]


def read_traits(table: Table, lines: Iterable[tuple[Row, str]], options: ForecastOptions) -> Traits:
    """`lines` are the rows that were read, each with its product."""
    named = list({row.number: (row, product) for row, product in lines}.values())
    # Where each product has a column, the other cells of a row are about none of them.
    several = table.product_column is None and not table.wide and len(table.quantity_columns) > 1
    free = [] if several else table.unused_columns[:_MOST_TRIED]
    names = table.headings
    if options.unit_column:
        unit = _given(names, "unit_column", options.unit_column)
    else:
        unit = _unit_column(table, free, named)
    if options.family_column:
        family = _given(names, "family_column", options.family_column)
    else:
        family = _family_column(names, [column for column in free if column != unit], named)
    families, units = _held(named, family), _held(named, unit)
    mixed = {
        product: list(each)
        for product, each in units.items()
        if len({unit_key(name) for name in each}) > 1
    }
    return Traits(
        family,
        unit,
        _filled_down(_usual(families), named),
        {product: name for product, name in _usual(units).items() if product not in mixed},
        list(_notices(families, mixed, "" if unit is None else names[unit])),
    )


def _given(names: list[str], option: str, given: str) -> int | None:
    return None if given == "none" else headings.named_column(names, option, given)


def _held(lines: list[tuple[Row, str]], column: int | None) -> _Held:
    held: _Held = defaultdict(Counter)
    counts = Counter((product, row.at(column)) for row, product in lines if column is not None)
    for (product, cell), count in counts.items():
        if not numbers.is_missing(cell):
            held[product][as_text(cell)[:200]] += count
    return held


def _usual(held: _Held) -> dict[str, str]:
    return {product: each.most_common(1)[0][0] for product, each in held.items()}


def _is_word(cell: Cell) -> bool:
    return not (numbers.values(cell) or dates.readings(cell))


def _unit_column(table: Table, free: list[int], lines: list[tuple[Row, str]]) -> int | None:
    """Of a sales unit and a stock unit, the one nearest to the quantity."""
    sample, found = lines[:: 1 + len(lines) // SAMPLE_ROWS], []
    for column in free:
        name = table.headings[column]
        cells = [cell for row, _ in sample if not numbers.is_missing(cell := row.at(column))]
        if not cells or says(name, _NOT_UNITS) or not all(map(_is_word, set(cells))):
            continue
        headed, words = says(name, _UNIT_HEADING), list(map(as_text, cells))
        known = sum(map(is_unit, words)) >= 0.9 * len(words)
        # M and L alone may be sizes, and boxes may be how the goods were packed.
        telling = any(len(word) > 1 or not word.isascii() for word in words)
        if headed or (known and telling and not says(name, r"size|pack\w*|verpackung|state")):
            distance = column - min(table.quantity_columns, default=0)
            found.append((not headed, not known, abs(distance - 0.25), column))
    return min(found)[-1] if found else None


def _family_column(names: list[str], free: list[int], lines: list[tuple[Row, str]]) -> int | None:
    products, found = len({product for _, product in lines}), []
    for column in free:
        name = names[column]
        rank = max((n for n, words in enumerate(_FAMILIES, 1) if says(name, words)), default=0)
        other = says(name, f"{v.PARTY}|{_NOT_FAMILIES}") or says(name, _UNIT_HEADING)
        if other or (not rank and (headings.product_rating(name) or headings.date_rating(name))):
            continue
        # Most columns show within a few rows that they vary with something else.
        if _strays(_held(lines[:SAMPLE_ROWS], column)) > _STRAYS * products + 1:
            continue
        held = _held(lines, column)
        values, strays = set(_usual(held).values()), _strays(held)
        if rank > 1:
            fits = bool(values) and strays <= max(_STRAYS * products, products > 2)
        else:
            most = products - 1 if rank else _UNNAMED_SHARE * len(held)
            fits = not strays and 1 < len(values) <= most and all(map(_is_label, values))
        if fits:
            found.append((len(values) == 1, len(values) == products, -rank, column))
    return min(found)[-1] if found else None


def _strays(held: _Held) -> int:
    return sum(len(each) > 1 for each in held.values())


def _is_label(text: str) -> bool:
    return _is_word(text) and not says(text, "^(y|n|yes|no|true|false|ja|nein|oui|non|si)$")


def _filled_down(families: dict[str, str], lines: list[tuple[Row, str]]) -> dict[str, str]:
    """A pivot table names each family once, beside the first of its products."""
    products = list(dict.fromkeys(product for _, product in lines))
    once = len(set(families.values())) == len(families) > 1
    if not (once and products[0] in families):
        return families
    family = ""
    return {product: (family := families.get(product, family)) for product in products}


def _notices(families: _Held, mixed: dict[str, list[str]], heading: str) -> Iterator[Notice]:
    if moved := [repr(product) for product, each in families.items() if len(each) > 1]:
        message = f"The family of {some_of(moved)} differs by row. The most frequent was taken."
        yield Notice(code="several_families", message=message)
    if mixed:
        listed = some_of([f"{name!r} ({' and '.join(each[:3])})" for name, each in mixed.items()])
        yield Notice(
            code="mixed_units",
            message=f"Figures in different units were added up for {listed}. Export them in one "
            f"unit, or set only_rows to '{heading}=...'.",
        )
