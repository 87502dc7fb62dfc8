"""Reading a request from either kind of file, told apart by its first bytes."""

from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.reading import read
from hedgeplan.workbook.source import Source


def is_workbook(raw: bytes) -> bool:
    """An old .xls counts too, so that it is refused as what it is."""
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_request(raw: bytes) -> Source:
    if not is_workbook(raw):
        return Source(read(PlanRequest, raw))
    from hedgeplan.workbook.reading import read_workbook  # JSON need not wait for openpyxl.

    return read_workbook(raw)
