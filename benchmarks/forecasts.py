"""Accuracy and calibration on files of history."""

import argparse
import time
from dataclasses import replace
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.measure import report
from hedgeplan.forecasting.forecast import forecast_history
from hedgeplan.forecasting.pauses import is_intermittent
from hedgeplan.forecasting.product import seasonal_naive
from hedgeplan.history.reading import read_history
from hedgeplan.planning.uncertainty.marginals import moments, quantiles
from hedgeplan.schemas.calendar import IN_A_YEAR
from hedgeplan.schemas.forecasts import ForecastOptions

GROUP, PATHS, TAIL, SPOILED = 5, 1_000, 0.97, 0.05
STRETCHES = np.linspace(0.5, 3, 251)


def origins(history, year):
    """The horizon, and how many periods each forecast sees."""
    count = len(history.series[0].values)
    if count < 3 * year:
        return year // 4, [count - back * year // 4 for back in (3, 2, 1)]
    last = count - year
    alone = range(3 * year, last + 1, 1 if last < 150 else 7)
    return year, (last - 17, last - 7, last) if len(history.series) > 1 else alone


def spoiled(values, seen, dice):
    """A twentieth of the past, by giant orders and by stock-outs and closures of 1 to 3 periods."""
    values, left = values.copy(), max(1, round(SPOILED * seen))
    while left:
        factor = (dice.uniform(4, 20), 0, dice.uniform(0.05, 0.3))[dice.integers(3)]
        count = 1 if factor > 1 else min(left, dice.integers(1, 4))
        at = dice.integers(seen - count + 1)
        values[at : at + count] *= factor
        left -= count
    return values


def accuracy(history, year):
    """From three origins, or from every month where there is only one series."""
    (horizon, seens), dice, scores = origins(history, year), np.random.default_rng(0), []

    def forecast(series, seen):
        made = forecast_history(replace(history, series=[series]), horizon, series.first + seen)
        means = [moments(each)[0] for each in made.request_part.products[0].demand]
        return np.array([means, [each.std for each in made.products[0].demand]])

    def ours(series, seen):
        mean, std = forecast(series, seen)
        scores.extend(abs(series.values[seen : seen + horizon] - mean) / (std + 1e-300))
        return mean

    def on_spoiled(series, seen):
        return forecast(replace(series, values=spoiled(series.values, seen, dice)), seen)[0]

    def naive(series, seen):
        return seasonal_naive(series.values[:seen], horizon, year)

    methods = {"Hedgeplan": ours, "on a spoiled past": on_spoiled, "seasonal-naive": naive}
    if find_spec("statsforecast"):
        methods |= rival(history, horizon, year)
    errors, seconds = {}, {}
    for series, seen in product(history.series, seens):
        values = series.values
        scale = np.abs(values[year:seen] - values[: seen - year]).mean() or np.nan
        square = (np.diff(values[:seen]) ** 2).mean() or np.nan
        for name, method in methods.items():
            started = time.process_time()
            error = method(series, seen) - values[seen : seen + horizon]
            seconds.setdefault(name, []).append(time.process_time() - started)
            scaled = abs(error).mean() / scale, np.sqrt((error**2).mean() / square)
            errors.setdefault(name, []).append(scaled)
    for name in methods:
        mase, rmsse = np.nanmean(errors[name], axis=0)
        report(f"  {name}: MASE", mase)
        report("    RMSSE", rmsse)
        report("    CPU for a product", 1000 * np.mean(seconds[name]), "ms")
    for share in (80, 90):
        held = np.mean(np.array(scores) <= ndtri(0.5 + share / 200))
        report(f"  the {share}% interval held", 100 * held, "%")


def rival(history, horizon, year):
    from statsforecast.models import IMAPA, AutoETS, AutoTheta

    name, models = "AutoETS and AutoTheta", (AutoETS(year), AutoTheta(year))
    if is_intermittent(np.concatenate([each.values for each in history.series])):
        name, models = "IMAPA", (IMAPA(),)

    def forecast(series, seen):
        return np.mean([each.forecast(series.values[:seen], horizon)["mean"] for each in models], 0)

    return {name: forecast}


def totals(demands, persistence, correlation, dice):
    """Of all products and periods, on paths drawn by the rule that plans use."""
    draws = dice.multivariate_normal(np.zeros(GROUP), correlation, (PATHS, len(demands[0])))
    total = np.zeros(PATHS)
    for demand, share, levels in zip(demands, persistence, ndtr(draws).T, strict=True):
        level = np.ones(PATHS)
        for distribution, chances in zip(demand, levels, strict=True):
            drawn, mean = quantiles(distribution, chances), moments(distribution)[0]
            total += drawn * level
            level *= 1 + share * (drawn / mean - 1) if mean else 1
    return total


def calibration(history, year):
    """From each period after the first two years, half the products in random groups of five."""
    dice, bands, independent, firsts = np.random.default_rng(0), [], [], []
    for start in range(history.whole_months.start + 2 * year, history.whole_months.stop - year + 1):
        order = dice.permutation(len(history.series))
        for at in range(0, len(order) - GROUP + 1, 2 * GROUP):
            group = [history.series[index] for index in order[at : at + GROUP]]
            made = forecast_history(replace(history, series=group), year, start)
            part = made.request_part
            past, actual = (
                np.array([each.values[since - each.first :][:year] for each in group])
                for since in (start - year, start)
            )
            correlation = part.uncertainty.correlation_matrix or np.where(
                np.eye(GROUP), 1, part.uncertainty.correlation
            )
            demands = [each.demand for each in part.products]
            shares = [each.persistence for each in part.products]
            plain = [each.demand for each in made.products]
            for found, paths in (
                (bands, totals(demands, shares, correlation, dice)),
                (independent, totals(plain, [0] * GROUP, np.eye(GROUP), dice)),
            ):
                found.append([*np.quantile(paths, [0.05, 0.95]), actual.sum()] / past.sum())
        everything = forecast_history(history, 1, start).request_part.products
        for series, part in zip(history.series, everything, strict=True):
            *past, real = series.values[start - year - series.first :][: year + 1]
            high = quantiles(part.demand[0], np.array([TAIL]))[0]
            firsts.append(np.array([moments(part.demand[0])[0], high, real]) / np.mean(past))
    report_bands("request_part", np.array(bands).T)
    report_bands("products[].demand, as independent", np.array(independent).T)
    report_first_period(*np.array(firsts).T)


def report_bands(name, bands):
    """Widths and scores are in percent of the year before."""
    low, high, actual = 100 * bands

    def score(stretch):
        half = stretch * (high - low) / 2
        return np.mean(2 * half + 20 * (abs(actual - (low + high) / 2) - half).clip(0))

    held = 100 * np.mean((low <= actual) & (actual <= high))
    report(f"  {name}: {len(low)} 90% bands held", held, "%")
    report("    width", np.mean(high - low), "%")
    report("    interval score", score(1), "%")
    report("    the same at the best width, picked afterwards", min(map(score, STRETCHES)), "%")


def report_first_period(mean, high, actual):
    """In percent of the product's mean over the year before."""

    def pinball(stretch):
        over = actual - mean - stretch * (high - mean)
        return 100 * np.maximum(TAIL * over, (TAIL - 1) * over).mean()

    report("  first period: mean less actual", 100 * np.mean(mean - actual), "%")
    report("    above the 97th percentile", 100 * np.mean(actual > high), "%")
    report("    pinball loss there", pinball(1), "%")
    report("    the same at the best width, picked afterwards", min(map(pinball, STRETCHES)), "%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="products must span the whole file")
    parser.add_argument("--half", type=int, choices=(1, 2), help="every second series, from this")
    parser.add_argument("--totals", action="store_true", help="also the bands of a year's total")
    arguments = parser.parse_args()
    for file in arguments.files:
        history = read_history(file.read_bytes(), ForecastOptions())
        if arguments.half:
            history = replace(history, series=history.series[arguments.half - 1 :: 2])
        print(f"{file.name}, {len(history.series)} series")
        accuracy(history, IN_A_YEAR[history.reading.period_length])
        if arguments.totals:
            calibration(history, IN_A_YEAR[history.reading.period_length])
