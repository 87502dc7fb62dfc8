"""From the bytes of a file to open orders or stock. Both raise InvalidInput.

`known` are the ids of a plan's products, if there is a plan. In a file that has both codes and
names, they tell which column to read.
"""

from collections.abc import Callable, Collection
from typing import TypeVar

from hedgeplan.history.choices import Totals, choices
from hedgeplan.history.files.sheet import Sheet, unclear
from hedgeplan.history.lists import words
from hedgeplan.history.lists.listing import Listing, Rate
from hedgeplan.history.lists.orders import orders_of
from hedgeplan.history.lists.stock import stock_of
from hedgeplan.history.reading import read_sheets
from hedgeplan.schemas.forecasts import ForecastOptions
from hedgeplan.schemas.lists import (
    ListResult,
    OrdersOptions,
    OrdersResult,
    StockOptions,
    StockResult,
)
from hedgeplan.schemas.problems import InvalidInput

Options = TypeVar("Options", bound=StockOptions)
Result = TypeVar("Result", OrdersResult, StockResult)


def read_orders(raw: bytes, options: OrdersOptions, known: Collection[str] = ()) -> OrdersResult:
    def read(sheets: list[Sheet], given: OrdersOptions) -> OrdersResult:
        return orders_of(_only_list(sheets, given, words.order_rating), given, known)

    return _read(raw, options, read)


def read_stock(raw: bytes, options: StockOptions, known: Collection[str] = ()) -> StockResult:
    def read(sheets: list[Sheet], given: StockOptions) -> StockResult:
        return stock_of(_only_list(sheets, given, words.stock_rating), given, known)

    return _read(raw, options, read)


def _read(raw: bytes, options: Options, read: Callable[[list[Sheet], Options], Result]) -> Result:
    of_files = options.model_dump(include={"sheet", "encoding", "separator"})
    sheets = read_sheets(raw, ForecastOptions(**of_files))
    try:
        return read(sheets, options)
    except InvalidInput as error:
        error.choices = choices(error, options, lambda other: _totals(read(sheets, other)))
        raise


def _only_list(sheets: list[Sheet], options: StockOptions, rate: Rate) -> Listing:
    named = [sheet for sheet in sheets if sheet.name == options.sheet] or sheets
    listings = [Listing(sheet, options, rate) for sheet in named if sheet.rows]
    if not listings:
        raise unclear(None, "The file has no rows. Export the list again.")
    likeness = max(each.likeness for each in listings)
    best = [each for each in listings if each.likeness == likeness]
    if len(best) > 1:
        names = [str(each.sheet.name) for each in best[:20]]
        detail = f"Any of the sheets {names} could be the list. Set sheet to the right one."
        raise unclear("sheet", detail, names)
    return best[0]


def _totals(result: ListResult) -> Totals:
    if isinstance(result, StockResult):
        return Totals({each.id: each.inventory for each in result.position.products}, 1)
    ordered = result.position.products
    periods = max((len(each.orders) for each in ordered), default=0)
    return Totals({each.id: each.late_orders + sum(each.orders) for each in ordered}, periods)
