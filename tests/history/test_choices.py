import pickle

import pytest

from hedgeplan.cli.forecasting import watched_forecast
from hedgeplan.schemas.problems import InvalidInput
from tests.history.exports import MONTHS, SOLD, monthly, other, read
from tests.history.files import as_csv, as_xlsx

PLAIN = monthly("Month,Item,Qty", lambda name, n: [(name, n)])
TWO_FIGURES = monthly("Month,Item,Sales,Boxes", lambda name, n: [(name, other(n), n)])
SWAPPABLE = [(f"{day}/{month}/2024", day, month) for month in (1, 2, 3) for day in (1, 2, 5)]


def refused(rows, **options):
    with pytest.raises(InvalidInput) as raised:
        read(rows, **options)
    return raised.value


@pytest.mark.parametrize(
    ("file", "option", "offered"),
    [
        (TWO_FIGURES, "quantity_column", {"Sales", "Boxes", "none"}),
        (as_xlsx(North=PLAIN, South=PLAIN[:19]), "sheet", {"North", "South"}),
        ([["Date", "Qty"], *(each[:2] for each in SWAPPABLE)], "date_order", {"dmy", "mdy"}),
        (b"Month;Qty\n2024-01;1.251\n2024-02;2.113\n", "decimal", {"point", "comma"}),
        ([*PLAIN, ["2022-01", "Bolt", 1]], "duplicates", {"sum", "last"}),
        (
            monthly("Month,Item,Scenario,Qty", lambda name, n: [(name, "X", n), (name, "Y", 2)]),
            "only_rows",
            {"Scenario=X", "Scenario=Y", "all"},
        ),
        (
            [["Aaa", "Bbb", "Qty"], *zip(MONTHS, MONTHS[3:], SOLD["Bolt"], strict=False)],
            "date_column",
            {"Aaa", "Bbb"},
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_choice_gives_the_totals_that_it_shows(file, option, offered):
    choices = refused(file).choices
    assert {each.options[option] for each in choices} == offered
    for choice in choices:
        totals = {each.id: each.total for each in read(file, **choice.options).series}
        assert {each.id: each.total for each in choice.largest} == totals
        assert (choice.total, choice.products) == (pytest.approx(sum(totals.values())), len(totals))


def test_a_choice_settles_the_next_question_too():
    choices = refused(as_xlsx(North=PLAIN, South=TWO_FIGURES), sheet="South").choices
    assert choices[0].options.keys() == {"quantity_column"}
    rows = [["Date", "Item", "Qty", "Units"], *((d, "Tea", a, b) for d, a, b in SWAPPABLE)]
    first = refused(rows).choices[0]
    assert first.options == {"quantity_column": "Qty", "date_order": "dmy"}
    assert first.description == "Take 'Qty' as the quantity, and read dates with the day first."


def test_a_misspelt_column_is_offered_and_a_reading_that_fails_is_not():
    assert [c.options for c in refused(PLAIN, product_column="Iten").choices] == [
        {"product_column": "Item"}
    ]
    assert refused([["Date", "Qty"], ["13/1/2024", 1], ["2/14/2024", 2]]).choices == []


def test_choices_survive_pickling_and_moving():
    error = refused(TWO_FIGURES)
    assert pickle.loads(pickle.dumps(error)).under("history").choices == error.choices != []
    with pytest.raises(InvalidInput) as raised:
        watched_forecast(lambda: as_csv(TWO_FIGURES), {})
    assert raised.value.choices == error.choices
