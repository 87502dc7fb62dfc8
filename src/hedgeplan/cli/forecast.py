"""`hedgeplan forecast`: distributions from a file of history, with no server."""

from hedgeplan.cli.forecasting import watched_forecast
from hedgeplan.cli.terminal import (
    print_json,
    print_reading,
    print_table,
    print_warnings,
    read_file,
)
from hedgeplan.reports.words import to_act_on
from hedgeplan.schemas import limits
from hedgeplan.schemas.calendar import add_periods, length_of
from hedgeplan.schemas.forecasts import ProductForecast, Reading, RequestPart
from hedgeplan.wording import amount, some_of


def forecast(file: str, given: dict[str, object], as_json: bool) -> None:
    result = watched_forecast(lambda: read_file(file, limits.UPLOAD_BYTES), given)
    if as_json:
        print_json(result)
        return
    _print_reading(result.reading)
    for product in result.products:
        _print_product(product, result.start)
    if result.request_part:
        _print_part(result.request_part)
    print_warnings(to_act_on(result.warnings))


def _print_reading(reading: Reading) -> None:
    print(f"Read {reading.rows_used:,} rows, laid out as {reading.layout.replace('_', ' ')}.")
    facts = {
        "Sheet": reading.sheet,
        "Dates": reading.date_column,
        "Date order": reading.date_order,
        "Products": reading.product_column,
        "Families": reading.family_column,
        "Units": reading.unit_column,
        "Quantities": some_of(reading.quantity_columns) or "one for each line",
        "Not used": some_of(reading.unused_columns),
    }
    print_reading(facts, reading.skipped, reading.rows_skipped)


def _print_part(part: RequestPart) -> None:
    print_table(
        "How much of a surprise lasts",
        ("Product", "Persistence"),
        ([each.id, f"{each.persistence:.2f}"] for each in part.products),
    )
    if part.uncertainty.correlation_matrix:
        print("Correlation between products: differs by pair.")
    elif len(part.products) > 1:
        print(f"Correlation between products: {part.uncertainty.correlation:.2f}")


def _print_product(product: ProductForecast, start: str) -> None:
    length = length_of(start)
    print_table(
        f"{product.id}: {product.observations} {length}s from {product.first_period}, "
        f"total {product.total:,.15g}. Model: {product.model}",
        (length.title(), "Mean", "Std"),
        (
            [add_periods(start, i), amount(d.mean), amount(d.std)]
            for i, d in enumerate(product.demand)
        ),
    )
    if large := product.large_orders:
        print(f"On top, a {large.chance:.0%} chance in each {length} of {amount(large.size)} more.")
    if product.calendar_effects:
        print(f"Placed by the calendar: {', '.join(product.calendar_effects)}")
    for each in product.set_aside:
        print(f"Set aside {each.period}: {each.reason}")
    for name, check in (("Normality", product.normality), ("Independence", product.independence)):
        if check:
            verdict = "passed" if check.passed else "failed"
            print(f"{name}: {verdict} ({check.test}, p = {check.p_value:.2g})")
    if test := product.backtest:
        print(
            f"Back-test: off by {amount(test.mean_absolute_error)} on average, against "
            f"{amount(test.naive_mean_absolute_error)} for a naive forecast. "
            f"The 80% interval held {test.coverage_80:.0%} of the time."
        )
