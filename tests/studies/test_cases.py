import pytest
from pytest import approx

from hedgeplan.examples import study_examples
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.reading import validate
from hedgeplan.schemas.studies import StudyRequest
from hedgeplan.studies.cases import cases_of, check_study
from hedgeplan.studies.solve import solve_study
from tests.cases import chair, example, fixed, normal


def varied(plan, **variation):
    return cases_of(validate(StudyRequest, {"plan": plan, "vary": [variation]}))[1]


def test_the_example_gives_table_15():
    result = solve_study(validate(StudyRequest, study_examples()["distributions-model-2"]))
    printed = [
        (29, -6.216, -41.133),
        (35, 7.160, 44.862),
        (40, 19.084, 44.332),
        (27, -12.347, -22.503),
        (30, -2.857, -20.194),
        (33, 2.561, 17.198),
        (27, -15.614, -10.381),
        (36, 13.748, 8.209),
    ]
    for row, expected in zip(result.cases, printed, strict=True):
        found = (row.decision.workers, row.change_percent, row.evpi_change_percent)
        assert found == approx(expected, abs=0.001)


@pytest.mark.parametrize("name", study_examples())
def test_each_example_is_valid(name):
    study = validate(StudyRequest, study_examples()[name])
    check_study(study)
    assert len(cases_of(study)) == study.cases + 1


def test_a_mean_keeps_the_season():
    plan = chair(2, product={"demand": [*normal(100, 5), *fixed(300)]})
    shifted = varied(plan, parameter="demand_mean", values=[250]).request().products[0].demand
    assert (shifted[0].mean, shifted[0].std, shifted[1].value) == (150, 5, 350)
    case = varied(plan, parameter="demand_mean", factors=[1.1])
    scaled = case.request().products[0].demand
    assert (scaled[0].mean, scaled[1].value, case.heading()["value"]) == (110, 330, 220)


def test_a_std_scales_a_discrete_distribution_about_its_mean():
    request = varied(chair(), parameter="demand_std", factors=[2]).request()
    assert request.products[0].demand[0].values == [295, 353, 411]


def test_one_product_or_all():
    plan = example("two-products")
    first, second = plan["products"]
    one = varied(plan, parameter="unit_cost", product=second["id"], factors=[2]).request()
    assert [p.unit_cost for p in one.products] == [first["unit_cost"], 2 * second["unit_cost"]]
    both = varied(plan, parameter="unit_cost", factors=[0])
    assert [p.unit_cost for p in both.request().products] == [0, 0]
    assert both.heading()["value"] is None


SEASONAL = chair(2, product={"demand": fixed(300, 400), "backlog_cost": None})


@pytest.mark.parametrize(
    ("variation", "pointer", "words"),
    [
        ({"parameter": "wages", "values": [1]}, "/vary/0/parameter", "'wage'"),
        ({"parameter": "wage"}, "/vary/0/values", "either"),
        ({"parameter": "wage", "values": [1], "factors": [1]}, "/vary/0/values", "either"),
        ({"parameter": "wage", "values": [1], "product": "chair"}, "/vary/0/product", "Leave"),
        ({"parameter": "unit_cost", "values": [1], "product": "chiar"}, "/vary/0/product", "chair"),
        ({"parameter": "service_level", "values": [0.9, 95]}, "/vary/0/values/1", "less than"),
        ({"parameter": "service_level", "factors": [1.2]}, "/vary/0/factors/0", "less than"),
        ({"parameter": "backlog_cost", "factors": [2]}, "/vary/0/factors", "Give values"),
        ({"parameter": "periods", "values": [3]}, "/vary/0/values/0", "2 periods only"),
        ({"parameter": "periods", "values": [1.5]}, "/vary/0/values/0", "whole"),
    ],
)
def test_a_bad_variation_is_refused_up_front(variation, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        check_study(validate(StudyRequest, {"plan": SEASONAL, "vary": [variation]}))
    (error,) = refusal.value.errors
    assert error.pointer == pointer and words in error.detail
