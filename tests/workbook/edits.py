"""A workbook as a planner would change it."""

import io
from functools import cache

import openpyxl
import pytest

from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.workbook.reading import read_workbook
from hedgeplan.workbook.starters import starter
from hedgeplan.workbook.writing import Contents, write_workbook

STARTER = starter().request
STARTER_FILE = write_workbook(starter())


def written(request):
    return write_workbook(Contents(PlanRequest.model_validate(request)))


def opened(raw=STARTER_FILE):
    return openpyxl.load_workbook(io.BytesIO(raw))


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


@cache
def _values(raw):
    return {sheet.title: list(sheet.values) for sheet in opened(raw)}


def edited(cells, raw=STARTER_FILE):
    """`cells` has the new values by address. A list fills the row from there on.

    Only values are copied, which is much quicker than notes and styles too.
    """
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in _values(raw).items():
        sheet = book.create_sheet(name)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                if value is not None:
                    sheet.cell(row, column, value)
    for address, given in cells.items():
        sheet, cell = address.split("!")
        for step, value in enumerate(given if isinstance(given, list) else [given]):
            book[sheet][cell].offset(0, step).value = value
    return saved(book)


def refusal(raw):
    with pytest.raises(InvalidInput) as caught:
        read_workbook(raw)
    return str(caught.value)
