import json
import subprocess

import numpy as np
import pytest
from pytest import approx

from hedgeplan.forecasting.forecast import forecast_file
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.months import add_months
from tests.cases import chair, codes
from tests.history.files import SALES, as_csv, long, sap
from tests.stack import HEDGEPLAN

TIME = np.arange(84)
SEASON = 300 * np.sin(TIME * np.pi / 6)


def noise(seed, size=40):
    return np.random.default_rng(seed).normal(0, size, len(TIME))


def forecast(**columns):
    rows = [
        [add_months("2015-01", n), *np.round(row, 2)]
        for n, row in enumerate(zip(*columns.values(), strict=True))
    ]
    return forecast_file(as_csv([["Month", *columns], *rows]), ForecastOptions())


@pytest.mark.parametrize(
    ("truth", "model"),
    [
        (1000 + 0 * TIME, "normal"),
        (1000 + SEASON, "level, season"),
        (1000 + 25 * TIME + SEASON, "level, trend, season"),
    ],
    ids=["flat", "season", "trend"],
)
def test_fits_what_the_data_supports(truth, model):
    result = forecast(a=(truth + noise(1))[:72])
    (product,) = result.products
    assert (product.model, result.start, product.observations) == (model, "2021-01", 72)
    assert [each.mean for each in product.demand] == approx(truth[72:], rel=0.06)
    assert 28 < product.demand[0].std < 75
    assert product.normality.passed and product.independence.passed
    assert product.backtest.mean_absolute_error < product.backtest.naive_mean_absolute_error


def test_two_years_are_enough_to_see_a_smooth_season():
    truth = 1000 + SEASON / 3
    (product,) = forecast(a=(truth + noise(5))[:24]).products
    assert product.model == "level, season"
    assert [each.mean for each in product.demand] == approx(truth[24:36], abs=40)


def test_one_bulk_order_is_no_season_but_one_each_december_is():
    once, yearly = forecast(
        a=np.where(TIME == 20, 9000, 1000 + noise(1))[:40], b=np.where(TIME % 12 == 11, 500, 0)[:40]
    ).products
    assert "season" not in once.model
    assert [each.mean for each in yearly.demand] == approx([0] * 7 + [500] + [0] * 4, rel=1e-3)


def test_the_80_percent_interval_holds_about_that_often():
    futures = {f"p{seed}": 1000 + SEASON + noise(seed) for seed in range(10)}
    result = forecast(**{name: values[:48] for name, values in futures.items()})
    held = [
        abs(actual - each.mean) <= 1.2816 * each.std
        for product in result.products
        for each, actual in zip(product.demand, futures[product.id][48:60], strict=True)
    ]
    assert 0.7 <= np.mean(held) <= 0.92


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"a": [5, 7, 6]}, "short_history"),
        ({"a": 2000 + np.cumsum(noise(2))}, "correlated_errors"),
        (
            {name: 500 + noise(3) + noise(seed, 5) for seed, name in enumerate("abc")},
            "correlated_products",
        ),
        ({"a": [0, 0, 9, 0] * 8}, "intermittent"),
        ({"a": [*(1000 + noise(4)), 300]}, "unusual_last_month"),
    ],
)
def test_warns_where_the_models_assumptions_fail(columns, code):
    assert code in codes(forecast(**columns))


def test_a_longer_horizon_leaves_the_first_months_as_they_were():
    short, longer = (
        forecast_file(as_csv(long()), ForecastOptions(periods=n)).products[0].demand for n in (2, 9)
    )
    assert short == longer[:2]


def test_a_step_in_the_level_is_followed():
    (product,) = forecast(a=(np.where(TIME < 54, 1000, 2000) + noise(1))[:60]).products
    assert product.demand[0].mean == approx(2000, rel=0.05)


def test_a_product_that_has_stopped_is_zero_but_one_out_of_season_is_not():
    summer = np.where(np.isin(TIME % 12, (4, 5, 6)), 400 + noise(2), 0)
    result = forecast(gone=np.where(TIME < 43, 1000 + noise(1), 0)[:48], summer=summer[:48])
    gone, seasonal = result.products
    assert {(each.mean, each.std) for each in gone.demand} == {(0, 0)}
    assert [each.mean for each in seasonal.demand] == approx([0] * 4 + [400] * 3 + [0] * 5, rel=0.2)
    (notice,) = (each for each in result.warnings if each.code == "discontinued")
    assert "gone" in notice.message and "summer" not in notice.message


def test_the_zeros_before_a_launch_are_no_part_of_its_history():
    (product,) = forecast(a=np.where(TIME < 30, 0, 1000 + noise(1))[:36]).products
    assert product.demand[0].mean == approx(1000, rel=0.05) and product.demand[0].std < 100


def test_a_constant_has_no_spread():
    (product,) = forecast(a=[12] * 30).products
    assert {(each.mean, each.std) for each in product.demand} == {(12, 0)}
    assert product.normality is None


def test_over_http_and_on_the_command_line_and_into_a_plan(client, tmp_path):
    location = client.post("/v1/forecasts?periods=3", content=as_csv(sap(), ";")).headers[
        "Location"
    ]
    result = client.result(location)
    assert [each["total"] for each in result["products"]] == [sum(each) for each in SALES.values()]
    (file := tmp_path / "clean.csv").write_bytes(as_csv(long()))
    command = [*HEDGEPLAN, "forecast", file, "--periods", "3"]
    assert (
        json.loads(subprocess.check_output([*command, "--json"]))["products"] == result["products"]
    )
    plan = chair(3, product={"demand": result["products"][1]["demand"]}, start=result["start"])
    assert client.solve(plan)["periods"][0]["label"] == "2024-01"
    location = client.post("/v1/forecasts?period_length=quarter", content=as_csv(long())).headers[
        "Location"
    ]
    assert client.result(location)["request_part"]["start"] == "2024-Q1"


def test_bad_uploads_are_refused_at_once_or_fail_in_the_same_words(client):
    unclear = "Date,Qty\n03/04/2024,1\n05/04/2024,2\n04/05/2024,4\n"
    refusal = client.post("/v1/forecasts", content=unclear).json()
    (error,) = refusal["errors"]
    assert error["pointer"] == "/query/date_order"
    large = client.post("/v1/forecasts", content=unclear + "04/05/2024,4\n" * 50_000)
    failure = client.finished(large.headers["Location"])["error"]
    assert error["detail"] in failure["message"]
    for answer in (refusal, failure):
        assert [each["options"]["date_order"] for each in answer["choices"]][:1] == ["dmy"]
    assert client.post("/v1/forecasts?period=3", content=unclear).status_code == 422
    assert client.post("/v1/forecasts", content=b"x" * 20_000_001).status_code == 413
    done = subprocess.run(
        [*HEDGEPLAN, "forecast", "-"], input=unclear, capture_output=True, text=True
    )
    assert done.returncode == 2 and "--date-order=dmy" in done.stderr
