"""Resources, crews and suppliers' limits as one list, with what more of each is worth."""

from collections.abc import Sequence
from dataclasses import dataclass

from hedgeplan.reports.figures import money
from hedgeplan.reports.supply import schedule_of
from hedgeplan.schemas.resources import Bottleneck, ResourceSpread, ResourceSummary, ResourceUse
from hedgeplan.schemas.result import PlanResult

_MOST_NAMED = 4


@dataclass(frozen=True)
class Capacity:
    name: str
    utilisation: float | None
    marginal_value: float | None
    worth_per_unit: float | None
    bottleneck: bool
    periods: Sequence[ResourceSpread]
    """Empty for a supplier."""
    planned: Sequence[ResourceUse]
    """In the schedule. Likewise."""


def capacities_of(result: PlanResult) -> list[Capacity]:
    def capacity(
        name: str,
        whole: ResourceSummary,
        named: bool,
        periods: Sequence[ResourceSpread] = (),
        planned: Sequence[ResourceUse] = (),
    ) -> Capacity:
        value, worth = whole.marginal_value, whole.worth_per_unit
        if worth is None and value is not None:  # A result that an earlier release stored.
            worth = value / len(result.periods)
        return Capacity(name, whole.utilisation, value, worth, named, periods, planned)

    path = schedule_of(result)
    top = result.bottleneck or Bottleneck(resource=None, basis=None, message="")
    dated = (
        capacity(
            each.id,
            each,
            each.id == named,
            [getattr(p, kind)[i] for p in result.periods],
            [getattr(p, kind)[i] for p in path],
        )
        for kind, named in (("resources", top.resource), ("crews", top.crew))
        for i, each in enumerate(getattr(result, kind))
    )
    suppliers = (
        capacity(
            f"{each.product} from {each.id}",
            each,
            (each.id, each.product) == (top.supplier, top.product),
        )
        for each in result.suppliers
    )
    return [*dated, *suppliers]


def worth_sentence(result: PlanResult) -> str:
    """The bottleneck is judged for its size, so an hour of another may be worth more."""
    valued = [(each.worth_per_unit or 0, each) for each in capacities_of(result)]
    ranked = sorted((pair for pair in valued if pair[0] > 0), key=lambda pair: -pair[0])
    named = [
        f"{money(worth)} for {each.name}"
        for rank, (worth, each) in enumerate(ranked)
        if rank < _MOST_NAMED or each.bottleneck
    ]
    if not named:
        return ""
    return f"One more hour, or other unit of capacity, is worth on average {', '.join(named)}."
