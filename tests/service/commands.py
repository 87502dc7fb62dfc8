"""The command line inside the test's own process, which has done its slow imports already."""

from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from unittest.mock import patch

import pytest

from hedgeplan.cli import main


def run(*arguments):
    """Its standard output and standard error. It must succeed."""
    with (
        patch("sys.argv", ["hedgeplan", *map(str, arguments)]),
        patch.object(main, "configure_logging"),  # It would replace pytest's handlers.
        redirect_stdout(StringIO()) as output,
        redirect_stderr(StringIO()) as errors,
        pytest.raises(SystemExit) as ending,
    ):
        main.main()
    assert not ending.value.code, errors.getvalue()
    return output.getvalue(), errors.getvalue()
