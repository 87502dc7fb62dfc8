"""Writing the report and the exports."""

import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from hedgeplan.cli.terminal import printable
from hedgeplan.reports.files import Answered, Asked, Format, render
from hedgeplan.reports.tables import NothingToExport
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.settings import SetupError

Outputs = Mapping[Format, Path]


def check_outputs(outputs: Outputs, *sources: str) -> None:
    """Before the solve, so that a mistyped path wastes no time and overwrites no input."""
    taken = [Path(source) for source in sources]
    for form, path in outputs.items():
        check_output(f"--{form}", path, taken)
        taken.append(path)


def check_output(argument: str, path: Path, taken: Iterable[Path]) -> None:
    if path.resolve() in map(Path.resolve, taken):
        raise InvalidInput([((), f"{argument}: {path} is already in use here. Give another path.")])
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InvalidInput(
            [((), f"{argument}: cannot write {path}. Give a file in a folder that exists.")]
        )


def write_outputs(outputs: Outputs, request: Asked, result: Answered) -> None:
    for form, path in outputs.items():
        try:
            path.write_bytes(render(form, request, result))
        except NothingToExport:
            print(printable(f"There is no plan, so {path} was not written."), file=sys.stderr)
        except OSError as error:
            raise SetupError(f"Cannot write {path}: {error.strerror}.") from None
