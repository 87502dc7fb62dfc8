"""Logging, the same in every process: a JSON object per line, or plain text on a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime

from hedgeplan.settings import LogSettings, load_settings

_DETAILS = ("job_id", "template", "route", "status", "seconds")


class _Formatter(logging.Formatter):
    """Either way a record is one line, whatever text it quotes."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message = record.getMessage().strip()
        details = {name: getattr(record, name) for name in _DETAILS if hasattr(record, name)}
        if record.exc_info:
            details["exception"] = self.formatException(record.exc_info)
        if self._as_json:
            heading = {"time": time, "level": record.levelname, "logger": record.name}
            return json.dumps(heading | {"message": message} | details)
        pairs = (f"{name}={json.dumps(value)}" for name, value in details.items())
        return " ".join([time, record.levelname, json.dumps(message)[1:-1], *pairs])


def configure_logging() -> None:
    chosen = load_settings(LogSettings).log_format
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(chosen == "json" if chosen else not sys.stderr.isatty()))
    logging.basicConfig(handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("hedgeplan").setLevel(logging.INFO)
