"""One invented history, saved in many ways."""

import csv
import io
import math
import random
from datetime import date

import xlsxwriter

MONTHS = [date(2021 + n // 12, n % 12 + 1, 1) for n in range(36)]
_dice = random.Random(4)
SALES = {
    name: [
        round(level * (1 + 0.3 * math.sin(n * math.pi / 6)) + _dice.gauss(0, 15)) for n in range(36)
    ]
    for name, level in (("Stühle", 1100), ("Table", 350))
}


def as_csv(rows, separator=",", encoding="utf-8", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def long(when=lambda day: f"{day:%Y-%m}", number=lambda value: value):
    body = [
        [when(day), name, number(values[n])]
        for n, day in enumerate(MONTHS)
        for name, values in SALES.items()
    ]
    return [["Month", "Product", "Quantity"], *body]


def by_column():
    return [
        ["Date", *SALES],
        *([day, *values] for day, *values in zip(MONTHS, *SALES.values(), strict=True)),
    ]


def erpnext_wide():
    header = ["Item", "Item Name", "UOM", *(f"{day:%b %Y}" for day in MONTHS), "Total"]
    body = [[name, f"Oak {name}", "Nos", *values, sum(values)] for name, values in SALES.items()]
    totals = [sum(each) for each in zip(*SALES.values(), strict=True)]
    return [header, *body, ["Total", "", "", *totals, sum(totals)]]


def orders():
    """Three orders a month, each with a line for every product."""
    for n, month in enumerate(MONTHS):
        for day, part in ((3, lambda v: 7), (14, lambda v: v - 27), (27, lambda v: 20)):
            yield (
                f"SO{n}{day:02}",
                month.replace(day=day),
                {k: part(v[n]) for k, v in SALES.items()},
            )


def erpnext_lines():
    header = [
        "Date",
        "Sales Order",
        "Status",
        "Customer",
        "Item Code",
        "Qty",
        "Delivered Qty",
        "Amount",
        "Delivery Date",
    ]
    body = [
        [
            f"{day:%d-%m-%Y}",
            order,
            "Completed",
            "Acme, Inc",
            name,
            f"{qty}.0",
            0,
            qty * 9.5,
            "01-01-2030",
        ]
        for order, day, lines in orders()
        for name, qty in lines.items()
    ]
    return [
        header,
        *body[:9],
        [body[9][0], "SO-X", "Cancelled", "Acme", "Table", 99, 0, 0, ""],
        *body[9:],
    ]


def odoo():
    header = [
        "Order Reference",
        "Order Date",
        "Order Lines/Product",
        "Order Lines/Quantity",
        "Order Lines/Unit Price",
        "Total",
    ]
    body = [
        [
            *(["", ""] if index else [order, f"{day} 09:30:00"]),
            name,
            f"{qty:.2f}",
            12.5,
            "" if index else 900,
        ]
        for order, day, lines in orders()
        for index, (name, qty) in enumerate(lines.items())
    ]
    return [header, *body]


def sap(mark="."):
    header = [
        "Document Date",
        "Sales Document",
        "Sales Document Item",
        "Material",
        "Order Quantity (Item)",
        "Sales Unit",
    ]
    body = [
        [f"{day:%d.%m.%Y}", 4500 + int(order[2:]), 10, name, f"{qty:,}".replace(",", mark), "PC"]
        for order, day, lines in orders()
        for name, qty in lines.items()
    ]
    return [["List of Sales Orders"], [], header, *body, ["", "", "", "", "52.200", "PC"]]
