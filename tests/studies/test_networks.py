import pytest
from pytest import approx

from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.sources import sources_of
from hedgeplan.schemas.studies import StudyRequest
from hedgeplan.studies.cases import cases_of, check_study
from hedgeplan.studies.solve import solve_study
from hedgeplan.wording import case_label
from tests.bicycles import bicycles, welders

ROUTES = {
    "by_period": {"unit_cost": [None, 22]},
    "setup": {"cost": 7},
    "uses": {"welders": 1},
    "routes": [
        {"id": "line", "by_period": {"unit_cost": [21]}},
        {"id": "bench", "unit_cost": 30, "lead_periods": 1, "setup": {"cost": 1}},
    ],
}
PLAN = bicycles(ROUTES, {"shelf_life": 3}, periods=3, crews=[welders()])


def study(*vary, plan=PLAN):
    return StudyRequest.model_validate({"plan": plan, "vary": list(vary)})


def varied(parameter, **variation):
    check_study(request := study({"parameter": parameter} | variation))
    return cases_of(request)[1].request()


def ways(plan, field):
    """The bike's line and bench, the frame's supplier, and the wheel."""
    return [getattr(way, field) for each in plan.products for way in sources_of(each, 3)]


@pytest.mark.parametrize(
    ("variation", "line", "bench", "wheel"),
    [
        ({"factors": [2]}, [42, 44, 40], 60, 10),
        ({"values": [9]}, [9, 9, 9], 9, 9),
        ({"factors": [2], "route": "line"}, [42, 44, 40], 30, 5),
        ({"values": [9], "route": "line"}, [9, 9, 9], 30, 5),
    ],
)
def test_a_unit_cost_reaches_routes_and_never_makes_what_is_bought(variation, line, bench, wheel):
    costs = ways(varied("unit_cost", **variation), "cost")
    assert costs == [line, [bench] * 3, [50] * 3, [wheel] * 3]


@pytest.mark.parametrize(
    ("variation", "leads"),
    [
        ({"factors": [1.5]}, [0, 2, 3, 0]),
        ({"product": "frame", "values": [1]}, [0, 1, 1, 0]),
        ({"product": "bike", "values": [2]}, [2, 2, 2, 0]),
        ({"route": "line", "values": [2]}, [2, 1, 2, 0]),
        ({"supplier": "far", "values": [0]}, [0, 1, 0, 0]),
    ],
)
def test_a_lead_time_of_a_product_a_route_or_a_supplier(variation, leads):
    assert ways(varied("lead_periods", **variation), "lead") == leads


def test_a_route_that_is_named_gets_a_setup_and_uses_of_its_own():
    setups = ways(varied("setup_cost", route="line", factors=[2]), "setup")
    assert [each and each.cost for each in setups] == [14, 1, None, None]
    uses = ways(varied("uses", route="bench", crew="welders", values=[3]), "uses")
    assert uses[:2] == [{"welders": 1}, {"welders": 3}]


def test_a_setting_for_all_passes_over_what_it_is_not_about():
    assert [p.demand[0].value for p in varied("demand_mean", values=[7]).products] == [7, 0, 0]
    assert varied("demand_mean", product="wheel", values=[7]).products[2].demand[0].value == 7
    assert [p.shelf_life for p in varied("shelf_life", values=[2]).products] == [None, 2, None]


@pytest.mark.parametrize(
    ("variation", "field", "words"),
    [
        ({"parameter": "wage", "crew": "welder"}, "crew", "'welders'"),
        ({"parameter": "overtime_cost", "crew": "welders"}, "parameter", "no crew with overtime"),
        ({"parameter": "unit_cost", "supplier": "far"}, "supplier", "supplier_cost"),
        ({"parameter": "unit_cost", "product": "frame"}, "parameter", "supplier_cost"),
        ({"parameter": "lead_periods", "product": "wheel", "route": "line"}, "route", "'wheel'"),
        ({"parameter": "lead_periods", "route": "line", "supplier": "far"}, "supplier", "its own"),
        ({"parameter": "supplier_cost", "product": "bike"}, "parameter", "no supplier"),
        ({"parameter": "lead_periods", "values": [1.5]}, "values/0", "whole number"),
    ],
)
def test_a_variation_that_does_not_fit_is_refused(variation, field, words):
    with pytest.raises(InvalidInput) as refusal:
        check_study(study({"values": [1]} | variation))
    (error,) = refusal.value.errors
    assert error.pointer == f"/vary/0/{field}" and words in error.detail


def test_the_rows_say_what_was_changed_and_what_it_costs():
    result = solve_study(
        study(
            {"parameter": "supplier_cost", "product": "frame", "supplier": "far", "factors": [1.1]},
            {"parameter": "wage", "crew": "welders", "values": [110]},
            {"parameter": "lead_periods", "product": "frame", "factors": [1.4]},
            plan=bicycles({"uses": {"welders": 2}}, crews=[welders()]),
        )
    )
    dearer, raised, later = result.cases
    assert list(map(case_label, result.cases)) == [
        "supplier cost of frame from far x1.1",
        "wage of welders 110",
        "lead periods of frame x1.4",
    ]
    rises = [each.expected_cost - result.base.expected_cost for each in (dearer, raised)]
    assert rises == approx([20 * 5, 2 * 4 * 10])
    assert (later.value, later.status) == (3, "infeasible")
