"""The `uncertainty` that a position brings, in the terms of its template."""

from collections.abc import Iterator
from typing import Any

from hedgeplan.schemas.base import Fault, given_fields
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.templates import Position


def correlation_faults(plan: PlanRequest, position: Position) -> Iterator[Fault]:
    news, count = position.uncertainty, len(plan.products)
    if news is None or (matrix := news.correlation_matrix) is None:
        return
    where = ("uncertainty", "correlation_matrix")
    if news.correlation:
        yield where, "correlation is set too. Give only one of the two."
    elif len(matrix) != count or any(len(row) != count for row in matrix):
        yield (
            where,
            f"The template has {count} products, so this needs {count} rows of {count} entries. "
            "Give them all, or one correlation instead.",
        )


def uncertainty_after(plan: PlanRequest, position: Position) -> dict[str, Any] | None:
    """None if there is no news. A correlation replaces a matrix, and the other way round."""
    if (news := position.uncertainty) is None:
        return None
    fields = given_fields(plan.uncertainty)
    if news.correlation is not None or news.correlation_matrix:
        fields = {name: each for name, each in fields.items() if not name.startswith("correlation")}
    fields |= news.model_dump(exclude_none=True)
    sent = [each.id for each in position.products]
    if (matrix := news.correlation_matrix) and len(sent) == len(plan.products):
        order = [sent.index(each.id) for each in plan.products]
        fields["correlation_matrix"] = [[matrix[i][j] for j in order] for i in order]
    return fields
