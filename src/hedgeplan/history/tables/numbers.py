"""Numbers, however they are spelt. Where a mark could mean either, the whole column decides."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from hedgeplan.history.files.sheet import Cell, unclear

Mark = Literal["point", "comma"]

_MISSING = re.compile(r"|[-–—?.]+|n/?a|n\.a\.|nan|null|none|#[a-z/0]+[!?]?", re.IGNORECASE)  # noqa: RUF001
_NUMBER = re.compile(
    r"([-+(]?) ?([0-9.,](?:[0-9.,]|[ '\u2019](?=[0-9]{3}))*(?:e[-+]?[0-9]+)?)"
    r"([-)]?) ?([a-z]{0,6})\.?"
)
_UNITS = {"", "pc", "pcs", "ea", "st", "stk", "unit", "units", "nos", "pieces"}
_FORMS = {
    "point": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3})(\.[0-9]*)?(e.*)?"),
    "comma": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(\.[0-9]{3})+)(,[0-9]*)?(e.*)?"),
}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


@lru_cache(200_000)
def values(cell: Cell) -> dict[str, float]:
    """By decimal mark. Empty if it is no number."""
    if isinstance(cell, float):
        return {"point": cell, "comma": cell}
    if not isinstance(cell, str) or len(cell) > 40:
        return {}
    text = unicodedata.normalize("NFKC", cell).lower().replace("\N{MINUS SIGN}", "-").lstrip("'")
    if not (match := _NUMBER.fullmatch(text)) or match[4] not in _UNITS:
        return {}
    digits = re.sub("[ '\N{RIGHT SINGLE QUOTATION MARK}]", "", match[2])
    sign = -1 if {match[1], match[3]} & {"-", "("} else 1
    plain = {"point": digits.replace(",", ""), "comma": digits.replace(".", "").replace(",", ".")}
    return {
        mark: sign * float(plain[mark])
        for mark, form in _FORMS.items()
        if form.fullmatch(digits) and re.match(r"[.,]?[0-9]", digits)
    }


def choose_mark(
    cells: Iterable[tuple[int, Cell]],
    others: Iterable[Cell],
    given: Mark | None,
    separator: str | None,
) -> Mark:
    """From each distinct quantity with its first row, and failing that from the `others`."""
    found = [(row, cell, each) for row, cell in cells if (each := values(cell))]
    mark, settled_by = given, "decimal"
    for row, cell, each in found:
        if mark and mark not in each:
            detail = f"Row {row}: {cell!r} does not have the decimal {mark} that {settled_by} has."
            raise unclear("decimal", f"{detail} Write all numbers alike, or correct decimal.")
        if not mark and len(each) == 1:
            mark, settled_by = "point" if "point" in each else "comma", f"row {row} ({cell!r})"
    unsure = [entry for entry in found if len(set(entry[2].values())) > 1]
    if mark or not unsure:
        return mark or "point"

    # Each of these has one mark with three digits after it, such as 1.250.
    row, cell, _ = unsure[0]
    dotted = "." in str(cell)
    as_thousands: Mark = "comma" if dotted else "point"
    bare = [each["point"] for _, _, each in found if each["point"] == each["comma"]]
    padded = any(str(text).endswith("0") for _, text, _ in unsure)
    if bare and max(map(abs, bare)) < 1000 and (padded or len(unsure) >= 5):
        return as_thousands  # Three fixed decimals would be on the small numbers too.
    hints = {next(iter(each)) for other in others if len(each := values(other)) == 1}
    if len(hints) == 1:
        return "point" if "point" in hints else "comma"
    if separator == "comma":
        return "point"
    detail = f"Row {row}: {cell!r} could have decimals or thousands, and no row tells which."
    meaning = f"Set decimal to {as_thousands} for thousands"
    raise unclear("decimal", f"{detail} {meaning}, or to {'point' if dotted else 'comma'}.")
