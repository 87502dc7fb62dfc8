"""`hedgeplan workbook`: a planning workbook to fill in."""

import shlex
from dataclasses import replace
from itertools import count
from pathlib import Path

from hedgeplan.cli.documents import check_output
from hedgeplan.cli.forecasting import flag, watched_forecast
from hedgeplan.cli.lists import with_list
from hedgeplan.cli.terminal import printable, read_file
from hedgeplan.schemas import limits
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.settings import SetupError
from hedgeplan.workbook.refreshing import periods_before, refreshed
from hedgeplan.workbook.requests import read_request
from hedgeplan.workbook.starters import forecast_contents, forecast_remarks, part_of, starter
from hedgeplan.workbook.writing import Contents, write_workbook

Options = dict[str, object]
Lists = dict[str, tuple[str | None, list[str]]]
"""For orders and for stock: the file, and its options as typed."""


def workbook(
    out: Path, request: str | None, history: str | None, given: Options, lists: Lists | None = None
) -> None:
    if out.suffix.lower() != ".xlsx":
        raise InvalidInput([((), f"{out} is the workbook to write, so end its name in .xlsx.")])
    lists = lists or {}
    files = {"--from": request, "--history": history} | {flag(k): v[0] for k, v in lists.items()}
    if len(piped := [name for name, file in files.items() if file == "-"]) > 1:
        raise InvalidInput([((), f"Only one of {' and '.join(piped)} can be standard input.")])
    for kind, (file, typed) in lists.items():
        if typed and not file:
            raise InvalidInput([((), f"--{kind}-option needs --{kind}. Add it.")])
        if file and not (request or history):
            raise InvalidInput(
                [((), f"--{kind} needs a plan to go into. Add --from or --history.")]
            )
    if given and not history:
        raise InvalidInput([((), f"{flag(next(iter(given)))} needs --history. Add it.")])
    check_output("OUT", out, [Path(each) for each in files.values() if each])
    contents = _contents(request, history, given)
    for kind, (file, typed) in lists.items():
        if file:
            contents = with_list(contents, kind, file, typed)
    _save(out, write_workbook(contents))
    for remark in contents.to_check:
        print(printable(remark))
    name = shlex.quote(str(out))
    print(printable(f"Wrote {name}. Fill it in, then run: hedgeplan solve {name}"))


def _contents(request: str | None, history: str | None, given: Options) -> Contents:
    sales = read_file(history, limits.UPLOAD_BYTES) if history else None
    if not request:
        return (
            starter()
            if sales is None
            else forecast_contents(watched_forecast(lambda: sales, given))
        )
    source = read_request(read_file(request, limits.JSON_BYTES))
    plan = source.request
    # The new workbook lacks whatever was not read.
    remarks = [each.message for each in source.unread]
    if sales is not None:
        given = {"periods": plan.periods, "period_length": plan.period_length} | given
        forecast = watched_forecast(lambda: sales, given)
        horizon = len(part_of(forecast).products[0].demand)
        if skipped := periods_before(plan, part_of(forecast)):
            forecast = watched_forecast(
                lambda: sales, given | {"periods": min(skipped + horizon, limits.PERIODS)}
            )
        fresh = refreshed(source, part_of(forecast), horizon)
        return replace(fresh, remarks=[*remarks, *fresh.remarks, *forecast_remarks(forecast)])
    return Contents(plan, remarks, source.forecast)


def _save(out: Path, content: bytes) -> None:
    """A workbook that is there may hold hours of typing, so it is moved aside."""
    try:
        if out.is_file() and out.read_bytes() not in (b"", content):
            names = (out.with_stem(f"{out.stem}.{number}") for number in count(1))
            kept = out.rename(next(each for each in names if not each.exists()))
            print(printable(f"The earlier {out} is now {kept}."))
        out.write_bytes(content)
    except OSError as error:
        raise SetupError(f"Cannot write {out}: {error.strerror}.") from None
