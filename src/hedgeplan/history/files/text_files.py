"""CSV and its relatives."""

import codecs
import csv
import io
import itertools
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import charset_normalizer

from hedgeplan.history.files.sheet import Cell, Row, Sheet, cleaned, row_of, unclear
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.result import Notice

_SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
"""In order of preference: a comma may be a decimal mark, and the others are rare inside cells."""
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "gb18030",
    "cp932",
    "cp949",
    "big5",
]
_SAMPLE = 100_000


def read_text(raw: bytes, options: ForecastOptions) -> Sheet:
    text, encoding, guessed = _decode(raw, options.encoding)
    text = text.lstrip("\ufeff").replace("\0", "")
    separator: str | None = options.separator
    if declared := re.match(r'"?sep=(.)"?[ ,;]*(?=[\r\n])', text):
        text = text[declared.end() :]
        separator = separator or next((n for n, s in _SEPARATORS.items() if s == declared[1]), None)
    name = separator or _find_separator(text[:_SAMPLE])
    notices = []
    if guessed:
        message = f"The file is not Unicode, and was read as {encoding}. "
        message += "If names look wrong, set encoding."
        notices.append(Notice(code="encoding_guessed", message=message))
    return Sheet(list(_rows(text, _SEPARATORS[name])), None, encoding, name, notices)


def _decode(raw: bytes, given: str | None) -> tuple[str, str, bool]:
    encoding = given or json.detect_encoding(raw)  # It knows the marks and patterns of Unicode.
    try:
        if codecs.lookup(encoding).name.startswith(("punycode", "idna", "unicode", "raw", "utf-7")):
            raise LookupError
        return raw.decode(encoding), encoding, False
    except UnicodeError as error:
        if given or not encoding.startswith("utf-8"):
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            detail = f"Row {line} is not valid {encoding}. Set encoding, or save the file as UTF-8."
            raise unclear("encoding", detail) from None
    except (LookupError, ValueError):
        raise unclear("encoding", "Unknown encoding. Give one such as utf-8 or cp1252.") from None
    # Accented letters stand among plain ones; other scripts come in long runs of high bytes.
    mixed = raw.decode("utf-8-sig", "surrogateescape")
    if re.search("[\udc80-\udcff]{3}", mixed):
        lines = dict.fromkeys(
            line for line in raw[: 10 * _SAMPLE].splitlines() if not line.isascii()
        )
        best = charset_normalizer.from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES).best()
        if best:
            return raw.decode(best.encoding, "replace"), best.encoding, True
    western = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
    return mixed.translate(western), "cp1252", True


def _find_separator(sample: str) -> str:
    def agreeing_rows(separator: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(sample, newline=None), delimiter=separator)
            widths.update(len(cells) for cells in itertools.islice(reader, 300) if len(cells) > 1)
        return widths.total() if separator != "," else max(widths.values(), default=0)

    scores = {name: agreeing_rows(separator) for name, separator in _SEPARATORS.items()}
    return next(name for name, score in scores.items() if score >= 0.7 * max(scores.values()))


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    clean, line = lru_cache(100_000)(cleaned), 1  # Repeated values then share their memory too.
    try:
        for texts in reader:
            spilled = reader.line_num - line
            if spilled > 1 and any(
                min(t.count("\n"), t.count(separator)) >= spilled - 1 for t in texts
            ):
                raise csv.Error
            cells: list[Cell] = [clean(each) for each in texts]
            if row := row_of(line, cells):
                yield row
            line = reader.line_num + 1
    except csv.Error:
        detail = f"Row {line} has a quotation mark that is never closed. Correct it."
        if '"' not in text:
            detail = f"Row {line} has a cell too long to be data. The file may not be a table."
        raise unclear(None, detail) from None
