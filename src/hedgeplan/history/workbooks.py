"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

import openpyxl

from hedgeplan.history.sheet import Cell, Row, Sheet, cleaned, row_of, unclear
from hedgeplan.schemas import limits
from hedgeplan.schemas.problems import InvalidInput

_MOST_CELLS = 20_000_000
_HARMLESS_BYTES, _MOST_RATIO = 20_000_000, 60
_NOT_A_WORKBOOK = "The file is damaged or is not an Excel workbook. Save it again as .xlsx or CSV."


def unpacked_size(raw: bytes) -> int:
    """From the archive's index, which the reader then holds it to. Refuses an absurd size."""
    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(raw)).infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise unclear(None, _NOT_A_WORKBOOK) from None
    most = min(limits.UNPACKED_BYTES, max(_HARMLESS_BYTES, _MOST_RATIO * len(raw)))
    if size > most:
        detail = (
            f"The workbook unpacks to {size:,} bytes; one of its size may unpack to {most:,}. "
            "Save the sheet that you need as CSV."
        )
        raise unclear(None, detail)
    return size


def read_workbook(raw: bytes, wanted: str | None) -> list[Sheet]:
    """The sheet named, or all that are visible."""
    unpacked_size(raw)
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            names = [sheet.title for sheet in book.worksheets]
            if wanted is not None and wanted not in names:
                raise unclear("sheet", f"There is no such sheet. The sheets are {names[:20]}.")
            budget = [_MOST_CELLS]
            return [
                Sheet(list(_rows(sheet, budget)), sheet.title, names_in_book=names)
                for sheet in book.worksheets
                if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible")
            ]
    except (InvalidInput, MemoryError):
        raise
    except Exception:  # A damaged file makes openpyxl raise almost anything.
        raise unclear(None, _NOT_A_WORKBOOK) from None


def _rows(sheet: Any, budget: list[int]) -> Iterator[Row]:
    sheet.reset_dimensions()  # The size that a sheet claims is often wrong.
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        budget[0] -= len(values) + 5
        if budget[0] < 0:
            detail = f"The workbook spans over {_MOST_CELLS:,} cells. Save the sheet as CSV."
            raise unclear(None, detail)
        if row := row_of(number, [_cell(value) for value in values]):
            yield row


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return cleaned(str(value))
