"""How many of the ERP's employees are the template's workers."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from hedgeplan.connectors.erp import Erp
from hedgeplan.connectors.errors import BadMapping, MissingModule
from hedgeplan.wording import nearest


def headcount(erp: Erp, day: date, teams: Sequence[str]) -> int | None:
    """None if the ERP keeps no employees."""
    try:
        staff = Counter(erp.staff(day))
    except MissingModule:
        if teams:
            raise
        return None
    for team in teams:
        if team not in staff:
            advice = nearest(team, sorted(filter(None, staff)))
            raise BadMapping(f"teams: the ERP has no employee in {team!r}. {advice}".rstrip())
    return sum(staff[team] for team in set(teams) or staff) or None
