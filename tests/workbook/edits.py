"""A workbook as a planner would change it."""

import io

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


def edited(cells, raw=STARTER_FILE):
    """`cells` has the new values by address. A list fills the row from there on."""
    book = opened(raw)
    for address, given in cells.items():
        sheet, cell = address.split("!")
        for step, value in enumerate(given if isinstance(given, list) else [given]):
            book[sheet][cell].offset(0, step).value = value
    return saved(book)


def refusal(raw):
    with pytest.raises(InvalidInput) as caught:
        read_workbook(raw)
    return str(caught.value)
