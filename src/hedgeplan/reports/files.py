"""A result as the bytes of a file."""

import csv
import io
from typing import Literal

import xlsxwriter

from hedgeplan.reports.backtests import backtest_tables
from hedgeplan.reports.figures import plain
from hedgeplan.reports.pages import backtest_page, plan_page, study_page
from hedgeplan.reports.tables import Record, Tables, plan_tables, study_tables
from hedgeplan.schemas.backtests import BacktestRequest, BacktestResult
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import PlanResult
from hedgeplan.schemas.studies import StudyRequest, StudyResult

Format = Literal["report", "xlsx", "csv"]
Asked = PlanRequest | StudyRequest | BacktestRequest
Answered = PlanResult | StudyResult | BacktestResult

_ROWS_IN_MEMORY = 12_000
_FORMULA_STARTS = (*"=+-@", *"\uff1d\uff0b\uff0d\uff20")


def render(form: Format, request: Asked, result: Answered) -> bytes:
    """Raises NothingToExport for a table of a result that has no plan."""
    if isinstance(request, PlanRequest) and isinstance(result, PlanResult):
        if form == "report":
            return plan_page(request, result).encode()
        tables = plan_tables(request, result)
    elif isinstance(request, BacktestRequest) and isinstance(result, BacktestResult):
        if form == "report":
            return backtest_page(request, result).encode()
        tables = backtest_tables(result)
    else:
        assert isinstance(request, StudyRequest) and isinstance(result, StudyResult)
        if form == "report":
            return study_page(request, result).encode()
        tables = study_tables(request, result)
    return _workbook(tables) if form == "xlsx" else _csv(next(iter(tables.values())))


def _csv(records: list[Record]) -> bytes:
    def cell(value: str | float | None) -> str:
        if isinstance(value, str):
            risky = value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(
                ("\t", "\r", "\n")
            )
            return f"'{value}" if risky else value
        return "" if value is None else plain(value)

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(records[0])
    writer.writerows(map(cell, record.values()) for record in records)
    # Excel needs the mark to read anything but ASCII, and some importers trip over it.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _workbook(tables: Tables) -> bytes:
    file = io.BytesIO()
    # Row by row through temporary files, a large one takes a fraction of the memory.
    large = max(map(len, tables.values())) > _ROWS_IN_MEMORY
    with xlsxwriter.Workbook(file, {"constant_memory" if large else "in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, records in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(records[0]):
                sheet.write_string(0, column, heading, bold)
                texts = [
                    len(each) for record in records if isinstance(each := record[heading], str)
                ]
                sheet.set_column(column, column, min(40, max(len(heading), 10, *texts) + 2))
            for row, record in enumerate(records, 1):
                for column, value in enumerate(record.values()):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value)  # Never a formula or a link.
                    elif value is not None:
                        sheet.write_number(row, column, value)
    return file.getvalue()
