"""What a run shows, and what a planner changes from there, without a browser."""

import pytest

from hedgeplan.planning.solve import solve_plan
from hedgeplan.replanning.rolling import Rolling, roll
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.sheets import CellEdit
from hedgeplan.schemas.templates import Position
from hedgeplan.workspace.pins import WORKFORCE, Pinboard
from hedgeplan.workspace.revising import fingerprint, remedied, revised
from hedgeplan.workspace.run import Run
from tests.cases import fixed

PEOPLE = {"wage": 10, "hire_cost": 5, "fire_cost": 5, "capacity": fixed(10), "initial": 2}
WOOD = {
    "id": "wood",
    "holding_cost": 1,
    "suppliers": [{"id": "mill", "cost": 1, "lead_periods": 1}],
}


def stools(stool=None, parts=(), **top):
    product = {"id": "stool", "demand": fixed(10, 20, 30), "unit_cost": 5, "holding_cost": 1}
    return {"periods": 3, "start": "2031-01", "products": [product | (stool or {}), *parts], **top}


def saved(request):
    return Rolling.of(PlanRequest.model_validate(request))


def run_of(state):
    return Run.of(state.plan, solve_plan(state.plan))


def pin(value, column="2031-02", sheet="production", row="stool"):
    return CellEdit(sheet=sheet, row=[row], column=column, value=value)


SAW = {"uses": {"saw": 1}}
INFEASIBLE = {
    "capacity": stools(SAW, resources=[{"id": "saw", "capacity": fixed(15)}]),
    "dated capacity": stools(SAW, resources=[{"id": "saw", "capacity": fixed(15, 15, 15, 7)}]),
    "crew": stools(SAW, crews=[{"id": "saw", **PEOPLE, "initial": 1, "maximum": 1}]),
    "storage": stools({"min_production": 25}, storage_capacity=5),
    "final stock": stools({"final_inventory": 50, "max_production": 30}),
    "lead time": stools({"components": {"wood": 1}}, [WOOD]),
}


@pytest.mark.parametrize("kind", INFEASIBLE)
def test_every_remedy_leads_to_a_plan(kind):
    state = saved(INFEASIBLE[kind])
    before, run = state.model_dump(), run_of(state)
    offered = list(run.ways_out(state, False))
    assert offered and "_" not in run.outcome.message + "".join(each.label for each in offered)
    for each in offered:
        after = remedied(state, run.remedies[int(each.id)])
        moved = roll(after, Position(start="2031-01"))  # The dated figures have it too.
        assert solve_plan(moved.plan, brief=True).status == "optimal", each.label
        invents = "subcontracting" in each.label or "Lost sale" in each.label
        assert bool(after.plan.placeholders) == ("invented" in each.note) == invents
    assert state.model_dump() == before


def test_more_capacity_in_one_month_leaves_the_later_ones_as_they_were():
    state = saved(INFEASIBLE["capacity"])
    after = remedied(state, run_of(state).remedies[0])
    assert [each.value for each in after.dated_resources["saw"][:5]] == [15, 15, 30, 15, 15]


def test_a_pin_stays_on_its_date_and_gives_the_limit_back():
    state = saved(stools({"by_period": {"max_production": [None, 25, None]}}, workforce=PEOPLE))
    pinned, stored = Pinboard(state, "").edited([pin(40), pin(5, sheet="workers", row=WORKFORCE)])
    pinned, stored = Pinboard(pinned, stored).edited([pin(45)])
    second = solve_plan(pinned.plan).schedule[1]
    assert (second.products[0].production, second.workers) == (45, 5)
    assert fingerprint(Pinboard(pinned, stored).cleared()) == fingerprint(state)
    later = Pinboard(roll(pinned, Position(start="2031-02")), stored)
    assert [each.label for each in later.listed()] == [
        "The workforce, Feb '31: 5 at work",
        "stool, Feb '31: 45",
    ]
    assert later.cleared().plan.products[0].by_period.max_production == [25]
    assert Pinboard(roll(pinned, Position(start="2031-03")), stored).listed() == []


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (pin("many"), "Type a number"),
        (pin(2.5), "whole number"),
        (pin(3), "Min"),
        (pin(20, "2031-01"), "frozen for 1 month"),
        (pin(20, "2030-12"), "not in the plan"),
        (pin(20, row="wood"), "'wood' cannot be pinned"),
    ],
)
def test_a_pin_that_cannot_hold_is_refused(edit, words):
    state = saved(stools({"min_batch": 10}, [WOOD])).with_options(None, 1)
    with pytest.raises(InvalidInput, match=f"(?i){words}"):
        Pinboard(state, "").edited([edit])


def test_the_schedule_as_an_own_plan_costs_the_same():
    stool = {"components": {"wood": 1}, "routes": [{"id": "line"}], **SAW}
    crews = [{"id": "saw", **PEOPLE}]
    state = saved(stools(stool, [WOOD | {"initial_inventory": 10}], crews=crews))
    run = run_of(state)
    assert {each.title: each.rows[0].cells for each in run.outcome.now[:2]} == {
        "To start": [10, "Jan '31"],
        "To order": [20, "Feb '31"],
    }
    own = solve_plan(revised(state, [("/own_plan", run.own_plan)]).plan).own_plan
    assert (own.difference.value, own.broken_limits) == (pytest.approx(0), [])


def test_pins_are_costed_against_the_same_inputs_without_them(client, save):
    plan = f"/v1/templates/{save(stools(currency='EUR'))}"

    def solved():
        run = f"{plan}/runs/{client.post(f'{plan}/runs').json()['id']}"
        client.until(f"{run}/view", lambda view: view["outcome"])
        return run

    first = solved()
    assert client.post(f"{plan}/pins", json={"edits": [pin(27).model_dump()]}).is_success
    assert client.get(f"{first}/view").json()["outdated"]
    assert client.post(f"{first}/remedies/0").status_code == 409
    second = solved()
    view = client.get(f"{second}/view").json()
    assert not view["outdated"] and view["pins_cost"].startswith("The pins cost 7 EUR")
    new, old = (client.get(f"{run}/schedule").json()["sheet"] for run in (second, first))
    assert (new["rows"][0]["cells"], len(new["marks"])) == ([10, 27, 23, 60], 1)
    assert (old["rows"][0]["cells"], old["marks"]) == ([10, 20, 30, 60], [])
    assert client.post(f"{plan}/pins", json={"edits": [view["pins"][0]["removal"]]}).is_success
    assert not client.get(f"{first}/view").json()["outdated"]
    assert client.post(f"{plan}/undo").is_success
    assert client.get(f"{second}/view").json()["pins"] == view["pins"]
    assert client.get(f"/v1/templates/{save(stools())}/runs/{view['job']['id']}/view").is_error
