"""Workbooks: .xlsx, .xls and .ods.

An .ods file is read as a stream. A few bytes of it can repeat a cell or a row a billion times, so
repeats are counted before they are made.
"""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from xml.etree.ElementTree import Element

import openpyxl
import xlrd
from defusedxml.ElementTree import iterparse

from hedgeplan.history.files.sheet import Cell, Row, Sheet, cleaned, row_of, unclear
from hedgeplan.schemas import limits
from hedgeplan.schemas.problems import InvalidInput

_MOST_CELLS = 20_000_000
_HARMLESS_BYTES, _MOST_RATIO = 20_000_000, 60
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NOT_A_WORKBOOK = "The file is damaged or is not an Excel workbook. Save it again as .xlsx or CSV."
_NOT_XLS = (
    "The file is an old or password-protected Office file that cannot be read. Save it again as "
    ".xlsx or CSV, with no password."
)
_OTHER_ARCHIVES: dict[str | tuple[str, ...], str] = {
    "xl/workbook.bin": "a binary workbook (.xlsb). Save it as .xlsx or CSV",
    ".iwa": "a Numbers document. Export it as .xlsx or CSV",
    "word/document.xml": "a Word document. Copy its table into a workbook",
    (".csv", ".tsv", ".xlsx", ".xls", ".ods"): "a ZIP archive. Unpack it, and send one file",
}
Values = Iterable[tuple[int, Sequence[object]]]
"""Rows, each with its number."""
Page = tuple[str, bool, Values]
"""A sheet's name, whether it is visible, and its rows."""

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_MOST_COLUMNS, _MOST_ROWS = 16_384, 1_048_576
_MOST_REPEATED_CELLS = 1_000_000


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _XLS))


def unpacked_size(raw: bytes) -> int:
    """From the archive's index, which the reader then holds it to. Refuses an absurd size."""
    if not raw.startswith(_ZIP):
        return len(raw)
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
    old, budget = raw.startswith(_XLS), [_MOST_CELLS]
    names: list[str] = []
    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            pages = _xls_pages if old else ods_pages if is_open_document(raw) else _xlsx_pages
            for name, visible, values in pages(raw):
                names.append(name)
                if name == wanted or (wanted is None and visible):
                    sheets.append(Sheet(list(_rows(values, budget)), name, names_in_book=names))
    except (InvalidInput, MemoryError):
        raise
    except Exception:  # A damaged file makes these libraries raise almost anything.
        raise unclear(None, _NOT_XLS if old else _what_else(raw)) from None
    if wanted is not None and wanted not in names:
        raise unclear("sheet", f"There is no such sheet. The sheets are {names[:20]}.")
    if not names:
        raise unclear(None, "The file has no sheet that can be read. Save it as .xlsx or CSV.")
    if not sheets:
        raise unclear("sheet", f"All sheets are hidden. Set sheet to one of {names[:20]}.")
    return sheets


def _what_else(raw: bytes) -> str:
    """A sound archive of another kind is not damaged."""
    entries = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    for ending, what in _OTHER_ARCHIVES.items():
        if any(entry.lower().endswith(ending) for entry in entries):
            return f"The file is {what}."
    return _NOT_A_WORKBOOK


def _xlsx_pages(raw: bytes) -> Iterator[Page]:
    for sheet in openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # The size that a sheet claims is often wrong.
        rows = enumerate(sheet.iter_rows(values_only=True), 1)
        yield sheet.title, sheet.sheet_state == "visible", rows


def _xls_pages(raw: bytes) -> Iterator[Page]:
    book = xlrd.open_workbook(
        file_contents=raw, logfile=io.StringIO(), on_demand=True, ragged_rows=True
    )

    def value(kind: int, held: float) -> object:
        if kind == xlrd.XL_CELL_DATE and 1 <= held < 200_000:
            return xlrd.xldate_as_datetime(held, book.datemode)
        if kind == xlrd.XL_CELL_ERROR:
            return "#N/A"
        return bool(held) if kind == xlrd.XL_CELL_BOOLEAN else held

    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        rows = (
            (at + 1, list(map(value, sheet.row_types(at), sheet.row_values(at))))
            for at in range(sheet.nrows)
        )
        yield sheet.name, sheet.visibility == 0, rows
        book.unload_sheet(index)


def _rows(rows: Values, budget: list[int]) -> Iterator[Row]:
    for number, values in rows:
        budget[0] -= len(values) + 5
        if budget[0] < 0:
            detail = f"The workbook spans over {_MOST_CELLS:,} cells. Save the sheet as CSV."
            raise unclear(None, detail)
        if row := row_of(number, [_cell(value) for value in values]):
            yield row


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str):
        return cleaned(value)
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return cleaned(str(value))


def is_open_document(raw: bytes) -> bool:
    return "content.xml" in zipfile.ZipFile(io.BytesIO(raw)).namelist()


def ods_pages(raw: bytes) -> Iterator[Page]:
    """Raises ValueError, among others, if it is damaged."""
    hidden: set[str | None] = set()
    rows: list[tuple[int, Sequence[object]]] = []
    number, repeated = 1, 0
    with zipfile.ZipFile(io.BytesIO(raw)).open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                values, times = _values(element), _repeats(element, "rows")
                if values:
                    repeated += max(0, times * len(values) - len(element)) + 5 * (times - 1)
                    if repeated > _MOST_REPEATED_CELLS + 20 * len(raw):
                        detail = (
                            f"Row {number} is repeated, or has cells that are, more often than a "
                            "file of this size may: there are too many cells. Clear those that "
                            "hold no sales, or save the sheet as CSV."
                        )
                        raise unclear(None, detail)
                    rows += [(number + each, values) for each in range(times)]
                number += times
                element.clear()
            elif element.tag == f"{_TABLE}table":
                visible = element.get(f"{_TABLE}style-name") not in hidden
                yield element.get(f"{_TABLE}name", ""), visible, rows
                rows, number = [], 1
                element.clear()
            elif element.tag == f"{_STYLE}style" and any(
                each.get(f"{_TABLE}display") == "false" for each in element
            ):
                hidden.add(element.get(f"{_STYLE}name", ""))


def _repeats(element: Element, what: str) -> int:
    return max(1, min(int(element.get(f"{_TABLE}number-{what}-repeated", 1)), _MOST_ROWS))


def _values(row: Element) -> list[object]:
    values: list[object] = []
    column = 0
    for cell in row:
        value, start = _value(cell), column
        column = min(_MOST_COLUMNS, column + _repeats(cell, "columns"))
        if value != "":
            values += [None] * (start - len(values)) + [value] * (column - start)
    return values


def _value(cell: Element) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return date.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:10])
    for space in cell.iter():
        if space.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            space.text = " "
    return " ".join("".join(each.itertext()) for each in cell.findall(f"{_TEXT}p"))
