"""What the commands without a server share: reading a file, showing progress, printing."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hedgeplan.planning.control import Control
from hedgeplan.reports import figures
from hedgeplan.schemas.forecasts import SkippedRow
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.problems import UnreadableInput


def read_file(name: str, most: int) -> bytes:
    """One byte more than `most` at most, so that the reader can tell that it is too large."""
    if name == "-":
        return sys.stdin.buffer.read(most + 1)
    try:
        with Path(name).open("rb") as file:
            return file.read(most + 1)
    except OSError as error:
        raise UnreadableInput([((), f"Cannot read {name}: {error.strerror}.")]) from None


def printable(text: str) -> str:
    """Users' text must not carry control codes to the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


@contextmanager
def watched() -> Iterator[Control]:
    """Shows progress on standard error. The first Ctrl-C asks for the best answer so far."""
    canceled, console, stages = threading.Event(), Console(stderr=True), set()

    def cancel(*_: object) -> None:
        canceled.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    before = signal.signal(signal.SIGINT, cancel)
    with console.status("starting") as status:

        def report(progress: Progress) -> None:
            text = progress.stage.replace("_", " ")
            if progress.total:
                text += f" {progress.done}/{progress.total}"
            if progress.gap is not None:
                text += f", gap {progress.gap:.3%}"
            status.update(text)
            if not console.is_terminal and progress.stage not in stages:
                stages.add(progress.stage)
                print(f"{text}...", file=sys.stderr)

        try:
            yield Control(canceled=canceled.is_set, report=report)
        finally:
            signal.signal(signal.SIGINT, before)


def print_json(result: BaseModel) -> None:
    print(result.model_dump_json(indent=2, ensure_ascii=True))


def print_reading(facts: Mapping[str, str | None], skipped: list[SkippedRow], count: int) -> None:
    for name, value in facts.items():
        if value:
            print(f"{name}: {printable(value)}")
    for each in skipped[:10]:
        print(f"Skipped row {each.row} ({each.reason}): {printable(each.text)}")
    if count > 10:
        print(f"Skipped {count - 10:,} more rows.")


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1
) -> None:
    """The first `words` columns are set to the left."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        table.add_column(Text(printable(name)), justify="left" if index < words else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    print(f"\n{printable(title)}")
    # Wide enough that a number is never cut; a narrow terminal wraps the line instead.
    Console(width=500).print(table)


def print_figures(table: figures.Table, title: str = "") -> None:
    print_table(title or table.caption, table.heading, table.rows, table.words)
    if table.left_out:
        print(f"and {table.left_out:,} more")


def print_warnings(warnings: Iterable[str]) -> None:
    for text in warnings:
        print(f"\nWarning: {printable(text)}")
