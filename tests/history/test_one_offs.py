"""What a forecast sets aside, what it follows, and what it places by the calendar."""

import json
import subprocess
from datetime import date, timedelta

import numpy as np
import pytest
from dateutil.easter import easter
from pytest import approx

import hedgeplan
from hedgeplan.planning.uncertainty.marginals import moments, quantiles
from hedgeplan.schemas.calendar import add_periods, period_of
from hedgeplan.schemas.problems import InvalidInput
from tests.cases import codes
from tests.history.files import as_csv
from tests.stack import HEDGEPLAN

SEASON = np.array([4.3, 4.1, 5.6, 7.2, 9, 11, 11.3, 9, 7, 5.6, 5, 4.9]) * 100


def noisy(truth, seed=0, share=0.05):
    return np.round(truth * np.random.default_rng(seed).normal(1, share, len(truth)))


def steady(level, count=48, seed=0, **changed):
    values = noisy(np.full(count, level), seed)
    for at, value in changed.items():
        values[int(at[1:])] = value
    return values


def file(first="2020-01", **columns):
    rows = [
        [add_periods(first, n), *row] for n, row in enumerate(zip(*columns.values(), strict=True))
    ]
    return as_csv([["Period", *columns], *rows])


def only(values, first="2020-01", **options):
    return hedgeplan.forecast(file(first, a=values), **options).products[0]


def means(product):
    return [each.mean for each in product.demand]


def aside(product):
    return {each.period: each.kind for each in product.set_aside}


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({"t47": 6000}, {"2023-12": "large_order"}),
        ({"t0": 2000, "t30": 900_000}, {"2020-01": "large_order", "2022-07": "large_order"}),
        ({"t46": 0, "t47": 0}, {"2023-11": "stock_out", "2023-12": "stock_out"}),
        (
            {"t45": 0, "t46": 4, "t47": 0},
            dict.fromkeys(("2023-10", "2023-11", "2023-12"), "stock_out"),
        ),
        ({"t44": 0, "t45": 700}, {"2023-09": "stock_out", "2023-10": "large_order"}),
    ],
)
def test_one_offs_are_listed_and_leave_the_level_alone(changed, expected):
    result = hedgeplan.forecast(file(a=steady(300, **changed)))
    (product,) = result.products
    assert aside(product) == expected
    assert means(product) == approx([300] * 12, rel=0.07) and product.demand[0].std < 25
    assert [each.usual for each in product.set_aside] == approx([300] * len(expected), rel=0.06)
    assert product.total == sum(product.history) == steady(300, **changed).sum()
    assert "periods_set_aside" in codes(result)


@pytest.mark.parametrize(("months", "factor"), [(2, 2), (3, 0.5), (5, 4), (6, 0.15), (20, 3)])
def test_a_shift_that_lasts_is_followed(months, factor):
    product = only(noisy(np.where(np.arange(48) < 48 - months, 300, 300 * factor)))
    assert not product.set_aside and product.demand[0].mean == approx(300 * factor, rel=0.2)


@pytest.mark.parametrize("years", [2, 5])
def test_a_past_closure_spoils_neither_the_season_nor_the_spread(years):
    values = noisy(np.tile(SEASON, years))
    values[-9:-6] *= 0.1
    product = only(values)
    assert len(product.set_aside) == 3 and product.demand[0].std < 0.15 * SEASON[0]
    assert means(product) == approx(SEASON, rel=0.15)


def test_clean_histories_and_small_counts_keep_every_period():
    dice = np.random.default_rng(1)
    columns = {f"s{n}": noisy(np.tile(SEASON, 4), n, 0.15) for n in range(10)}
    columns |= {f"p{n}": dice.poisson(n + 1, 48) for n in range(10)}
    columns["december"] = noisy(np.tile([100] * 11 + [900], 4))
    assert not any(each.set_aside for each in hedgeplan.forecast(file(**columns)).products)


def test_a_fall_of_all_products_at_once_is_a_partial_month_unless_it_comes_every_year():
    columns = {name: noisy(np.full(36, 200), n, 0.2) for n, name in enumerate("abcdef")}
    once = {name: np.append(each[:-1], each[-1] * 0.4) for name, each in columns.items()}
    result = hedgeplan.forecast(file(**once))
    assert [aside(each) for each in result.products] == [{"2022-12": "partial"}] * 6
    assert np.mean([each.demand[0].mean for each in result.products]) == approx(200, rel=0.05)
    assert not hedgeplan.forecast(file(**once), partial_months="keep").products[0].set_aside
    yearly = {name: each * np.tile([1] * 11 + [0.3], 3) for name, each in columns.items()}
    for product in hedgeplan.forecast(file(**yearly)).products:
        assert not product.set_aside and product.demand[11].mean < 140


def test_large_orders_that_recur_are_in_the_tail_and_not_in_the_level():
    values = steady(100, t4=900, t13=1100, t27=1000, t34=800, t47=1200)
    result = hedgeplan.forecast(file(a=values))
    assert set(aside(result.products[0]).values()) == {"recurring_order"}
    (part,) = result.request_part.products
    for demand in part.demand[0], part.demand[11]:
        assert quantiles(demand, np.array([0.5, 0.95])) == approx([100, 1000], rel=0.15)
        assert moments(demand)[0] == approx(values.mean(), rel=0.03)
    assert means(result.products[0]) == approx([100] * 12, rel=0.07)
    assert result.products[0].large_orders.model_dump() == approx(
        {"chance": 5 / 48, "size": 900}, rel=0.01
    )
    assert part.persistence < 0.05


def test_the_planner_has_the_last_word():
    raw = file(a=steady(300, t47=6000), **{"b: large": steady(300, t10=420, t11=410, t47=6000)})
    a, b = hedgeplan.forecast(
        raw, set_aside=["2020-11..2020-12:b: large"], keep=["2023-12:a"]
    ).products
    assert not a.set_aside and a.demand[0].mean > 400
    assert aside(b) == {"2020-11": "planner", "2020-12": "planner", "2023-12": "large_order"}
    assert not any(each.set_aside for each in hedgeplan.forecast(raw, keep=["all"]).products)
    assert "mark_without_effect" in codes(hedgeplan.forecast(raw, keep=["2023-12:c"]))
    long_out = np.append(steady(300, 42), [0] * 6)
    assert only(long_out).demand[0].mean == 0
    assert only(long_out, set_aside=["2023-07..2023-12"]).demand[0].mean == approx(300, rel=0.05)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"keep": ["March"]}, "names no periods"),
        ({"set_aside": ["2023-05..2023-01"]}, "names no periods"),
        ({"set_aside": ["2023-W05"]}, "by month"),
        ({"set_aside": ["all"]}, "Keep at least"),
        ({"start": "2023-Q1"}, "by month"),
        ({"start": "2019-01"}, "2020-03 or later"),
    ],
)
def test_a_bad_option_is_named(option, words):
    with pytest.raises(InvalidInput) as refusal:
        only(steady(300), **option)
    (error,) = refusal.value.errors
    assert next(iter(option)) in error.pointer and words in error.detail


def test_the_first_period_can_be_chosen_and_an_old_history_says_so():
    raw = file(a=noisy(np.tile(SEASON, 4)))
    assert "old_history" in codes(hedgeplan.forecast(raw))
    for start, old in (("2023-06", False), ("2024-03", False), ("2031-06", True)):
        result = hedgeplan.forecast(raw, start=start)
        assert (result.request_part.start, "old_history" in codes(result)) == (start, old)
        assert result.products[0].demand[0].mean == approx(SEASON[int(start[5:]) - 1], rel=0.1)
    fresh = file(add_periods(period_of(date.today(), "month"), -48), a=steady(300))
    assert "old_history" not in codes(hedgeplan.forecast(fresh))


def test_the_lunar_new_year_is_placed_in_its_month():
    values = steady(600, 72)
    values[[1, 12, 25, 37, 48, 61]] = 260  # February, but January in 2020 and 2023.
    product = only(values, "2019-01", periods=14)
    assert product.calendar_effects == ["Lunar New Year"] and not product.set_aside
    assert means(product) == approx([260] + [600] * 12 + [260], rel=0.06)
    assert product.demand[5].std < 45


@pytest.mark.parametrize(("first", "count"), [("2018-01", 96), ("2022-W01", 157)])
def test_easter_is_placed_by_the_calendar(first, count):
    length = "week" if "W" in first else "month"
    labels = [add_periods(first, n) for n in range(count + 20)]
    peaks = {period_of(easter(year) - timedelta(2), length) for year in range(2018, 2029)}
    truth = np.array([900 if each in peaks else 400 for each in labels])
    product = only(noisy(truth[:count]), first, periods=20)
    assert product.calendar_effects == ["Easter"]
    assert means(product) == approx(truth[count:], rel=0.15)


@pytest.mark.parametrize(
    "peaks",
    [
        ("2023-W51", "2024-W51", "2025-W51", "2026-W51"),
        ("2023-W47", "2024-W48", "2025-W48", "2026-W48"),
    ],
)
def test_a_peak_of_one_week_keeps_its_height(peaks):
    truth = np.array([2000 if add_periods("2023-W40", n) in peaks else 1000 for n in range(171)])
    product = only(noisy(truth[:156]), "2023-W40", periods=15)
    assert means(product) == approx(truth[156:], rel=0.08) and not product.set_aside


def test_a_paused_slow_mover_may_sell_again():
    sales = np.random.default_rng(2).poisson(1.2, 30)
    found = [only(np.append(sales, [0] * months)).demand[0].mean for months in (5, 12, 24, 40)]
    assert 1.2 > found[0] > found[1] > found[2] > found[3] == 0


def test_the_options_reach_the_service_and_the_command(client, tmp_path):
    (path := tmp_path / "sales.csv").write_bytes(file(a=steady(300, t47=6000)))
    query = "set_aside=2020-02&set_aside=2020-05:a&keep=2023-12&start=2024-02"
    job = client.post(f"/v1/forecasts?{query}", content=path.read_bytes())
    flags = [f"--{each}".replace("_", "-") for each in query.split("&")]
    printed = json.loads(subprocess.check_output([*HEDGEPLAN, "forecast", path, "--json", *flags]))
    assert printed == client.result(job.headers["Location"]) and printed["start"] == "2024-02"
    assert [each["period"] for each in printed["products"][0]["set_aside"]] == [
        "2020-02",
        "2020-05",
    ]
    assert client.post("/v1/forecasts?start=2024-W02", content=path.read_bytes()).status_code == 422


def test_one_vast_order_does_not_join_the_recurring_ones():
    product = only(steady(100, t4=900, t13=1100, t27=1000, t34=800, t40=90_000))
    assert aside(product)["2023-05"] == "large_order" and product.demand[0].mean < 200


def test_a_dip_and_a_spike_in_one_winter_are_no_holiday():
    product = only(
        noisy(np.tile(SEASON, 4))[:40] * np.array([1] * 24 + [0.3, 6] + [1] * 14), "2010-01"
    )
    assert not product.calendar_effects and len(product.set_aside) == 2


def test_an_easter_that_fell_in_march_only_once_is_placed_beside_a_season():
    truth = np.tile(SEASON, 7)
    truth[[3, 15, 27, 38, 51, 63, 74]] *= 1.8  # March in 2024 and 2027.
    product = only(noisy(truth[:60]), "2021-01", periods=24)
    assert means(product) == approx(truth[60:], rel=0.2)


def test_a_step_is_not_taken_for_growth_without_end():
    assert max(means(only(np.append(steady(300, 46), [6000, 6000])))) < 9000
