from datetime import date

import pytest

import hedgeplan
from hedgeplan.replanning.rolling import rolling_notices
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.templates import Position
from tests.backtesting.test_replay import history, noisy
from tests.replanning.test_rolling import changes_between, rolled, saved
from tests.workshops import kiosk


def of_three(**top):
    paper = kiosk()["products"][0]
    return kiosk(scenarios=[], products=[paper | {"id": name} for name in "abc"], **top)


def test_scenarios_roll_run_out_and_are_replaced():
    before = saved(kiosk(start="2027-01"))
    news = {"start": "2027-02", "products": [{"id": "paper", "demand": [5]}]}
    after = rolled(before, **news)
    assert [each.demand["paper"] for each in after.plan.scenarios] == [[10], [60]]
    notices = {n.code: n for n in rolling_notices(before, Position(**news), after, date.min)}
    assert "scenario 'slow'" in notices["horizon_shortened"].message and "scenarios_kept" in notices
    plans = (each.plan.model_dump() for each in (before, after))
    assert "/scenarios" not in changes_between(*plans).inputs

    with pytest.raises(InvalidInput, match=r"scenario 'slow'.* ends before 2027-03"):
        rolled(after, start="2027-03")
    longer = [{"name": "one", "probability": 1, "demand": {"paper": [1, 2, 3]}}]
    again = rolled(rolled(after, start="2027-03", scenarios=longer), start="2027-04")
    assert again.plan.scenarios[0].demand == {"paper": [2, 3]}
    cleared = rolled(after, start="2027-03", scenarios=[]).plan
    assert (cleared.periods, cleared.scenarios) == (2, [])


def test_a_request_part_is_a_position():
    file = history(**{name: noisy(30, seed) for seed, name in enumerate("cab")})
    part = hedgeplan.forecast(file, periods=2).request_part
    before = saved(of_three(uncertainty={"seed": 7, "correlation": 0.9}))
    plan = rolled(before, **part.model_dump()).plan
    assert (plan.start, plan.uncertainty.seed) == (part.start, 7)
    assert plan.uncertainty.correlation == part.uncertainty.correlation
    c, sent = plan.products[2], part.products[0]
    assert (c.demand, c.persistence) == (sent.demand, sent.persistence)


def test_a_matrix_follows_the_order_of_the_products_sent_with_it():
    matrix = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
    before, news = saved(of_three(uncertainty={"correlation": 0.9})), {"correlation_matrix": matrix}
    assert rolled(before, uncertainty=news).plan.uncertainty.correlation_matrix == matrix
    after = rolled(before, uncertainty=news, products=[{"id": name} for name in "cab"])
    assert after.plan.uncertainty.correlation_matrix == [
        [1, 0.3, 0.1],
        [0.3, 1, 0.2],
        [0.1, 0.2, 1],
    ]
    assert not rolled(after, uncertainty={"correlation": 0}).plan.uncertainty.correlation_matrix


@pytest.mark.parametrize(
    ("position", "pointer"),
    [
        ({"period_length": "week", "start": "2027-W01"}, "/period_length"),
        ({"uncertainty": {"correlation_matrix": [[1]]}}, "/uncertainty/correlation_matrix"),
        (
            {"scenarios": [{"name": "x", "probability": 1, "demand": {"d": [1]}}]},
            "/scenarios/0/demand/d",
        ),
    ],
)
def test_news_that_does_not_fit_is_refused(position, pointer):
    with pytest.raises(InvalidInput) as refusal:
        rolled(saved(of_three()), **position)
    assert [each.pointer for each in refusal.value.errors] == [pointer]
