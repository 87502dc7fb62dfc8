import numpy as np
import pytest
from pytest import approx

from tests.cases import chair, codes, discrete, example, fixed, normal, problem_of, solve


def demand_points(demand, **top):
    request = chair(1, {"capacity": fixed(12)}, {"demand": demand}, whole_units=False, **top)
    outcomes = problem_of(request).outcomes[0]
    return outcomes.demand[:, 0], outcomes.probability


@pytest.mark.parametrize("points", [2, 3, 7])
def test_gauss_hermite_keeps_mean_and_variance(points):
    values, chances = demand_points(normal(353, 29, points=points))
    assert chances @ values == approx(353)
    assert chances @ (values - 353) ** 2 == approx(29**2)


def test_intervals_are_one_std_apart_with_their_areas():
    values, chances = demand_points(normal(353, 29, method="intervals"))
    assert values == approx([324, 353, 382])
    assert chances == approx([0.308538, 0.382925, 0.308538], abs=1e-6)


def test_latin_hypercube_draws_one_point_per_stratum_from_the_seed():
    def draw(seed):
        demand = normal(100, 10, points=4, method="latin_hypercube")
        return demand_points(demand, uncertainty={"seed": seed})[0]

    assert np.digitize(draw(1), [93.255, 100, 106.745]).tolist() == [0, 1, 2, 3]
    assert draw(1).tolist() == draw(1).tolist() != draw(2).tolist()


def test_normal_is_cut_off_at_zero():
    assert demand_points(normal(5, 10))[0].min() == 0
    assert "cut_off_at_zero" in codes(solve(chair(1, product={"demand": normal(5, 10)})))


def test_impossible_and_repeated_values_are_not_outcomes():
    values, chances = demand_points(discrete([5, 9000, 5, 7], [0.25, 0, 0.25, 0.5]))
    assert (values.tolist(), chances.tolist()) == ([5, 7], [0.5, 0.5])


def test_too_many_combinations_are_sampled_and_the_result_says_so():
    result = solve(chair(2, uncertainty={"max_outcomes": 4}))
    assert result.stats.scenarios == 16
    assert result.sampled and "sampled_outcomes" in codes(result)
    assert not solve(chair(2)).sampled


def test_model_one_is_sampled_and_repeatable():
    first, second = (solve(example("paper-model-1", periods=2)) for _ in range(2))
    assert first.sampled and first.stats.scenarios == 81
    assert first.model_dump(exclude={"stats"}) == second.model_dump(exclude={"stats"})


def test_typed_fractions_are_rounded_with_a_warning():
    result = solve(chair(1, product={"demand": fixed(352.6)}))
    assert result.most_likely_path[0].products[0].demand == 353
    assert "/products/0/demand/0" in result.warnings[0].message
    assert "rounded_input" not in codes(solve(chair(1, product={"demand": normal(352.6, 9)})))


def test_backlog_cap_forgives_floating_point():
    assert problem_of(chair()).backlog_cap(0, np.array([[350.0], [349.0]])).tolist() == [[35], [34]]
