from typing import get_args

import pytest
from pytest import approx

from hedgeplan.schemas.by_period import each_period
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.studies import Parameter, StudyRequest
from hedgeplan.studies import parameters
from hedgeplan.studies.cases import check_study
from hedgeplan.studies.solve import solve_study
from tests.cases import chair, normal
from tests.studies.test_cases import varied
from tests.workshops import workshop


@pytest.mark.parametrize("parameter", get_args(Parameter))
def test_a_value_can_be_read_back(parameter):
    product = {
        "demand": [9],
        "subcontract": {"cost": 9},
        "suppliers": [{"id": "mill", "cost": 9}],
        "shelf_life": 9,
        "stock_target": {"cost": 9},
        "setup": {"cost": 9, "uses": {"press": 9}},
    }
    staff = chair()["workforce"] | {"overtime": {"max_per_worker": 9, "cost": 9}}
    plan = workshop(product, {"overtime": {"cost": 9}}, workforce=staff, risk={"weight": 0})
    staff["capacity"] = normal(9, 2)
    value = 0.5 if parameter == "risk_level" else 1
    case = varied(plan, parameter=parameter, values=[value])
    assert set(parameters.current(case.request(), case.variation)) == {value}
    assert case.plan == validate(StudyRequest, {"plan": plan, "alternatives": [plan]}).plan


@pytest.mark.parametrize(
    ("parameter", "setting", "expected"),
    [
        ("price", {"factors": [2]}, [20, 0, 24]),
        ("price", {"values": [7]}, [7, 7, 7]),
        ("max_production", {"factors": [2]}, [20, 0, 24]),
        ("max_production", {"values": [7]}, [7, 0, 7]),
    ],
)
def test_a_setting_reaches_every_period_but_a_shutdown(parameter, setting, expected):
    plan = workshop({parameter: 10, "by_period": {parameter: [None, 0, 12]}})
    case = varied(plan, parameter=parameter, **setting)
    assert each_period(case.request().products[0], parameter, 3) == expected
    assert case.heading()["value"] == (7 if "values" in setting else None)


def test_a_resource_keeps_its_shutdown_and_follows_the_horizon():
    plan = workshop(None, {"capacity": [90, 0, 110]})

    def capacity(**variation):
        return [each.value for each in varied(plan, **variation).request().resources[0].capacity]

    assert capacity(parameter="resource_capacity", resource="press", values=[150]) == [140, 0, 160]
    assert capacity(parameter="resource_capacity", factors=[2]) == [180, 0, 220]
    assert capacity(parameter="periods", values=[2]) == [90, 0]


def test_rows_have_the_profit_and_a_negative_cost_that_rises_has_a_positive_change():
    product = {"price": 10, "initial_inventory": 400, "salvage_value": 4, "holding_cost": 0}
    vary = [
        {"parameter": "salvage_value", "factors": [0.5]},
        {"parameter": "price", "values": [11]},
        {"parameter": "setup_cost", "values": [5]},
    ]
    result = solve_study(validate(StudyRequest, {"plan": workshop(product), "vary": vary}))
    assert (result.base.expected_cost, result.base.expected_profit) == approx((-1080, 2380))
    assert [row.change_percent for row in result.cases] == approx([50, 0, 0])
    assert [row.expected_profit for row in result.cases] == approx([1840, 2510, 2380])
    assert result.cases[1].profit_change_percent == approx(100 * 130 / 2380)


@pytest.mark.parametrize(
    ("variation", "field", "words"),
    [
        ({"parameter": "wage"}, "parameter", "no workforce"),
        ({"parameter": "capacity_mean", "resource": "press"}, "resource", "resource_capacity"),
        ({"parameter": "resource_capacity", "resource": "pres"}, "resource", "'press'"),
        ({"parameter": "resource_capacity", "product": "bracket"}, "product", "Leave"),
        ({"parameter": "resource_overtime_cost"}, "parameter", "no resource with overtime"),
        ({"parameter": "setup_uses"}, "parameter", "no product with setup"),
        ({"parameter": "price"}, "factors", "Give values"),
    ],
)
def test_what_the_plan_lacks_is_not_varied(variation, field, words):
    study = {"plan": workshop(), "vary": [variation | {"factors": [2]}]}
    with pytest.raises(InvalidInput) as refusal:
        check_study(validate(StudyRequest, study))
    (error,) = refusal.value.errors
    assert error.pointer == f"/vary/0/{field}" and words in error.detail
