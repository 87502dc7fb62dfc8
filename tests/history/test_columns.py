from datetime import date, timedelta

import pytest

from tests.history.exports import (
    ANVILS,
    HEADINGS,
    MONTHS,
    SOLD,
    codes,
    money,
    monthly,
    other,
    read,
    refusal,
    values,
)


@pytest.mark.parametrize(
    "headings",
    [
        "MONTH,ITEM,SALESAMOUNT,SALESQTY",
        "Month,ProductName,LineTotal,OrderQty",
        "Month,Product,Sales,Cases",
        "Month,Product,Value Sold,Qty",
        "Month,Product,Dollar Sales,Unit Sales",
        "Month,Product,Net Sales,Wotsits",
        "Monat,Artikel,Nettoumsatz,Verkaufsmenge",
        "Mois,Produit,CA HT,Qté",
        "Месяц,Номенклатура,Стоимость,Кол-во",
        "月份,产品名称,销售额,销售数量",
        "Tháng,Sản phẩm,Doanh thu,Số lượng",
    ],
)
def test_units_are_read_and_not_the_money_beside_them(headings):
    history = read(monthly(headings, lambda name, n: [(name, money(name, n), n)]))
    assert values(history) == SOLD
    assert history.reading.quantity_columns == headings.split(",")[3:]
    assert history.reading.unused_columns == headings.split(",")[2:3]


@pytest.mark.parametrize(
    "headings",
    [
        "Month,Item,Units in Stock,Units",
        "Month,Item,Units on order,Units",
        "Month,Item,Forecast,Actual",
        "Monat,Artikel,Planmenge,Istmenge",
        "Mes,Producto,Cantidad disponible,Salidas",
        "月份,产品,库存数量,销售数量",
    ],
)
def test_sales_are_read_and_not_the_stock_or_plan_beside_them(headings):
    assert values(read(monthly(headings, lambda name, n: [(name, other(n), n)]))) == SOLD


def test_two_columns_that_could_be_units_are_named():
    rows = monthly("Month,Item,Sales,Boxes", lambda name, n: [(name, other(n), n)])
    assert "['Sales', 'Boxes']" in refusal(rows) and "quantity_column" in refusal(rows)
    assert values(read(rows, quantity_column="Boxes")) == SOLD


@pytest.mark.parametrize("heading", ["Turnover", "Sales", "Umsatz", "Net", "销售额"])
def test_money_alone_is_read_with_a_warning(heading):
    rows = monthly(f"Month,Item,{heading}", lambda name, n: [(name, money(name, n))])
    assert "money_as_quantity" in codes(read(rows))


def test_a_title_or_a_currency_sign_shows_money():
    titled = [["Revenue (EUR)"], ["Item", *HEADINGS], ["Anvil", *ANVILS]]
    assert "money_as_quantity" in codes(read(titled))
    signed = monthly("Month,Item,Takings", lambda name, n: [(name, f"${n}.00")])
    assert "'Takings' holds money" in refusal(signed)


@pytest.mark.parametrize(
    "headings",
    [
        "Month,Customer Name,Item Description,Qty",
        "Month,Ship To Name,Goods,Qty",
        "Month,Item Location,Description,Qty",
        "Month,Region,Flavour,Qty",
        "Mois,Nom du client,Désignation,Qté",
        "月份,客户名称,商品名称,数量",
    ],
)
def test_the_products_are_what_was_sold_and_not_to_whom(headings):
    rows = monthly(headings, lambda name, n: [("North", name, n - 9), ("South", name, 9)])
    assert values(read(rows)) == SOLD


@pytest.mark.parametrize(
    "names", [("Mini", "Max"), ("Pack of 6", "Pack of 12"), ("Shop", "Online"), ("Bottles", "Cans")]
)
def test_a_series_may_be_named_like_a_measure(names):
    rows = [["Month", *names], *zip(MONTHS, ANVILS, SOLD["Bolt"], strict=True)]
    assert tuple(values(read(rows))) == names


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Jahr,Monat,Tag", lambda d: (d.year, d.month, d.day)),
        ("Month,Date", lambda d: (f"{d:%Y-%m}", d)),
        ("Month,Day", lambda d: (f"{d:%Y-%m}", d.day)),
        ("Date,Day Name,Shift,Foo", lambda d: (d, f"{d:%a}", d.day % 3, d.isoweekday())),
    ],
)
def test_parts_of_the_date_are_no_products_and_show_a_month_cut_short(headings, cells):
    days = [date(2023, 1, 1) + timedelta(n) for n in range(128)]
    history = read([[*headings.split(","), "Tea", "Cake"], *([*cells(d), 30, 20] for d in days)])
    assert list(values(history)) == ["Tea", "Cake"]
    assert history.whole_months == range(2023 * 12, 2023 * 12 + 4)


def test_too_many_products_names_the_column_and_a_coarser_one():
    rows = [["Month", "SKU", "Store", "Range", "Qty"]] + [
        [month, f"S{i}", f"s{(i + month.month) % 3}", f"r{i % 6}", 3]
        for month in MONTHS[:3]
        for i in range(2_001)
    ]
    assert "2,001 products in the column 'SKU'" in refusal(rows)
    assert "a coarser one: 'Range' (6 values);" in refusal(rows)
    assert len(read(rows, product_column="Range").series) == 6
