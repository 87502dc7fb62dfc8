"""The ERP's employees, as the template's workforce and crews."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from hedgeplan.connectors.erp import Erp
from hedgeplan.connectors.errors import BadMapping, MissingModule
from hedgeplan.connectors.mapping import Mapping
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.wording import nearest, some_of


@dataclass(frozen=True)
class Staff:
    """For what is None or absent, the template's headcount stays."""

    workers: int | None = None
    crews: dict[str, int] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def staff_of(erp: Erp, day: date, mapping: Mapping, plan: PlanRequest) -> Staff:
    ids = [each.id for each in plan.crews]
    if (name := next((each for each in mapping.crews if each not in ids), None)) is not None:
        raise BadMapping(f"crews: the template has no crew {name!r}. {nearest(name, ids)}".rstrip())
    if not mapping.headcount or not (plan.workforce or mapping.crews):
        return Staff()
    try:
        teams = Counter(erp.staff(day))
    except MissingModule:
        if mapping.teams or mapping.crews:
            raise
        teams = Counter()

    def count(setting: str, names: Iterable[str]) -> int:
        if (team := next((each for each in names if each not in teams), None)) is not None:
            advice = nearest(team, sorted(filter(None, teams)))
            raise BadMapping(f"{setting}: the ERP has no employee in {team!r}. {advice}".rstrip())
        return sum(teams[each] for each in set(names))

    crews = {name: count(f"crews.{name}", names) for name, names in mapping.crews.items()}
    if not plan.workforce:
        return Staff(crews=crews)
    others = set(teams).difference(*mapping.crews.values())
    workers = count("teams", mapping.teams or others)
    if not teams:
        return Staff(notices=["The ERP has no employees, so the template's headcount stays."])
    if not mapping.teams and (unmapped := [repr(n) for n in ids if n not in crews]):
        notice = (
            f"Any employees of {some_of(unmapped)} count as the workforce. Set teams in the "
            "mapping, or list each crew's own under [crews]."
        )
        return Staff(workers, crews, [notice])
    return Staff(workers, crews)
