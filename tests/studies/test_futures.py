import pytest
from pytest import approx

from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.studies import StudyRequest
from hedgeplan.studies.cases import check_study
from hedgeplan.studies.solve import solve_study
from tests.studies.test_cases import varied
from tests.workshops import kiosk


@pytest.mark.parametrize(
    ("variation", "slow", "boom"),
    [
        ({"parameter": "demand_mean", "factors": [2]}, [20, 20], [20, 120]),
        ({"parameter": "demand_mean", "values": [20]}, [15, 15], [15, 65]),
        ({"parameter": "demand_std", "factors": [0.5]}, [10, 15], [10, 40]),
        ({"parameter": "demand_std", "values": [10]}, [10, 15], [10, 40]),
        ({"parameter": "periods", "values": [1]}, [10], [10]),
    ],
)
def test_scenarios_change_with_demand_and_the_horizon(variation, slow, boom):
    scenarios = varied(kiosk(), **variation).request().scenarios
    assert [each.demand["paper"] for each in scenarios] == [approx(slow), approx(boom)]


def test_a_factor_scales_a_matrix_and_a_value_replaces_it():
    plan = kiosk(uncertainty={"correlation_matrix": [[1, 0.4], [0.4, 1]]})
    plan["products"].append(plan["products"][0] | {"id": "map"})
    scaled = varied(plan, parameter="correlation", factors=[0.5])
    assert scaled.request().uncertainty.correlation_matrix == [[1, 0.2], [0.2, 1]]
    assert scaled.heading()["value"] == 0.2
    replaced = varied(plan, parameter="correlation", values=[-0.3]).request().uncertainty
    assert (replaced.correlation, replaced.correlation_matrix) == (-0.3, None)


def test_rows_carry_the_risk():
    vary = [{"parameter": "risk_weight", "values": [1]}]
    plan = kiosk(risk={"weight": 0, "level": 0.8})
    result = solve_study(validate(StudyRequest, {"plan": plan, "vary": vary}))
    (guarded,) = result.cases
    assert (result.base.expected_cost, result.base.risk.cvar) == approx((50, 170))
    assert (guarded.expected_cost, guarded.risk.objective) == approx((70, 70))
    assert guarded.cvar_change_percent == approx(100 * (70 - 170) / 170)


@pytest.mark.parametrize(
    ("variation", "pointer", "words"),
    [
        ({"parameter": "risk_level", "values": [0.9]}, "/vary/0/parameter", "with risk"),
        ({"parameter": "risk_weight", "values": [2]}, "/vary/0/values/0", "/risk/weight"),
        ({"parameter": "demand_mean", "values": [-1]}, "/vary/0/values/0", "negative"),
        ({"parameter": "periods", "values": [3]}, "/vary/0/values/0", "scenarios for 2"),
    ],
)
def test_a_setting_that_does_not_fit_is_refused(variation, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        check_study(validate(StudyRequest, {"plan": kiosk(), "vary": [variation]}))
    (error,) = refusal.value.errors
    assert error.pointer == pointer and words in error.detail
