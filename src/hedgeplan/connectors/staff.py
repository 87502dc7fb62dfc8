"""The ERP's employees, as the template's workforce and crews."""

from collections import Counter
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

    known = {each for team in teams for each in _upwards(team)}
    settings = {"teams": mapping.teams} | {f"crews.{n}": own for n, own in mapping.crews.items()}
    named = {each for names in settings.values() for each in names}
    heads: Counter[str | None] = Counter()
    for team, people in teams.items():
        heads[next((each for each in _upwards(team) if each in named), None)] += people

    def count(setting: str) -> int:
        """Each employee counts for the nearest department that the mapping names."""
        if (
            team := next((each for each in settings[setting] if each not in known), None)
        ) is not None:
            advice = nearest(team, sorted(filter(None, known)))
            raise BadMapping(f"{setting}: the ERP has no employee in {team!r}. {advice}".rstrip())
        return sum(heads[each] for each in set(settings[setting]))

    crews = {name: count(f"crews.{name}") for name in mapping.crews}
    if not plan.workforce:
        return Staff(crews=crews)
    workers = count("teams") if mapping.teams else heads[None]
    if not teams:
        return Staff(notices=["The ERP has no employees, so the template's headcount stays."])
    if not mapping.teams and (unmapped := [repr(n) for n in ids if n not in crews]):
        notice = (
            f"Any employees of {some_of(unmapped)} count as the workforce. Set teams in the "
            "mapping, or list each crew's own under [crews]."
        )
        return Staff(workers, crews, [notice])
    return Staff(workers, crews)


def _upwards(team: str) -> list[str]:
    """A department such as "Factory / Assembly", and then those above it."""
    names = team.split(" / ")
    return [" / ".join(names[:depth]) for depth in range(len(names), 0, -1)]
