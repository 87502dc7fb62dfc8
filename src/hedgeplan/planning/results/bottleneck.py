"""Each resource over the whole horizon, and which of them holds the plan back."""

from hedgeplan.arrays import tidy
from hedgeplan.planning.engines.solution import MarginalValues
from hedgeplan.planning.results.tables import share
from hedgeplan.schemas.resources import Basis, Bottleneck, ResourceSummary
from hedgeplan.schemas.result import PeriodSpread, PlanResult
from hedgeplan.wording import amount

_FULL = 0.995
_TERMS: dict[Basis, str] = {
    "exact": "",
    "plan_kept": " That keeps this plan's setups and crews, if any, and ignores whole units.",
    "estimated": " That is an estimate, from shadow prices in simulated scenarios.",
}


def summarise_resources(periods: list[PeriodSpread]) -> list[ResourceSummary]:
    return [
        ResourceSummary(
            id=spreads[0].id,
            utilisation=share(
                sum(each.used.mean for each in spreads), sum(each.capacity.mean for each in spreads)
            ),
        )
        for spreads in zip(*(period.resources for period in periods), strict=True)
    ]


def add_bottleneck(result: PlanResult, values: MarginalValues | None) -> None:
    fullest = max(result.resources, key=lambda each: each.utilisation or 0)
    busiest = f"The busiest is {fullest.id!r}, at {fullest.utilisation or 0:.0%} of its capacity."
    if values is None:
        message = f"What more of a resource would save is not known. {busiest}"
        result.bottleneck = Bottleneck(resource=None, basis=None, message=message)
        return
    worth = []
    for r, summary in enumerate(result.resources):
        summary.marginal_value = tidy(values.overall[r])
        for t, period in enumerate(result.periods):
            period.resources[r].marginal_value = tidy(values.by_period[t, r])
        size = sum(period.resources[r].capacity.mean for period in result.periods)
        worth.append((summary.marginal_value * size, summary.marginal_value, r))
    _, saved, index = max(worth)
    name, message = None, f"More of no single resource would save anything. {busiest}"
    if saved > 0:
        top, best = result.resources[index], int(values.by_period[:, index].argmax())
        name, label = top.id, result.periods[best].label
        message = (
            f"The bottleneck is {name!r}, at {top.utilisation or 0:.0%} of its capacity overall. "
            f"One more unit of it in every period would save {amount(saved)}."
        )
        if (most := values.by_period[best, index]) > 0 and len(result.periods) > 1:
            when = f"period {label}" if label.isdigit() else label
            message += f" A single one saves most in {when}: {amount(most)}."
    message += _TERMS[values.basis]
    if full := sum((each.utilisation or 0) >= _FULL for each in result.periods):
        message += (
            f" That compares only the resources: the workforce is fully used in {full} of "
            f"{len(result.periods)} periods."
        )
    result.bottleneck = Bottleneck(resource=name, basis=values.basis, message=message)
