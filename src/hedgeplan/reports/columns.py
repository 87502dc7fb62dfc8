"""Which figures of a study are worth a column, on a page or in a terminal."""

from collections.abc import Sequence
from dataclasses import dataclass

from hedgeplan.schemas.studies import StudyCase, StudyRequest


@dataclass(frozen=True)
class Columns:
    profit: bool
    uncertainty: bool
    staff: bool
    risk: bool


def columns_of(request: StudyRequest, rows: Sequence[StudyCase]) -> Columns:
    return Columns(
        profit=any(row.expected_profit is not None for row in rows),
        uncertainty=any(row.stats and not row.deterministic for row in rows),
        staff=any(plan.workforce for plan in (request.plan, *request.alternatives)),
        risk=any(row.risk for row in rows),
    )
