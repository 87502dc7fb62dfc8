"""A file as sheets of cells. Formulas become their values."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import openpyxl

from hedgeplan.schemas import limits
from hedgeplan.schemas.problems import InvalidInput, UnreadableInput
from hedgeplan.workbook.formulas import NotEvaluated, evaluate

MOST_BYTES = limits.JSON_BYTES
MOST_UNPACKED_BYTES = 60_000_000
MOST_CELLS = 3_000_000
_DAMAGED = "The file is damaged or is not an Excel workbook. Save it again as .xlsx."
_RECALCULATE = "Open the workbook in Excel or LibreOffice and save it, or type the value."

Rows = dict[int, dict[int, object]]
"""The cells that hold something, by row and column, both from 1."""


@dataclass(frozen=True)
class Broken:
    """A cell without a usable value. It is a fault only if it is read."""

    why: str

    def __repr__(self) -> str:
        return "#ERROR"


@dataclass(frozen=True)
class _Formula:
    text: str
    saved: object


class Book:
    """Reads a sheet only when it is asked for, so the user's own sheets cost nothing."""

    def __init__(self, raw: bytes) -> None:
        _check_size(raw)
        self._raw, self._budget = raw, MOST_CELLS
        self._loaded: dict[bool, Any] = {}
        self._sheets: dict[str, Rows] = {}
        with _refusing_damage():
            self.names: list[str] = [each.title for each in self._load(False).worksheets]

    def custom_property(self, name: str) -> str:
        found = (each.value for each in self._load(False).custom_doc_props if each.name == name)
        return str(next(found, ""))

    def rows(self, name: str) -> Rows:
        rows = self._stored(name)
        for row, cells in rows.items():
            for column in [c for c, value in cells.items() if isinstance(value, _Formula)]:
                self._value(name, row, column)
        found = {r: {c: v for c, v in cells.items() if v is not None} for r, cells in rows.items()}
        return {row: cells for row, cells in found.items() if cells}

    def _value(self, name: str, row: int, column: int) -> object:
        cells = self._stored(name)[row]
        if isinstance(formula := cells[column], _Formula):
            cells[column] = Broken("The formula refers to itself. Correct it, or type the value.")
            try:
                cells[column] = evaluate(formula.text, lambda *area: self._area(name, *area))
            except (NotEvaluated, RecursionError) as error:
                why = str(error) if isinstance(error, NotEvaluated) else "is nested too deeply"
                detail = f"The formula {formula.text:.60} has no saved value, and {why}."
                broken = Broken(f"{detail} {_RECALCULATE}")
                cells[column] = broken if formula.saved is None else formula.saved
        return cells[column]

    def _area(self, home: str, sheet: str | None, rows: range, columns: range) -> list[object]:
        wanted = (sheet or home).casefold()
        if (name := next((each for each in self.names if each.casefold() == wanted), None)) is None:
            raise NotEvaluated("refers to a sheet that is not here")
        stored, values = self._stored(name), []
        for row in rows if len(rows) < len(stored) else stored:
            cells = stored.get(row, {}) if row in rows else {}
            near = columns if len(columns) < len(cells) else cells
            self._spend(len(near) + 1)
            values += [self._value(name, row, c) for c in near if c in columns and c in cells]
        if any(isinstance(each, Broken) for each in values):
            raise NotEvaluated("refers to itself or to a cell that has none")
        return [each for each in values if each is not None]

    def _stored(self, name: str) -> Rows:
        if name not in self._sheets:
            rows: Rows = {}
            formulas = {}
            with _refusing_damage():
                for cell in self._cells(name, saved=False):
                    if cell.data_type == "f":
                        formulas[cell.row, cell.column] = str(
                            getattr(cell.value, "text", cell.value)
                        )
                        value: object = _Formula(formulas[cell.row, cell.column], None)
                    elif (value := _plain(cell)) is None:
                        continue
                    rows.setdefault(cell.row, {})[cell.column] = value
                for cell in self._cells(name, saved=True) if formulas else ():
                    text = formulas.get((cell.row, cell.column))
                    if text and (cell.value is not None or cell.data_type == "str"):
                        # Programs that cannot calculate save 0 as every formula's value.
                        value = _Formula(text, 0) if cell.value == 0 else _plain(cell)
                        rows[cell.row][cell.column] = value
            self._sheets[name] = rows
        return self._sheets[name]

    def _cells(self, name: str, saved: bool) -> Iterator[Any]:
        sheet = self._load(saved)[name]
        sheet.reset_dimensions()  # The size that a sheet claims is often wrong.
        for row in sheet.iter_rows():
            self._spend(len(row) + 1)
            yield from (cell for cell in row if hasattr(cell, "row"))

    def _load(self, saved: bool) -> Any:
        if saved not in self._loaded:
            self._loaded[saved] = openpyxl.load_workbook(
                io.BytesIO(self._raw), read_only=True, data_only=saved, keep_links=False
            )
        return self._loaded[saved]

    def _spend(self, cells: int) -> None:
        self._budget -= cells
        if self._budget < 0:
            raise _unreadable(
                f"The sheets and their formulas span over {MOST_CELLS:,} cells. Delete the rows "
                "and columns that the plan does not need."
            )


def _plain(cell: Any) -> object:
    value = cell.value
    if cell.data_type == "e":
        return Broken(f"The cell shows the error {value}. Correct its formula, or type the value.")
    return None if isinstance(value, str) and not value.strip() else value


def _check_size(raw: bytes) -> None:
    """From the archive's index, which zipfile then holds each entry to."""
    smaller = "Delete the sheets and pictures that the plan does not need."
    if len(raw) > MOST_BYTES:
        raise _unreadable(f"The workbook is over the limit of {MOST_BYTES:,} bytes. {smaller}")
    if raw and not raw.startswith(b"PK"):
        raise _unreadable("The file is an old .xls or has a password. Save it as a plain .xlsx.")
    with _refusing_damage():
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(raw)).infolist())
    if size > MOST_UNPACKED_BYTES:
        raise _unreadable(
            f"The workbook unpacks to {size:,} bytes, over the limit of {MOST_UNPACKED_BYTES:,}. "
            f"{smaller}"
        )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            yield
    except (InvalidInput, MemoryError, RecursionError):
        raise
    except Exception:  # A damaged file makes openpyxl raise almost anything.
        raise _unreadable(_DAMAGED) from None


def _unreadable(detail: str) -> UnreadableInput:
    return UnreadableInput([((), detail)])
