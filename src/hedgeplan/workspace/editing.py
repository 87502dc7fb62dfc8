"""Applying edits to a saved plan. Those that would make it invalid wait, and the rest go in."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.editing import Conflict
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.sheets import CellEdit, CellValue
from hedgeplan.workbook.fields import EACH
from hedgeplan.workbook.values import BadCell, text_of
from hedgeplan.workspace.catalogue import SHEETS, sheet_of
from hedgeplan.workspace.cells import Cell, period_named, shown, understood, write
from hedgeplan.workspace.draft import Check, Draft, field_at
from hedgeplan.workspace.layouts import Cross, Figures, Key, Layout, names_of
from hedgeplan.workspace.words import label_of, plainly

Address = tuple[str, Key, str | None]
"""A sheet, a row and a column."""
_MISSING = "This field is required"
_LISTS = ("products", "resources", "crews", "scenarios")
_CLOSE_ROUNDS, _ROUNDS = 4, 10
"""Each round checks the whole plan. After the first few, a fault holds back all edits of its
product or machine, and after the last, all that are left."""


@dataclass
class Settled:
    state: Rolling
    """With the edits that could go in."""
    waiting: list[CellEdit] = field(default_factory=list)
    faults: dict[Address, str] = field(default_factory=dict)
    """Why they wait."""
    notes: list[str] = field(default_factory=list)


def address_of(edit: CellEdit) -> Address:
    return edit.sheet, tuple(edit.row), edit.column if edit.action == "set" else None


def edited(state: Rolling, edits: Sequence[CellEdit]) -> Rolling:
    """With all of them. Raises InvalidInput, in a planner's words, if any cannot go in."""
    check_addresses(edits)
    settled = settle(state, edits)
    if settled.waiting:
        raise InvalidInput(
            ((), f"{', '.join(row)}: {why}") for (_, row, _), why in settled.faults.items()
        )
    return settled.state


def check_addresses(edits: Sequence[CellEdit]) -> None:
    """Refuses what no sheet could have sent."""
    for index, edit in enumerate(edits):
        if (sheet := SHEETS.get(edit.sheet)) is None:
            fault = "sheet", f"There is no such sheet. Use one of: {', '.join(SHEETS)}."
        elif len(edit.row) != len(sheet.keys):
            fault = "row", f"Give one name for each of: {', '.join(sheet.keys)}."
        elif edit.action == "set" and edit.column is None:
            fault = "column", "Give the column of the cell to set."
        elif edit.action != "set" and not sheet.open_ended:
            fault = "action", f"The rows of {sheet.title} cannot be added, renamed or removed."
        else:
            continue
        raise InvalidInput([(("edits", index, fault[0]), fault[1])])


def apply(draft: Draft, edit: CellEdit) -> Location:
    """Returns what it changed. Raises BadCell. Repeating it changes nothing more."""
    sheet, row = SHEETS[edit.sheet], tuple(edit.row)
    if edit.action != "remove":
        draft.sweep()
    if edit.action == "set":
        cell = sheet.cell(draft, row, edit.column or "")
        write(draft, cell, understood(draft, cell, edit.value))
        return cell.path
    if edit.action == "remove":
        return _remove(draft, sheet, row)
    if edit.action == "rename":
        return _rename(draft, sheet, row, "" if edit.value is None else text_of(edit.value).strip())
    if draft.get(path := sheet.row_path(draft, row)) is None:
        _check_name(draft, sheet, row)
        draft.put(path, sheet.blank(draft, row))
        for cell, value in list(sheet.first_figures(draft, row)):
            if cell.path == path:
                draft.put(path, value)
            else:
                write(draft, cell, value)
            draft.mark(cell.path)
    return path


def _check_name(draft: Draft, sheet: Layout, row: Key) -> None:
    name, kind = row[-1], sheet.kinds[-1:]
    if not name.strip() or len(name) > 200:
        raise BadCell("Type a name of up to 200 letters.")
    if kind == ("adjustments",) and period_named(draft, first := name.partition(" ")[0]) != first:
        raise BadCell(f"Write the period as {period_named(draft, first)}.")
    if kind in (("resources",), ("crews",)) and name in names_of(draft, "resources"):
        raise BadCell(f"There is already a machine or crew {name!r}. Choose another name.")


def _owns_name(sheet: Layout) -> bool:
    """Whether its rows are what their last name means, and do not just refer to it."""
    return sheet.fields[0].path.count(EACH) == len(sheet.kinds) > 0


def _remove(draft: Draft, sheet: Layout, row: Key) -> Location:
    try:
        path = sheet.row_path(draft, row)
    except BadCell:
        return ()
    if draft.get(path) is None:
        return path
    if _owns_name(sheet):
        draft.remove(path, sheet.kinds[-1])
    elif found := field_at(path):
        draft.clear(*found[:2])
        draft.placeholders.pop(path, None)
    return path


def _rename(draft: Draft, sheet: Layout, row: Key, name: str) -> Location:
    new = (*row[:-1], name)
    old_path, path = sheet.row_path(draft, row), sheet.row_path(draft, new)
    value, taken = draft.get(old_path), draft.get(path) is not None
    if row == new or (value is None and taken):
        return path
    if value is None:
        raise BadCell(f"The plan has no {row[-1]!r:.60} to rename.")
    if taken:
        raise BadCell(f"There is already a row {name!r}. Choose another name.")
    _check_name(draft, sheet, new)
    if _owns_name(sheet):
        draft.rename(sheet.kinds[-1], {row[-1]: name}, row[0] if len(row) > 1 else None)
    else:
        draft.put(path, value)
        if old_path in draft.placeholders:
            draft.mark(path)
        _remove(draft, sheet, row)
    return path


def replayed(
    state: Rolling, edits: Sequence[CellEdit]
) -> tuple[Draft, dict[int, Location], dict[int, str]]:
    """Also, by their index, what the edits changed, and why the others could not be applied."""
    draft, changed, refused = Draft(state), {}, {}
    for index, edit in enumerate(edits):
        try:
            changed[index] = apply(draft, edit)
        except BadCell as error:
            refused[index] = str(error)
    draft.sweep()
    return draft, changed, refused


def settle(state: Rolling, edits: Sequence[CellEdit], check: Check | None = None) -> Settled:
    """Holds back the edits that each fault points at, until the rest give a valid plan."""
    settled, going = Settled(state), list(range(len(edits)))
    for round_ in range(_ROUNDS):
        tried = [edits[i] for i in going]
        if not tried:
            break
        draft, changed, refused = replayed(state, tried)
        if not round_:  # Later, an edit may only lack the row that another is to add.
            settled.faults |= {address_of(tried[i]): why for i, why in refused.items()}
        try:
            if changed:
                settled.state, settled.notes = draft.state(check), draft.notes
            going = [going[i] for i in changed]
            break
        except InvalidInput as error:
            blamed = dict(_blamed(error.faults, changed, round_ >= _CLOSE_ROUNDS))
            if not blamed:
                first = error.faults[0]
                blamed[_first_to_cause(first, state, tried, check)] = first
        for index, fault in blamed.items():
            settled.faults.setdefault(*_marked(draft, tried[index], fault))
        going = [going[i] for i in changed if i not in blamed]
    else:
        going = []
    _keep_waiting(settled, edits, set(going))
    if settled.waiting and settled.state.plan.period_length != state.plan.period_length:
        settled.notes.append("Edits that are not in the plan yet are not converted. Check them.")
    return settled


def _blamed(
    faults: list[Fault], changed: dict[int, Location], widely: bool
) -> Iterator[tuple[int, Fault]]:
    """The edits nearest to each fault, and of those the ones whose field it names."""
    under: dict[Location, list[int]] = {}
    for index, path in changed.items():
        for depth in range(1, len(path) + 1):
            under.setdefault(path[:depth], []).append(index)
    for where, text in faults:
        deepest = min(2, len(where)) if widely else len(where)
        near = next((where[:d] for d in range(deepest, 0, -1) if where[:d] in under), None)
        if near is None or (len(near) == 1 < len(where) and near[0] in _LISTS):
            continue
        named = [
            index
            for index in under[near]
            if any(isinstance(s, str) and s in text for s in changed[index][len(near) :])
        ]
        whole = widely or near == where or text.startswith(_MISSING)
        for index in under[near] if widely or (whole and not named) else named:
            yield index, (where, text)


def _first_to_cause(
    fault: Fault, state: Rolling, edits: list[CellEdit], check: Check | None
) -> int:
    def causes(index: int) -> bool:
        try:
            replayed(state, edits[: index + 1])[0].state(check)
        except InvalidInput as error:
            return any(where == fault[0] for where, _ in error.faults)
        return False

    return bisect_left(range(len(edits) - 1), True, key=causes)


def _marked(draft: Draft, edit: CellEdit, fault: Fault) -> tuple[Address, str]:
    """What is missing is marked where it belongs, and anything else where it was typed."""
    where, text = fault
    if text.startswith(_MISSING) and (found := field_at(where)):
        sheet = sheet_of(found[0], False)
        row, column = sheet.address(draft, Cell(*found))
        or_else = ", or empty the figures that go with it" * (found[0].path[-2] != EACH)
        return (sheet.id, row, column), f"{label_of(found[0])} is missing. Fill it in{or_else}."
    if where == ("products",) and not draft.data["products"]:
        text = "A plan needs a product. Add another first."
    return address_of(edit), plainly(text)


def _keep_waiting(settled: Settled, edits: Sequence[CellEdit], gone_in: set[int]) -> None:
    """An edit that waits follows its row when that is renamed, and goes when that is removed."""
    waiting: list[CellEdit] = []
    for index, edit in enumerate(edits):
        if index not in gone_in:
            waiting.append(edit)
        elif edit.action in ("rename", "remove"):
            followed = [(each, _following(each, edit)) for each in waiting]
            for old, new in followed:
                if new is not old and (why := settled.faults.pop(address_of(old), None)) and new:
                    settled.faults[address_of(new)] = why
            waiting = [new for _, new in followed if new]
    settled.waiting = waiting
    if not waiting:
        settled.faults = {}


def _following(edit: CellEdit, change: CellEdit) -> CellEdit | None:
    sheet, changed = SHEETS[edit.sheet], SHEETS[change.sheet]
    *owner, old = change.row
    names, kinds = [*edit.row, edit.column], list(sheet.kinds)
    if isinstance(sheet, Cross):
        kinds = list(sheet.fields[0].kinds)
    elif isinstance(sheet, Figures) and not owner:
        kinds = [k for k in changed.kinds if any(k in each.kinds for each in sheet.fields)]
    if sheet is changed and edit.row == change.row:
        places = [len(owner)]
    elif _owns_name(changed) and edit.row[: len(owner)] == owner:
        same = {changed.kinds[-1], changed.kinds[-1].replace("crews", "resources")}
        places = [i for i, kind in enumerate(kinds) if kind in same and names[i] == old]
    else:
        places = []
    if not places:
        return edit
    if change.action == "remove":
        return None
    for place in places:
        names[place] = text_of(change.value).strip()
    return edit.model_copy(update={"row": names[:-1], "column": names[-1]})


def merged(
    state: Rolling, waiting: Sequence[CellEdit], edits: Sequence[CellEdit]
) -> tuple[list[CellEdit], list[Conflict]]:
    """Those that wait and the new ones, less those whose cell someone else has changed."""
    draft, _, refused = replayed(state, waiting)
    as_typed = {address_of(waiting[i]): waiting[i].value for i in refused}
    last = {address_of(edit): edit.value for edit in edits}
    ended = {(e.sheet, tuple(e.row)): i for i, e in enumerate(edits) if e.action == "rename"}
    ended |= {(e.sheet, tuple(e.row)): i for i, e in enumerate(edits) if e.action == "remove"}
    taken, conflicts = list(waiting), []
    for index, edit in enumerate(edits):
        sheet, row, column = address = address_of(edit)
        if column is not None:
            try:
                cell = SHEETS[sheet].cell(draft, row, column)
            except BadCell:
                if ended.get((sheet, row), -1) < index:  # Or else the batch is a repeat.
                    taken.append(edit)
                continue
            now = as_typed[address] if address in as_typed else shown(draft, cell)
            if "was" in edit.model_fields_set and not _same(draft, cell, now, edit.was):
                if not _same(draft, cell, now, last[address]):
                    conflicts.append(Conflict(edit=edit, now=now))
                continue
        taken.append(edit)
        try:
            apply(draft, edit)
            as_typed.pop(address, None)
        except BadCell:
            as_typed[address] = edit.value
    return _without_superseded(taken), conflicts


def _without_superseded(edits: list[CellEdit]) -> list[CellEdit]:
    """Of the edits to one cell only the last counts, unless its row has changed in between."""
    kept, later = [], dict[Key, set[Address]]()
    for edit in reversed(edits):
        address = address_of(edit)
        if edit.action in ("rename", "remove"):
            later.pop(address[1], None)
        elif edit.action == "set":
            if address in later.setdefault(address[1], set()):
                continue
            later[address[1]].add(address)
        kept.append(edit)
    return kept[::-1]


def _same(draft: Draft, cell: Cell, now: CellValue, other: CellValue) -> bool:
    if now == other:
        return True
    with suppress(BadCell):
        one, two = (understood(draft, cell, each) for each in (now, other))
        usual = cell.field.default or (None if cell.field.takes_null else 0)
        if isinstance(one, int | float) and isinstance(two, int | float):
            return math.isclose(one, two, rel_tol=1e-9)
        return bool(one == two or (one, two) in ((None, usual), (usual, None)))
    return False
