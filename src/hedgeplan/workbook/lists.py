"""A workbook's contents with open orders or stock from an export, and remarks on them."""

from dataclasses import replace

from hedgeplan.replanning.lists import matched, merged
from hedgeplan.schemas.lists import ListReading, ListResult, OrdersResult, Unlisted
from hedgeplan.wording import amount
from hedgeplan.workbook.starters import NO_STOCK
from hedgeplan.workbook.writing import Contents


def filled_in(contents: Contents, result: ListResult, unlisted: Unlisted | None = None) -> Contents:
    found, reading = matched(contents.request, result, unlisted), result.reading
    remarks, read = list(contents.remarks), quantity_read(reading)
    if isinstance(result, OrdersResult):
        remarks.append(
            f"Orders were replaced by {read}, due on {' or '.join(reading.date_columns)}. The file "
            f"has {amount(result.total)} units, of which {amount(result.late)} are late."
        )
    else:
        remarks = [each for each in remarks if each != NO_STOCK]
        remarks.append(
            f"Opening stock was replaced by {read}. The file has {amount(result.total)} units."
        )
    remarks += [each.message for each in (*result.warnings, *found.warnings)]
    return replace(contents, request=merged(contents.request, found.position), remarks=remarks)


def quantity_read(reading: ListReading) -> str:
    return " less ".join([" plus ".join(reading.quantity_columns), *reading.subtracted_columns])
