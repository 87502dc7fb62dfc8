import pytest

from tests.cases import chair, discrete, example, fixed, solve

NO_BACKLOG = {"backlog_cost": None, "service_level": None}


@pytest.mark.parametrize(
    ("request_", "period", "limit", "shortfall"),
    [
        # 200 in stock + 20 * 10 made - 382 = 18, and the floor is 100 - 38.
        (chair(workforce={"initial": 20}), 1, "service_level", 44),
        (chair(workforce={"maximum": 30}), 2, "service_level", 26),
        (chair(workforce={"initial": 20}, product=NO_BACKLOG), 1, "min_inventory", 82),
        (chair(1, {"initial": 5}, {**NO_BACKLOG, "min_inventory": 0}), 1, "demand", 132),
        (chair(2, {"maximum": 32}, {"allow_final_backlog": False}), 2, "final_backlog", 24),
        (
            chair(1, {"maximum": 32}, {**NO_BACKLOG, "final_inventory": 150}),
            1,
            "final_inventory",
            12,
        ),
        (chair(workforce={"initial": 30, "minimum": 35}), 1, "minimum", 5),
        (chair(workforce={"initial": 50, "maximum": 40, "max_fires": 4}), 1, "maximum", 6),
        (chair(product={"initial_inventory": 900, "max_inventory": 500}), 1, "max_inventory", 76),
        (
            chair(product={"initial_inventory": 900}, storage_capacity=500),
            1,
            "storage_capacity",
            76,
        ),
    ],
)
def test_names_the_period_the_limit_and_the_shortfall(request_, period, limit, shortfall):
    result = solve(request_)
    cause = result.infeasibility
    assert (result.status, result.decision, result.expected_cost) == ("infeasible", None, None)
    assert (cause.period, cause.limit, cause.shortfall) == (period, limit, shortfall)
    assert str(shortfall) in cause.message


def test_the_outcome_is_given_and_the_remedies_work():
    cause = solve(chair(workforce={"initial": 20}, start="2027-01")).infeasibility
    assert (cause.product, cause.outcome.capacity) == ("chair", 10)
    assert cause.outcome.products[0].demand == 382
    assert "2027-01" in cause.message
    assert "have 5 more at work" in cause.message and "start with 44 more" in cause.message
    assert solve(chair(2, {"initial": 24})).status == "infeasible"
    assert solve(chair(2, {"initial": 25})).status == "optimal"
    assert solve(chair(2, {"initial": 20}, {"initial_inventory": 244})).status == "optimal"
    assert solve(chair(2, {"initial": 20}, {"lost_sale_cost": 5000})).status == "optimal"


def test_finds_a_cause_that_lies_off_the_hardest_path():
    """Low demand for one product fills the storage that the other needs for building ahead."""
    plain = {"unit_cost": 1, "holding_cost": 1}
    request = example("air-conditioners", {"capacity": fixed(20, 0)}, periods=2)
    request["storage_capacity"] = 15
    request["products"] = [
        {"id": "a", "demand": [*discrete([0, 10]), *fixed(0)], "initial_inventory": 10, **plain},
        {"id": "b", "demand": fixed(0, 8), **plain},
    ]
    cause = solve(request).infeasibility
    assert (cause.period, cause.product, cause.shortfall) == (2, "b", 3)
    assert cause.path[0].products[0].demand == 0
