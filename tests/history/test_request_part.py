import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hedgeplan.forecasting.forecast import forecast_history
from hedgeplan.forecasting.surprises import persistence
from hedgeplan.history.reading import read_history
from hedgeplan.history.series import Series
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.plan import PlanRequest
from tests.cases import chair
from tests.history.files import as_csv, long

FIRST = 2010 * 12
READ = read_history(as_csv(long()), ForecastOptions())


def history(*columns):
    """They all end in the same month."""
    end = FIRST + max(map(len, columns))
    series = [
        Series(f"p{n}", end - len(values), np.array(values, float), sum(values))
        for n, values in enumerate(columns)
    ]
    return replace(READ, series=series, whole_months=range(FIRST, end))


def part(*columns):
    return forecast_history(history(*columns), 12).request_part


def noise(seed, size=96):
    return np.random.default_rng(seed).normal(0, 50, size)


def lasting(seed, share):
    surprises = noise(seed)
    return 3000 + surprises + share * (surprises.cumsum() - surprises)


def merged(found):
    given, request = json.loads(found.model_dump_json()), chair(12)
    products = [request["products"][0] | each for each in given["products"]]
    return PlanRequest.model_validate(request | given | {"products": products})


@pytest.mark.parametrize("share", [0, 0.3, 0.8])
def test_recovers_persistence_and_the_size_of_a_surprise(share):
    products = part(*(lasting(seed, share) for seed in range(8))).products
    assert np.mean([each.persistence for each in products]) == approx(0.85 * share, abs=0.1)
    for month in (0, 11):
        assert np.mean([each.demand[month].std for each in products]) == approx(50, rel=0.15)


def test_persistence_gives_the_total_the_spread_asked_for():
    mean = np.linspace(100, 300, 12)
    drawn = np.random.default_rng(0).normal(mean, 0.25 * mean, (50_000, 12))
    growth = 1 + 0.4 * (drawn / mean - 1)
    totals = (drawn * growth.cumprod(axis=1) / growth).sum(axis=1)
    assert persistence(mean, 0.25 * mean, totals.std()) == approx(0.4, abs=0.01)


def test_one_correlation_serves_alike_pairs_and_is_shrunk_for_a_short_history():
    columns = [1000 + noise(9) + noise(seed) for seed in range(4)]
    found, short = part(*columns).uncertainty, part(*(each[:8] for each in columns)).uncertainty
    assert found.correlation == approx(0.5, abs=0.15) and found.correlation_matrix is None
    assert 0 < short.correlation < found.correlation
    assert part(*(1000 + noise(seed) for seed in range(4))).uncertainty.correlation < 0.1


def test_pairs_that_clearly_differ_get_a_matrix():
    together = [1000 + sign * noise(9) + noise(seed) / 3 for seed, sign in enumerate((1, 1, -1))]
    found = part(*together, 1000 + noise(5), [7] * 96)
    row = merged(found).uncertainty.correlation_matrix[0]
    assert row == approx([1, 0.8, -0.8, 0, 0], abs=0.2)


def test_a_rare_seller_keeps_its_mean_and_its_zeros():
    dice = np.random.default_rng(3)
    columns = dice.poisson(20, (20, 60)) * (dice.random((20, 60)) < 0.2)
    firsts = [each.demand[0] for each in part(*columns).products]
    means = [np.dot(each.values, each.probabilities) for each in firsts]
    assert np.mean(means) == approx(4, rel=0.15) and min(means) > 0.5
    assert {each.values[0] for each in firsts} == {0}
    assert np.mean([each.probabilities[0] for each in firsts]) == approx(0.8, abs=0.05)


def test_any_history_merges_into_a_valid_request():
    dice = np.random.default_rng(0)
    columns = [[0] * 30, [5], [5, 9], [0] * 20 + [3], [4] * 30 + [9], [1e9, 0] * 15, range(50)]
    columns += [range(500, 0, -10), 1.3 ** np.arange(60), [1e-9, 3e-9] * 9]
    for size in dice.integers(2, 70, 30):
        columns.append(
            dice.lognormal(3, dice.random() * 2, size) * (dice.random(size) < dice.random())
        )
    request = merged(part(*columns))
    assert request.uncertainty.first_period_outcomes == 300
    assert not {"seed", "max_outcomes"} & request.uncertainty.model_fields_set


def test_an_earlier_start_sees_nothing_from_then_on():
    a, b = lasting(1, 0.3), lasting(2, 0.3)
    cut = forecast_history(history(a, b, [9] * 10), 6, start=FIRST + 40)
    other = history([*a[:40], *b[40:]], [*b[:40], *[0] * 56], [3] * 10)
    assert cut == forecast_history(other, 6, start=FIRST + 40)
    assert cut.products[0].demand == forecast_history(history(a[:40]), 6).products[0].demand
    assert cut.start == "2013-05" and cut.products[2].demand[0].mean == 0
