"""The edits that wait, as they are kept beside a saved plan."""

from collections.abc import Sequence

from pydantic import BaseModel

from hedgeplan.schemas.sheets import CellEdit

ATTACHMENT = "pending"


class _Pending(BaseModel):
    format: int = 1
    edits: list[CellEdit]


def waiting_in(text: str) -> list[CellEdit]:
    return _Pending.model_validate_json(text).edits if text else []


def stored(edits: Sequence[CellEdit]) -> str:
    return _Pending(edits=list(edits)).model_dump_json() if edits else ""


def without(waiting: Sequence[CellEdit], discarded: Sequence[CellEdit] | None) -> list[CellEdit]:
    """None discards all."""
    if discarded is None:
        return []
    gone = {(each.sheet, each.action, each.column, *each.row) for each in discarded}
    return [e for e in waiting if (e.sheet, e.action, e.column, *e.row) not in gone]
