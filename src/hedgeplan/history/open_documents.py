"""OpenDocument spreadsheets, read as a stream.

A few bytes can repeat a cell or a row a billion times, so repeats are counted before they are made.
"""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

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
                        raise ValueError("Too many repeated cells")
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
