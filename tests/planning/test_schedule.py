"""The one plan to sign, and how products that tie share a shortage or a pre-build."""

import numpy as np
import pytest
from pytest import approx

from hedgeplan.planning import dispatch
from hedgeplan.planning.control import Control
from hedgeplan.planning.results.schedule import on_means
from hedgeplan.planning.uncertainty.process import mean_path
from tests import random_factories as options
from tests.cases import discrete, normal, problem_of, solve
from tests.random_factories import random_factory


def column(periods, name):
    return np.array([[getattr(each, name) for each in period.products] for period in periods])


def line(demands, capacity, changes=({}, {}, {}), **top):
    """Products that earn the same for an hour of one line, unless they are changed."""
    product = {"unit_cost": 5, "price": 10, "holding_cost": 0.1, "lost_sale_cost": 0}
    products = [
        product | {"id": f"p{i}", "demand": demand, "uses": {"line": 1}} | change
        for i, (demand, change) in enumerate(zip(demands, changes, strict=False))
    ]
    resources = [{"id": "line", "capacity": capacity}]
    return {"periods": 2, "products": products, "resources": resources} | top


def assert_rows_add_up(request, schedule):
    net = column(schedule, "inventory") - column(schedule, "backlog")
    opening = [
        p.get("initial_inventory", 0) - p.get("initial_backlog", 0) for p in request["products"]
    ]
    comes = sum(
        column(schedule, n) for n in ("production", "subcontracted", "receipts", "lost_sales")
    )
    net = net - column(schedule, "late_orders")
    assert net == approx(opening + (comes - column(schedule, "demand")).cumsum(axis=0), abs=1e-3)


def test_a_slow_mover_has_its_mean_demand_and_what_is_made_for_it():
    request = line([discrete([0, 20, 30], [0.6, 0.2, 0.2])], [100], [{"initial_inventory": 30}])
    request |= {"periods": 4, "production_timing": "before_demand"}
    result = solve(request, brief=True)
    assert column(result.schedule, "demand").ravel().tolist() == [10] * 4
    assert column(result.schedule, "production").sum() > 0
    assert_rows_add_up(request, result.schedule)


def test_a_mean_below_one_unit_is_kept_over_the_periods():
    result = solve(line([discrete([0, 1], [0.6, 0.4])], [9], periods=5), brief=True)
    assert column(result.schedule, "demand").ravel().tolist() == [0, 1, 0, 1, 0]


def test_demand_is_the_stated_mean_and_not_that_of_a_sample():
    demands = [normal(100 + 7 * i, 30) for i in range(3)]
    request = line(demands, [400], [{"persistence": 0.5}] * 3, whole_units=False)
    request |= {"production_timing": "before_demand", "uncertainty": {"max_outcomes": 5}}
    result = solve(request, brief=True, engine="extensive")
    assert column(result.schedule, "demand").tolist() == [[100, 107, 114]] * 2
    decided = column(result.decision.outcomes, "production")
    assert decided == approx(column(result.schedule[:1] * len(decided), "production"))
    assert_rows_add_up(request, result.schedule)


def test_the_mean_of_scenarios_is_met_although_no_scenario_makes_that_much_in_time():
    scenarios = [
        {"name": "low", "probability": 0.6, "demand": {"p0": [10, 10, 10]}},
        {"name": "high", "probability": 0.4, "demand": {"p0": [20, 60, 110]}},
    ]
    request = line([[10]], [70], [{"lost_sale_cost": None}], periods=3, scenarios=scenarios)
    schedule = solve(request | {"production_timing": "before_demand"}, brief=True).schedule
    assert column(schedule, "demand").ravel().tolist() == [14, 30, 50]
    assert not (column(schedule, "backlog").any() or column(schedule, "lost_sales").any())
    assert_rows_add_up(request, schedule)


@pytest.mark.parametrize("seed", range(6))
def test_the_schedule_keeps_every_rule(seed):
    chosen = {options.resources, options.min_batch, options.scenarios}
    chosen |= {options.before_demand} if seed % 2 else {options.persistence}
    problem = problem_of(random_factory(seed, chosen, periods=2, products=2, soft=True))
    plan = dispatch.solve("extensive", problem, Control()).plan
    ledgers = on_means(problem, plan.policy, mean_path(problem.request, problem.outcomes))
    assert [each.broken.any() for each in ledgers] == [False, False]


@pytest.mark.parametrize("whole", [True, False])
def test_equal_products_share_a_shortage_everywhere_in_the_result(whole):
    result = solve(line([[100]] * 3, [240], whole_units=whole))
    assert result.status == "optimal" and result.expected_cost == approx(2 * (1200 + 600))
    for periods in (result.schedule, result.most_likely_path, result.decision.outcomes):
        assert column(periods, "production") == approx(80)
    assert [each.production.mean for each in result.periods[1].products] == approx([80] * 3)


@pytest.mark.parametrize(
    ("demands", "capacity", "changes", "made"),
    [
        ([[50], [100], [150]], [240], [{}] * 3, [40, 80, 120]),
        ([[100]] * 3, [240], [{"price": 11}, {}, {}], [100, 70, 70]),
        ([[100]] * 3, [190], [{"max_production": 10}, {}, {}], [10, 90, 90]),
        ([[100]] * 2, [240], [{"uses": {"line": 2}, "price": 15}, {}], [80, 80]),
        ([[0, 100], [0, 200]], [500, 210], [{}] * 2, [30, 60]),
        ([[100]] * 2, [150, 400], [{"lost_sale_cost": None, "backlog_cost": 1}] * 2, [75, 75]),
    ],
    ids=["by demand", "no tie", "one is held back", "per hour", "pre-build", "backlog"],
)
def test_only_ties_are_shared_and_in_proportion_to_demand(demands, capacity, changes, made):
    schedule = solve(line(demands, capacity, changes), brief=True).schedule
    assert column(schedule, "production")[0].tolist() == made


def test_whole_units_are_shared_to_within_one():
    made = column(solve(line([[100]] * 3, [250.5]), brief=True).schedule, "production")
    assert np.sort(made).tolist() == [[83, 83, 84]] * 2


def test_each_outcome_of_a_tree_shares_its_shortage():
    result = solve(line([[100]] * 3, discrete([210, 240])), brief=True)
    assert column(result.decision.outcomes, "production").tolist() == [[70] * 3, [80] * 3]


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(
    ("timing", "engine"), [("before_demand", "dynamic"), ("after_demand", "sddp")]
)
def test_equal_products_share_a_shortage_under_uncertain_demand(timing, engine, whole):
    request = line([discrete([90, 110])] * 3, [180], production_timing=timing, whole_units=whole)
    result = solve(request, brief=True, engine=engine)
    assert column(result.schedule, "production") == approx(60, abs=1e-4)
    assert [each.production.mean for each in result.periods[1].products] == approx([60] * 3, abs=1)
    assert result.expected_cost == approx(2 * (900 + 1200), rel=1e-3)


def test_demand_is_at_least_the_orders_and_late_ones_are_shared():
    changes = [{"orders": [150], "late_order_cost": 50}] * 2
    request = line([discrete([80, 120])] * 2, [240], changes)
    schedule = solve(request, brief=True).schedule
    assert column(schedule, "demand").tolist() == [[150, 150], [100, 100]]
    assert column(schedule, "late_orders").tolist() == [[30, 30], [0, 0]]
    assert_rows_add_up(request, schedule)
