"""The refusal of a file with too many products, with the columns that would give fewer."""

from hedgeplan.history import headings, numbers
from hedgeplan.history import vocabulary as v
from hedgeplan.history.sheet import unclear
from hedgeplan.history.table import Table
from hedgeplan.history.words import says
from hedgeplan.schemas import limits
from hedgeplan.schemas.problems import InvalidInput

_MOST_TRIED = 50


def too_many_products(table: Table, names: set[str]) -> InvalidInput:
    most = f"the most is {limits.PRODUCTS}, with names of up to 200 characters."
    if table.product_column is None:
        detail = f"There are {len(names):,} products, one for each column of figures; {most}"
        return unclear("quantity_column", f"{detail} Set quantity_column, or remove columns.")
    taken = table.headings[table.product_column]
    detail = f"There are {len(names):,} products in the column {taken!r}; {most}"
    if coarser := _coarser(table, len(names)):
        fix = f"Set product_column to a coarser one: {', '.join(coarser[:3])}; or to none"
    else:
        fix = "Add a column of families and set product_column to it, or set it to none"
    return unclear("product_column", f"{detail} {fix} to sum them all.")


def _coarser(table: Table, products: int) -> list[str]:
    """First those in which each product has one value, and of those the ones named as families."""
    found = []
    for column in table.unused_columns[:_MOST_TRIED]:
        name = table.headings[column]
        pairs = {(figure.product, figure.row.at(column)) for figure in table.figures}
        values = {value for _, value in pairs} - {""}
        named = says(name, v.FAMILY) or headings.product_rating(name) > 0
        if 1 < len(values) <= limits.PRODUCTS and (named or not any(map(numbers.values, values))):
            rank = (len(pairs) > 1.05 * products, not named, headings.product_rating(name) < 0)
            found.append((rank, f"{name!r} ({len(values)} values)"))
    return [text for rank, text in sorted(found) if rank[0] == min(found)[0][0]]
