"""Reading a template and saving it back."""

import json
from datetime import date

import pytest

from hedgeplan.replanning.rolling import rolling_notices
from hedgeplan.replanning.saving import remainder_of, saved_state, whole_plan
from hedgeplan.schemas.templates import Position, TemplateRequest
from tests.cases import chair
from tests.replanning.test_rolling import rolled, saved
from tests.workshops import kiosk, workshop

SEASON = saved(
    chair(3, {"capacity": [12, 11, 12, 13, 12]}, {"demand": [1, 2, 3, 4, 5]}, start="2027-01")
)
PRESS = saved(workshop({"demand": [9]}, {"capacity": [99, 98, 97]}, start="2027-01"))
LONG = [{"name": "one", "probability": 1, "demand": {"paper": [1, 2, 3, 4]}}]
FUTURES = rolled(saved(kiosk(start="2027-01")), scenarios=LONG)
STATES = {
    "as saved": SEASON,
    "past the horizon": rolled(SEASON, start="2027-02"),
    "shortened": rolled(SEASON, start="2027-04"),
    "last entries": rolled(SEASON, start="2027-05"),
    "a resource's last entry": rolled(PRESS, start="2027-03"),
    "scenarios past the horizon": FUTURES,
    "a scenario's last entry": rolled(FUTURES, start="2027-04"),
}


def read(state):
    plan = json.loads(whole_plan(state).model_dump_json(exclude_unset=True))
    return {"plan": plan, "horizon": state.horizon, "remainder": remainder_of(state).model_dump()}


def put(body, before=None):
    return saved_state(TemplateRequest(**body), before, before and whole_plan(before))


def facts(state):
    return whole_plan(state).model_dump(), state.model_dump(exclude={"plan"})


@pytest.mark.parametrize("state", STATES.values(), ids=STATES)
def test_nothing_is_lost(state):
    body = read(state)
    of_format_1 = saved_state(TemplateRequest(plan=state.plan), state, state.plan)
    for again in (put(body), put(body, state), put({"plan": body["plan"]}, state), of_format_1):
        assert facts(again) == facts(state)


def test_an_edited_figure_keeps_what_follows_it():
    body = read(FUTURES)
    body["plan"]["scenarios"][0]["demand"]["paper"][0] = 7
    assert put(body).scenarios[0].demand == {"paper": [7, 2, 3, 4]}
    body = read(STATES["last entries"])
    body["plan"]["products"][0]["demand"] = [7]
    assert [each.value for each in put(body).dated["chair"]] == [7]


@pytest.mark.parametrize(
    ("name", "plan", "top", "periods", "horizon"),
    [
        ("past the horizon", {"periods": 2}, {}, 2, 2),
        ("past the horizon", {"periods": 4}, {}, 4, 4),
        ("past the horizon", {}, {"horizon": 6}, 4, 6),
        ("past the horizon", {}, {"horizon": 2}, 2, 2),
        ("shortened", chair(2), {}, 3, 3),
        ("shortened", chair(2), {"horizon": None, "remainder": None}, 2, 2),
        ("last entries", chair(3), {}, 3, 3),
    ],
)
def test_an_edited_horizon_counts(name, plan, top, periods, horizon):
    body = read(STATES[name]) | top
    body["plan"] |= plan
    after = put(body, STATES[name])
    assert (after.plan.periods, after.horizon) == (periods, horizon)


def test_another_start_inherits_nothing():
    state = STATES["last entries"]
    after = put({"plan": read(state)["plan"] | {"start": "2028-01"}}, state)
    assert (after.horizon, after.dated) == (1, {})


@pytest.mark.parametrize(
    ("before", "news", "words"),
    [
        (SEASON, {"products": [{"id": "chair", "demand": [5]}]}, "of demand for 'chair' was"),
        (SEASON, {"capacity": [12]}, "of capacity was"),
        (PRESS, {"resources": [{"id": "press", "capacity": [99]}]}, "of capacity for 'press' was"),
        (SEASON, {"capacity": [12, 12, 12]}, None),
        (PRESS, {"products": [{"id": "bracket", "demand": [5]}]}, None),
    ],
)
def test_one_entry_in_place_of_a_season_is_pointed_out(before, news, words):
    notices = list(rolling_notices(before, Position(**news), rolled(before, **news), date.min))
    assert [each.code for each in notices] == ["forecast_flattened"] * bool(words)
    assert all(words in each.message for each in notices)
