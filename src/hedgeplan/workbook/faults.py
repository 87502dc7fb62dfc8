"""A request's faults, pointed at the cells that they came from."""

import re
from collections.abc import Mapping
from typing import Any

from hedgeplan.schemas.base import Fault, Location
from hedgeplan.workbook.draft import Place
from hedgeplan.workbook.fields import BY_ID, EACH, FIELDS, Field, value_at
from hedgeplan.workbook.page import reworded

Places = Mapping[Location, Place]

_POINTER = re.compile(
    r"(?<![\w'])/(?:products|resources|crews|workforce|scenarios|uncertainty|by_period|own_plan)[\w/]*"
)
_PHRASES = {
    "Input should be greater than or equal to": "Type at least",
    "Input should be less than or equal to": "Type at most",
    "Input should be greater than": "Type more than",
    "String should have": "Type",
    ", without quotes": "",
    "of set, add and factor": "of 'Set to', 'Add' and 'Multiply by'",
    "add it to products": "add it to the sheet Products",
    "Add it to products": "Add it to the sheet Products",
    "under own_plan.suppliers": "in a row 'Ordered'",
    "is under own_plan.routes too": "also has rows by route",
    "Give the product a subcontract": "Give it a 'Subcontract cost' on the sheet Products",
}
_LEFT_OUT = {
    "workforce": "Fill it in, or empty the sheets Workforce and Worker capacity and their rows in "
    "By period to plan without labour.",
    "setup": "Fill it in, with 0 if a setup is free.",
}


def in_cells(fault: Fault, places: Places, data: Any) -> Fault:
    where, text = fault
    if where == ("scenarios",) and data["scenarios"]:
        where = ("scenarios", 0, "probability")
    place, field = place_of(where, places), _field(where)
    if text.startswith("This field is required") and field:
        ends = [i + 1 for i, step in enumerate(field.path[: len(where)]) if step == EACH]
        ids = [value_at(data, (*where[:end], "id")) for end in reversed(ends)]
        owner = f" for {' of '.join(map(repr, ids))}" if any(ids) else ""
        fix = next((_LEFT_OUT[step] for step in field.path if step in _LEFT_OUT), "Fill it in.")
        return (), f"{place}: {field.label!r} is missing{owner}. {fix}"
    if where == ("products",) and not data["products"]:
        text = "There is no product. Add a row with its name and costs."
    if where[:2] == ("uncertainty", "correlation_matrix"):
        text = re.sub(r"at (/\d+/\d+)", r"at /uncertainty/correlation_matrix\1", text)
        text = text.replace("correlation is set", "'Correlation' on the sheet Settings is set")
    if "stock_target" in where:
        text = text.replace("minimum", "stock_target.minimum")
        text = text.replace("maximum", "stock_target.maximum")
    for phrase, plain in _PHRASES.items():
        text = text.replace(phrase, plain)
    return (), f"{place}: {in_words(text, places)}"


def in_words(text: str, places: Places) -> str:
    def cell(match: re.Match[str]) -> str:
        steps = match[0].split("/")[1:]
        return str(place_of(tuple(int(s) if s.isdecimal() else s for s in steps), places))

    return reworded(_POINTER.sub(cell, text))


def place_of(where: Location, places: Places) -> Place:
    """The field's own cell, or else the first within it, or else that of what holds it."""
    while True:
        if where in places:
            return places[where]
        if inside := next((p for at, p in places.items() if at[: len(where)] == where), None):
            return inside
        where = where[:-1]


def _field(where: Location) -> Field | None:
    def fits(field: Field) -> bool:
        steps = zip(field.path, where, strict=False)
        return all(mine in (EACH, BY_ID, given) for mine, given in steps)

    return next(filter(fits, FIELDS), None)
