"""The schema's descriptions and messages, in the workbook's words."""

import re

from hedgeplan.workbook.fields import FIELDS, NORMAL, Field
from hedgeplan.workbook.values import as_cell

_NAMES = {
    name: each.label
    for each in reversed(FIELDS)
    for name in (each.name, each.name.partition(".")[2], each.path[-1])
    if "_" in name or "." in name
} | {"capacity_use": "Labour per unit", "by_period": "By period", "own_plan": "Your plan"}
_CHOICES = {choice for each in (*FIELDS, *NORMAL.values()) for choice in each.choices}


def reworded(text: str) -> str:
    """Field names become headings. Quoted text is the user's, and stays."""

    def heading(match: re.Match[str]) -> str:
        if match[0] in _CHOICES:
            return match[0].replace("_", " ")
        return f"'{_NAMES[match[0]]}'" if match[0] in _NAMES else match[0]

    return re.sub(r"(?<!\w)'[^']*'|[a-z]+(?:[_.][a-z]+)+", heading, text.replace("`", ""))


def note_on(field: Field) -> str:
    note = reworded(field.description).replace("Left out", "If empty")
    note = note.replace("the request", "the workbook").replace("by product id", "by product")
    if field.default not in (None, []):
        return f"{note} If empty: {as_cell(field.default, field)}."
    return note
