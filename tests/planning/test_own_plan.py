"""A planner's own plan, the end of the horizon, and forecasts that reach past it."""

import pytest
from pydantic import ValidationError
from pytest import approx

from hedgeplan.planning.engines.sddp import search
from hedgeplan.replanning.moving import shifted
from hedgeplan.reports.files import render
from hedgeplan.reports.tables import plan_tables
from hedgeplan.schemas.plan import PlanRequest
from tests.cases import chair, codes, discrete, example, normal, problem_of, solve
from tests.workshops import workshop


def with_own(request, production, **more):
    return request | {
        "own_plan": {"production": {request["products"][0]["id"]: production}, **more}
    }


def broken(result):
    return {
        each.limit: (each.periods, each.worst, each.probability)
        for each in result.own_plan.broken_limits
    }


def test_a_level_plan_by_hand():
    """It holds 20, 40 and 20 where the best plan holds 0, 20 and 0, and makes 20 too many."""
    own = solve(with_own(workshop(), [50])).own_plan
    assert own.own.costs == {"production": 600, "holding": 80}
    assert (own.difference.value, own.difference.exact) == (140, True)
    assert (own.own.closing_stock, own.own.fill_rate, own.broken_limits) == (20, 1, [])
    assert "140 more than Hedgeplan's" in own.message


def test_hedgeplans_own_figures_cost_the_same():
    request = example("red-tomato-tools")
    path = solve(request).most_likely_path
    name, workers = request["products"][0]["id"], [each.workers for each in path]
    made, bought = (
        [getattr(each.products[0], k) for each in path] for k in ("production", "subcontracted")
    )
    own = solve(with_own(request, made, workers=workers, subcontracted={name: bought})).own_plan
    assert (own.own.expected_cost, own.difference.value, own.broken_limits) == (
        approx(422_660),
        0,
        [],
    )


def test_what_does_not_fit_is_not_made_and_is_named():
    result = solve(with_own(workshop(), [30, 30, 70]))
    assert broken(result) == {"resource_capacity": ([3], 40, 1), "demand": ([3], 20, 1)}
    assert (
        result.own_plan.own.fill_rate == approx(110 / 130)
        and result.own_plan.difference.value == -100
    )


def test_both_plans_meet_the_same_futures():
    product = {"demand": discrete([10, 30]), "lost_sale_cost": 10, "max_inventory": 15}
    result = solve(with_own(workshop(product, periods=2), [20]))
    own = result.own_plan
    # The four futures hold 30, 10, 10 and 0 units, and lose 0, 0, 10 and 20.
    assert own.own.costs == approx({"production": 160, "holding": 12.5, "lost_sales": 75})
    assert own.hedgeplan.expected_cost == approx(result.expected_cost)
    assert broken(result) == {"max_inventory": ([2], 5, 0.25)}


def test_staffing_limits_and_the_hiring_lead():
    crew = {
        "wage": 10,
        "hire_cost": 7,
        "fire_cost": 9,
        "capacity": [25],
        "initial": 2,
        "max_fires": 1,
    }
    result = solve(with_own(workshop(workforce=crew), [50, 50, 30], workers=[3, 4, 1]))
    assert result.own_plan.own.costs.items() >= {"wages": 80, "hiring": 14, "firing": 27}.items()
    assert broken(result) == {
        "hire_lead_periods": ([1], 1, 1),
        "max_fires": ([3], 2, 1),
        "workforce_capacity": ([3], 5, 1),
        "demand": ([3], 5, 1),
    }


def test_it_is_costed_even_where_no_plan_keeps_every_limit():
    request = with_own(workshop({"demand": [30, 30, 200]}), [50])
    result = solve(request)
    assert (result.status, result.own_plan.hedgeplan) == ("infeasible", None)
    assert broken(result) == {"demand": ([3], 110, 1)}
    assert b"110 units short" in render("report", PlanRequest.model_validate(request), result)


@pytest.mark.parametrize("engine", ["dynamic", "sddp"])
def test_on_sampled_futures_hedgeplans_cost_is_that_of_the_result(engine, monkeypatch):
    monkeypatch.setattr(search, "_MOST_PATHS", 200)
    monkeypatch.setattr("hedgeplan.planning.solve._analyse", lambda *_: None)
    result = solve(with_own(chair(6), [353], workers=[32]), engine=engine)
    own = result.own_plan
    assert own.hedgeplan.expected_cost == approx(result.expected_cost, rel=1e-9)
    assert own.own.costs["wages"] == approx(6 * 32 * chair()["workforce"]["wage"])
    assert own.difference.value == approx(own.own.expected_cost - result.expected_cost)
    assert not own.cost.exact and 0 < broken(result)["service_level"][2] < 1


def test_the_report_and_the_export_show_it_as_text():
    request = with_own(workshop({"id": "<b>=1+1"}), [30, 30, 70])
    result, asked = solve(request), PlanRequest.model_validate(request)
    page = render("report", asked, result).decode()
    assert "Limits that your plan breaks" in page and "<b>=1+1" not in page
    assert "What this plan was made from" in page and "Capacity of press" in page
    assert plan_tables(asked, result)["Your plan"][0] == {
        "item": "Cost",
        "your_plan": 440,
        "hedgeplan": 540,
        "difference": -100,
    }


def test_it_rolls_with_a_template():
    request = PlanRequest.model_validate(with_own(workshop(), [10, 20]))
    assert [shifted(request, t).own_plan.production["bracket"] for t in (1, 5)] == [[20], [20]]


@pytest.mark.parametrize(
    "own, words",
    [
        ({"production": {"braket": [1]}}, "such as 'bracket'"),
        ({"production": {}}, "'bracket' is missing"),
        ({"production": {"bracket": [1]}, "workers": [3]}, "no workforce"),
        ({"production": {"bracket": [1]}, "subcontracted": {"bracket": [3]}}, "cannot be bought"),
    ],
)
def test_bad_figures_are_refused(own, words):
    with pytest.raises(ValidationError, match=words):
        problem_of(workshop(own_plan=own))


def test_a_forecast_may_be_longer_than_the_horizon():
    longer = solve(workshop({"demand": [30, 30, 70, 0.5, *normal(1, 9)]}, {"capacity": [100] * 9}))
    assert (longer.expected_cost, longer.deterministic, longer.warnings) == (540, True, [])


def test_running_stock_down_at_the_end_is_pointed_out_and_the_cure_works():
    product = {
        "demand": discrete([20, 40]),
        "lost_sale_cost": 30,
        "unit_cost": 25,
        "holding_cost": 0.5,
    }
    request = workshop(product, periods=4, production_timing="before_demand")
    (warning,) = (
        each for each in solve(request, brief=True).warnings if each.code == "end_of_horizon"
    )
    assert "final_inventory (about 10 for 'bracket')" in warning.message
    request["products"][0]["final_inventory"] = 10
    assert "end_of_horizon" not in codes(solve(request, brief=True))


def test_letting_people_go_at_the_end_is_pointed_out_unless_demand_falls():
    crew = {"wage": 100, "hire_cost": 50, "fire_cost": 10, "capacity": [10], "initial": 10}
    product = {"id": "a", "demand": [100], "unit_cost": 1, "holding_cost": 1, "backlog_cost": 6}
    request = {
        "periods": 6,
        "workforce": crew,
        "products": [product | {"allow_final_backlog": True}],
    }
    assert any("shrinks the crew" in each.message for each in solve(request).warnings)
    request["products"] = [product | {"demand": [100] * 5 + [40]}]
    assert "end_of_horizon" not in codes(solve(request))
