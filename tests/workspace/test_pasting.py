"""Where a pasted block goes. The logic is pure, so Node runs it without a browser."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.tools import require

WEB = Path(__file__).parents[2] / "web"
SCRIPT = """
import { json } from "node:stream/consumers";
import { runnerImport } from "vite";
// Node 20 lacks what every browser has.
globalThis.navigator ??= { language: Intl.DateTimeFormat().resolvedOptions().locale };
Map.groupBy ??= (all, key) =>
    all.reduce((map, it) => map.set(key(it), [...(map.get(key(it)) ?? []), it]), new Map());
const load = async (name) => (await runnerImport(`./src/grid/${name}.ts`)).module;
const [{ placed }, { blockOf }] = [await load("placement"), await load("block")];
const results = (await json(process.stdin)).map(([sheet, left, text, options]) => {
    const area = { rows: sheet.rows, top: 0, bottom: 0, left, right: left };
    const { edits, remarks } = placed(sheet, area, blockOf(text), options);
    const said = [...remarks].map(([what, where]) => `${what}: ${[...where].join("; ")}`);
    const cells = edits.map((it) => [[...it.row, it.column ?? it.action].join(" "), it.value]);
    return [Object.fromEntries(cells.map(([at, value]) => [at, value ?? null])), said.join("\\n")];
});
console.log(JSON.stringify(results));
"""


def sheet(names, columns, keys=("Product",)):
    columns = [{"label": each["id"], "type": "number"} | each for each in columns]
    rows = [{"key": name.split("/"), "cells": [1] * len(columns)} for name in names]
    return {"id": "s", "keys": keys, "columns": columns, "rows": rows, "open_ended": True}


def periods(*labels):
    return sheet(["Rake", "Hoe"], [{"id": label} for label in labels])


COLUMNS = [
    {"id": "cost", "label": "Unit cost", "spellings": ["standard cost"]},
    {"id": "price", "label": "Price"},
    {"id": "level", "label": "Service level", "unit": "%"},
    {"id": "whole", "label": "Whole units", "type": "boolean"},
    {"id": "family", "label": "Family", "type": "string"},
    {"id": "total", "label": "Total", "read_only": True},
]
TOOLS = sheet(["Rake", "Hoe", "Leaf blower"], COLUMNS)
ITEMS = sheet(["004711", "004712", "100200"], COLUMNS)
SHORT = sheet(["1", "2", "3"], COLUMNS)
PAIRS = sheet(["Rake/Acme", "Rake/Bolt", "Hoe/Acme"], COLUMNS, ("Product", "Supplier"))
MONTHS = periods("2027-01", "2027-02", "2027-03")
WEEKS = periods("2026-W53", "2027-W01", "2027-W05")


def case(on, text, cells, remark="", left=None, **options):
    return [on, len(on["keys"]) if left is None else left, text, options], cells, remark


def costs(*values):
    return {f"{row['key'][0]} cost": it for row, it in zip(TOOLS["rows"], values, strict=False)}


FIGURES = {"1,234.5": 1234.5, "1.234,5": 1234.5, "1\u202f234": 1234, "1,234": 1234, "0,125": 0.125}
FIGURES |= {"(12)": -12, "$ 1,200.00": 1200, "12,50 €": 12.5, "CHF 1'200": 1200, "5%": 0.05}
FIGURES |= {"1.5E+03": 1500, "12-": -12, "1,23,456": 123456, " $ -   ": None}
MARCH = ["2027-03", "Mar 27", "mar-27", "MARCH 2027", "01/03/2027", "3/1/2027", "2027-03-01"]
MARCH += ["03/2027", "202703", "31.03.2027", "Mar"]
CASES = [
    *(case(TOOLS, text, costs(value)) for text, value in FIGURES.items()),
    *(case(MONTHS, f"Item\t{it}\nHoe\t7", {"Hoe 2027-03": 7}) for it in MARCH),
    *(case(TOOLS, f"{it}\r\n5\r\n6\r\n", costs(None, 5, 6)) for it in ("", "-", "#N/A")),
    case(TOOLS, "tbd\n4\n5", {"Hoe cost": 4, "Leaf blower cost": 5}, "“tbd” (Rake, Unit cost)"),
    case(TOOLS, "Kosten\n4\n5\n6", costs(4, 5, 6), "No heading is known"),
    case(TOOLS, "1,234\n2,5", costs(1.234, 2.5)),
    case(TOOLS, "1.234\n1.000,5", costs(1234, 1000.5)),
    case(TOOLS, "4\nask Jo\n6", {"Rake cost": 4, "Leaf blower cost": 6}, "“ask Jo” (Hoe, Unit"),
    case(TOOLS, "1\n2\n3\n4\n5", costs(1, 2, 3), "below the last row: 2 rows"),
    case(TOOLS, " LEAF  blower\t4\nrake\t5", {"Leaf blower cost": 4, "Rake cost": 5}),
    case(TOOLS, "4\tHoe\t5", {"Hoe cost": 4, "Hoe price": 5}),
    case(TOOLS, "Hoe\t4\nhoe\t5", {"Hoe cost": 4}, "more than once, and the first counts: Hoe"),
    case(TOOLS, "Hoe\tA fine one\t4", {"Hoe cost": 4}, "text and no figures: column 2"),
    case(TOOLS, "Hoe\t4\nRake\t5", costs(4, 5), byPosition=True),
    case(TOOLS, "Axe\t4", {"Axe add": None, "Axe cost": 4}, "new rows: Axe", addRows=True),
    case(TOOLS, "Axe\nSaw", {"Axe add": None, "Saw add": None}, "Axe; Saw", left=0, addRows=True),
    case(TOOLS, "PRICE\tStandard Cost (EUR)\n9\t4", {"Rake price": 9, "Rake cost": 4}),
    case(TOOLS, "Prices\n\nprice\tSKU\n9\thoe", {"Hoe price": 9}),
    case(TOOLS, "Product\tWeight\tPrice\nHoe\t2\t9", {"Hoe price": 9}, "that heading: Weight"),
    case(TOOLS, "Item\tKosten\nHoe\t2", {"Hoe cost": 2}, "No heading is known"),
    case(TOOLS, "\tHoe\tRake\nPrice\t8\t9", {"Hoe price": 8, "Rake price": 9}),
    case(TOOLS, "Product\tTotal\nHoe\t2", {}, "cannot be changed: Hoe, Total"),
    case(
        TOOLS,
        "95%\tTRUE\n90\tno",
        {"Rake level": 0.95, "Rake whole": True, "Hoe level": 0.9, "Hoe whole": False},
        left=3,
    ),
    case(TOOLS, "0.95\n1", {"Rake level": 0.95, "Hoe level": 1}, "fractions", left=3),
    case(
        TOOLS,
        '"a\n""b"""\n\'=1+1\n5" nail',
        {"Rake family": 'a\n"b"', "Hoe family": "=1+1", "Leaf blower family": '5" nail'},
        left=5,
    ),
    case(TOOLS, "Hoe\nHoe", {"Rake family": "Hoe", "Hoe family": "Hoe"}, left=5),
    case(TOOLS, "50117\t4\n50118\t5", {}, "no row has that name: 50117; 50118"),
    case(TOOLS, "1200\t4\n1300\t5", costs(1200, 1300) | {"Rake price": 4, "Hoe price": 5}),
    case(
        ITEMS,
        "4712\t4\t9\n999\t5\t8\n100200\t6",
        {"004712 cost": 4, "004712 price": 9, "100200 cost": 6},
        "that name: 999",
    ),
    case(ITEMS, "4\t4712\n5\t4711", {"004712 cost": 4, "004711 cost": 5}),
    case(ITEMS, "4712\n4711", {}, "Taken as names"),
    case(ITEMS, "300400\t4", {}, "that name: 300400"),
    case(SHORT, "2\t4", {"2 cost": 4}, "Taken as names"),
    case(SHORT, "2\t4", {"1 cost": 2, "1 price": 4}, byPosition=True),
    case(SHORT, "2\t4", {"2 cost": 4}, left=0),
    case(PAIRS, "bolt\trake\t4", {"Rake Bolt cost": 4}),
    case(PAIRS, "Hoe\t4\nRake\t5", {"Hoe Acme cost": 4}, "several rows have that name: Rake"),
    case(MONTHS, "\t1/2/27\t1/3/27\nHoe\t4\t5", {"Hoe 2027-02": 4, "Hoe 2027-03": 5}),
    case(MONTHS, "Month\tHoe\nMar 27\t4\nApr 27\t5", {"Hoe 2027-03": 4}, "that heading: Apr 27"),
    case(MONTHS, "\tMar 28\nHoe\t4", {}, "that heading: Mar 28"),
    case(MONTHS, "\tDec 26\tJan 27\nHoe\t4\t5", {"Hoe 2027-01": 5}, "that heading: Dec 26"),
    case(WEEKS, "\tWeek 5 2027\t2027-01-01\nHoe\t4\t5", {"Hoe 2027-W05": 4, "Hoe 2026-W53": 5}),
    case(periods("1", "2", "3"), "\t3\t2\nHoe\t4\t5", {"Hoe 3": 4, "Hoe 2": 5}),
    case(periods("1", "2"), "2\t1\n4\t5", {"Rake 1": 2, "Rake 2": 1, "Hoe 1": 4, "Hoe 2": 5}),
]


@pytest.mark.parametrize(
    ("language", "cases"),
    [
        ("en_US", CASES),
        (
            "de_DE",
            [case(TOOLS, "1,234", costs(1.234)), case(MONTHS, "März 27\n4", {"Rake 2027-03": 4})],
        ),
    ],
)
def test_a_block_goes_where_its_names_and_headings_say(language, cases):
    node = require((WEB / "node_modules").exists() and shutil.which("node"), "Run `make web`.")
    output = subprocess.check_output(
        [node, "--input-type=module", "--eval", SCRIPT],
        input=json.dumps([given for given, _, _ in cases]).encode(),
        cwd=WEB,
        env=os.environ | {"LC_ALL": f"{language}.UTF-8"},
    )
    wrong = [
        (given[2], cells, said)
        for (given, wanted, remark), (cells, said) in zip(cases, json.loads(output), strict=True)
        if cells != wanted or remark not in said or bool(said) != bool(remark)
    ]
    assert wrong == []
