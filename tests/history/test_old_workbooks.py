import io
import zipfile
from pathlib import Path

from tests.history.exports import read, refusal, values

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def ods(*rows):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        table = f'<table:table table:name="Sales">{"".join(rows)}</table:table>'
        archive.writestr("content.xml", f"<office:document {SPACES}>{table}</office:document>")
    return file.getvalue()


def row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


def text(words):
    return f"<table:table-cell><text:p>{words}</text:p></table:table-cell>"


def day(iso):
    return f'<table:table-cell office:value-type="date" office:date-value="{iso}"/>'


def number(value, times=1):
    held = f'office:value-type="float" office:value="{value}"'
    return f'<table:table-cell {held} table:number-columns-repeated="{times}"/>'


def test_xls():
    history = read((Path(__file__).parent / "sales.xls").read_bytes())
    assert values(history) == {"Oak": [5, 7, 9], "Elm": [5, 8, 2.5]}
    assert (history.series[0].first, history.reading.sheet) == (2024 * 12, "sales")


def test_ods_with_repeated_cells_and_blank_rows():
    raw = ods(
        row(text("Month"), text("Oak<text:s/>top"), text("Elm")),
        row(day("2024-01-01"), number(5, times=2)),
        row(day("2024-02-01T00:00:00"), number(7), number(8)),
        row("<table:table-cell/>", times=1_000_000),
    )
    assert values(read(raw)) == {"Oak top": [5, 7], "Elm": [5, 8]}


def test_an_ods_that_repeats_a_cell_without_end_is_refused():
    assert "too many cells" in refusal(ods(row(number(1, times=16_000), times=1_000_000)))
