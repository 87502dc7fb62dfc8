"""Secrets, from the environment or from a file that it names."""

import os
from pathlib import Path

from hedgeplan.connectors.errors import BadMapping

ERP_SECRET = "HEDGEPLAN_ERP_SECRET"
SERVICE_KEY = "HEDGEPLAN_SERVICE_KEY"


def secret(variable: str) -> str | None:
    value, file = os.environ.get(variable), os.environ.get(f"{variable}_FILE")
    if value and file:
        raise BadMapping(f"Set only one of {variable} and {variable}_FILE.")
    if not file:
        return value or None
    # The path stays out of the messages: it may be the secret, put into the wrong variable.
    try:
        value = Path(file).read_text("utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise BadMapping(f"Cannot read the file in {variable}_FILE: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise BadMapping(f"The file in {variable}_FILE is not UTF-8 text.") from None
    if not value:
        raise BadMapping(f"The file in {variable}_FILE is empty.")
    return value


def for_header(value: str, variable: str) -> str:
    """An HTTP library's own refusal would quote it."""
    if not all("!" <= each <= "~" for each in value.strip()) or not value.strip():
        raise BadMapping(f"{variable} holds a space or a character that no key has. Copy it again.")
    return value.strip()
