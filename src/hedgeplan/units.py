"""Units of measure, and which of their names mean the same."""

import unicodedata

_SAME_UNITS = (
    "pcs pc pce piece pieces ea each unit units nos st stk stck stück stuck stueck stuks szt "
    "pz pza pzas un und ud uds unidad unidades unité unités шт 个 個",
    "kg kgs kgm kilo kilos kilogram kilograms kilogramm кг",
    "g gr gram grams",
    "t to ton tons tonne tonnes",
    "lb lbs",
    "l lt ltr litre litres liter liters",
    "m mtr metre metres meter meters",
    "box boxes bx",
    "case cases cs",
    "carton cartons ctn karton",
    "pack packs pk",
    "pallet pallets pal",
    *(f"{each} {each}s" for each in ("bag", "bottle", "roll", "pair", "set", "dozen", "caja")),
    *("m2", "m3", "ml", "hl", "oz", "gal"),
)
_UNITS = {word: words for words in _SAME_UNITS for word in words.split()}


def _word(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().replace("(s)", "").rstrip(".")


def is_unit(name: str) -> bool:
    return _word(name) in _UNITS


def unit_key(name: str) -> str:
    """The same for Pcs. and each."""
    return _UNITS.get(_word(name), _word(name))
