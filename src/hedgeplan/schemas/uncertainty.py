"""How demands move together, the user's own futures, and the attitude to risk."""

import difflib
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import (
    WRITTEN_WHOLE,
    Fault,
    Fraction,
    Input,
    Quantity,
    Text,
    unit,
    whole_number,
)
from hedgeplan.schemas.distributions import Fixed

if TYPE_CHECKING:
    from hedgeplan.schemas.plan import PlanRequest

Correlation = Annotated[float, Field(ge=-1, le=1, strict=True), unit("correlation")]
OutcomeCount = Annotated[int, whole_number(1, limits.OUTCOMES), WRITTEN_WHOLE, unit("count")]
_Row = Annotated[list[Correlation], Field(max_length=limits.PRODUCTS)]
_Series = Annotated[list[Quantity], Field(max_length=limits.LISTED_PERIODS)]
ScenarioDemand = Annotated[dict[Text, _Series], Field(max_length=limits.PRODUCTS)]

_ROUNDED = 1e-6
"""How far a typed matrix or sum may be off."""


class Uncertainty(Input):
    """How outcomes are drawn."""

    seed: Annotated[int, whole_number(0, 2**53), WRITTEN_WHOLE, unit("none")] = 0
    """The same request and seed give the same answer, unless a time limit cuts the run short."""
    max_outcomes: OutcomeCount = 27
    """Where a period's combinations of points number more, this many are sampled instead."""
    first_period_outcomes: OutcomeCount | None = None
    """Under `before_demand`, the first period's demand is drawn this often, since its tail sets
    the safety stock. Left out: 300 where three or more periods are sampled with a max_outcomes of
    27 or more, and otherwise as in any period."""
    correlation: Correlation = 0
    """Between the demands of any two products in the same period, by Gaussian copula."""
    correlation_matrix: Annotated[list[_Row], Field(max_length=limits.PRODUCTS)] | None = None
    """In place of `correlation`: a row and a column for each product, in the request's order. It
    is for up to 500 products."""


class Scenario(Input):
    """One future of your own."""

    name: Text
    """Unique within the request."""
    probability: Fraction
    """Those of all scenarios sum to 1."""
    demand: ScenarioDemand
    """By product id, one number for each period. Any other product keeps its distributions."""


class Risk(Input):
    """Minimise (1 - weight) times the mean plus weight times the CVaR of the horizon's total cost,
    less revenue where there are prices."""

    level: Annotated[float, Field(ge=0, le=0.999, strict=True), unit("fraction of 1")] = 0.95
    """The CVaR is the mean of the worst (1 - level) of the futures."""
    weight: Fraction
    """0 minds only the mean, and 1 only the worst futures."""


def sold_products(request: "PlanRequest") -> list[str]:
    """The ids of those with a demand of their own. The others are only parts."""
    named = {name for each in request.scenarios for name in each.demand}
    none = [Fixed(kind="fixed", value=0)]
    named |= {each.id for each in request.products if each.like or each.adjustments}
    return [each.id for each in request.products if each.demand != none or each.id in named]


def correlation_faults(request: "PlanRequest") -> Iterator[Fault]:
    given, count = request.uncertainty, len(request.products)
    where, matrix = ("uncertainty", "correlation_matrix"), given.correlation_matrix
    sold = len(sold_products(request))
    if matrix is None:
        if sold > 1 and given.correlation < -1 / (sold - 1) - _ROUNDED:
            yield (
                ("uncertainty", "correlation"),
                f"{sold} products cannot all have a correlation of {given.correlation:g}. Use "
                f"{math.ceil(-1000 / (sold - 1)) / 1000:g} or more, or a correlation_matrix.",
            )
    elif given.correlation:
        yield where, "correlation is set too. Give only one of the two."
    elif count > limits.MATRIX_PRODUCTS:
        yield where, too_many_for_a_matrix(count)
    elif len(matrix) != count:
        parts = " That of a part without demand has 0 off the diagonal." * (sold < count)
        yield where, f"There are {len(matrix)} rows for {count} products. Give one for each.{parts}"
    elif (
        row := next((i for i, each in enumerate(matrix) if len(each) != count), None)
    ) is not None:
        found = len(matrix[row])
        yield (*where, row), f"The row has {found} entries for {count} products. Give one for each."
    elif fault := _not_a_correlation(matrix):
        yield (*where, *fault[0]), fault[1]


def too_many_for_a_matrix(products: int) -> str:
    return (
        f"A correlation for each pair is for up to {limits.MATRIX_PRODUCTS} products, and there "
        f"are {products:,}. Give one correlation for all in its place."
    )


def _not_a_correlation(matrix: list[list[float]]) -> Fault | None:
    import numpy as np  # The schemas stay quick to import.

    table = np.array(matrix)
    for i in np.flatnonzero(np.abs(table.diagonal() - 1) > _ROUNDED).tolist():
        return (
            i,
            i,
        ), f"A product's correlation with itself is 1, not {table[i, i]:g}. Set it to 1."
    for i, j in np.argwhere(np.abs(table - table.T) > _ROUNDED).tolist():
        return (i, j), (
            f"The matrix is not symmetric: this entry is {table[i, j]:g}, and that at /{j}/{i} is "
            f"{table[j, i]:g}. Make them equal."
        )
    if (least := np.linalg.eigvalsh(table)[0]) < -_ROUNDED * len(table):
        return (), (
            "These correlations contradict one another: the matrix is not positive semidefinite. "
            f"Multiply all entries off the diagonal by {math.floor(1000 / (1 - least)) / 1000:g} "
            "or less, or give one correlation for all."
        )
    return None


def scenario_faults(request: "PlanRequest") -> Iterator[Fault]:
    ids, first = [product.id for product in request.products], dict[str, int]()
    known = set(ids)
    for index, scenario in enumerate(request.scenarios):
        if first.setdefault(scenario.name, index) != index:
            yield (
                ("scenarios", index, "name"),
                f"The name {scenario.name!r} is also that of /scenarios/{first[scenario.name]}. "
                "Give each scenario its own name.",
            )
        for name, series in scenario.demand.items():
            where = ("scenarios", index, "demand", name)
            if name not in known:
                near = difflib.get_close_matches(name, ids, n=1, cutoff=0)[0]
                yield where, f"There is no product {name!r}. Use a product's id, such as {near!r}."
                break
            if len(series) != request.periods:
                yield (
                    where,
                    f"The list has {len(series)} entries for {request.periods} periods. "
                    f"Give {request.periods}, one per period.",
                )
                break
    total = math.fsum(each.probability for each in request.scenarios)
    if request.scenarios and abs(total - 1) > _ROUNDED:
        yield (
            ("scenarios",),
            f"The probabilities sum to {total:.9g}. Change each scenario's probability so that "
            "they sum to 1.",
        )
