"""Each resource, crew and supplier over the whole horizon, and which holds the plan back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hedgeplan.arrays import tidy
from hedgeplan.planning.engines.solution import MarginalValues
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.results.tables import share
from hedgeplan.schemas.resources import (
    Basis,
    Bottleneck,
    ResourceSpread,
    ResourceSummary,
    SupplierSummary,
)
from hedgeplan.schemas.result import PlanResult
from hedgeplan.wording import amount

_FULL = 0.995
_TERMS: dict[Basis, str] = {
    "exact": "",
    "plan_kept": " That keeps this plan's setups and crews, if any, and ignores whole units.",
    "estimated": " That is an estimate, from shadow prices in simulated scenarios.",
}


_WORDS = {
    "resource": "{0!r}",
    "crew": "the crew {0!r}",
    "supplier": "the limit of {0!r} on {1!r}",
}


@dataclass(frozen=True)
class _Candidate:
    kind: str
    summary: ResourceSummary
    spreads: Sequence[ResourceSpread]
    size: float
    paid: float = 0.0
    """What its capacity costs anyway, which is no sign that it holds anything back."""

    @property
    def name(self) -> str:
        return _WORDS[self.kind].format(self.summary.id, getattr(self.summary, "product", ""))


def summarise_limits(problem: Problem, result: PlanResult) -> None:
    """Each resource, crew and limited supplier over the whole horizon."""

    def summary(spreads: Sequence[ResourceSpread]) -> ResourceSummary:
        used, size = (sum(getattr(s, n).mean for s in spreads) for n in ("used", "capacity"))
        return ResourceSummary(id=spreads[0].id, utilisation=share(used, size))

    result.resources = list(
        map(summary, zip(*(each.resources for each in result.periods), strict=True))
    )
    result.crews = list(map(summary, zip(*(each.crews for each in result.periods), strict=True)))
    for a in problem.limited_suppliers:
        i, name, most = (
            problem.activities.product[a],
            problem.activities.ids[a],
            problem.activities.most[:, a],
        )
        ordered = [
            s.quantity.mean
            for each in result.periods
            for s in each.products[i].suppliers
            if s.id == name
        ]
        used = share(np.dot(ordered, np.isfinite(most)), most[np.isfinite(most)].sum())
        result.suppliers.append(
            SupplierSummary(id=name or "", product=problem.products.ids[i], utilisation=used)
        )


def _candidates(problem: Problem, result: PlanResult) -> Iterator[_Candidate]:
    for kind, summaries in (("resource", result.resources), ("crew", result.crews)):
        for k, summary in enumerate(summaries):
            spreads = [getattr(each, f"{kind}s")[k] for each in result.periods]
            paid = (
                np.dot(problem.other_crews[k].wage, [s.workers.mean for s in spreads])
                if kind == "crew"
                else 0
            )
            yield _Candidate(kind, summary, spreads, sum(s.capacity.mean for s in spreads), paid)
    for summary, most in zip(
        result.suppliers, problem.activities.most.T[problem.limited_suppliers], strict=True
    ):
        yield _Candidate("supplier", summary, (), most[np.isfinite(most)].sum())


def add_bottleneck(problem: Problem, result: PlanResult, values: MarginalValues | None) -> None:
    candidates, periods = list(_candidates(problem, result)), len(result.periods)
    fullest = max(candidates, key=lambda each: each.summary.utilisation or 0)
    busiest = (
        f"The busiest is {fullest.name}, at {fullest.summary.utilisation or 0:.0%} of its capacity."
    )
    if values is None:
        message = f"What more of a resource would save is not known. {busiest}"
        result.bottleneck = Bottleneck(resource=None, basis=None, message=message)
        return
    worth = []
    for c, each in enumerate(candidates):
        saved = each.summary.marginal_value = tidy(values.overall[c])
        each.summary.worth_per_unit = tidy(saved / periods)
        for t, spread in enumerate(each.spreads):
            spread.marginal_value = tidy(values.by_period[t, c])
        net = saved * each.size / periods - each.paid
        worth.append((net, saved * (net > 0 or not each.paid), c))
    _, saved, index = max(worth, key=lambda each: (each[1] > 0, *each))
    top, found = candidates[index], Bottleneck(resource=None, basis=values.basis, message="")
    message = f"More of no single resource would save anything. {busiest}"
    if saved > 0:
        setattr(found, top.kind, top.summary.id)
        found.product = getattr(top.summary, "product", None)
        message = (
            f"The bottleneck is {top.name}, at {top.summary.utilisation or 0:.0%} of its capacity "
            f"overall. One more unit of it in every period would save {amount(saved)}."
        )
        best = int(values.by_period[:, index].argmax())
        if (most := values.by_period[best, index]) > 0 and periods > 1:
            label = result.periods[best].label
            when = f"period {label}" if label.isdigit() else label
            message += f" A single one saves most in {when}: {amount(most)}."
        dearest = max(
            candidates,
            key=lambda each: (each.summary.marginal_value or 0) * (each.kind == top.kind),
        )
        if (more := dearest.summary.marginal_value or 0) > saved:
            message += (
                f" It is the bottleneck for its size: one more unit of {dearest.name} would save "
                f"{amount(more)}."
            )
    elif result.crews:
        message = message.replace("anything.", "anything, nor of a crew more than its wages.", 1)
    message += _TERMS[values.basis]
    if full := sum((each.utilisation or 0) >= _FULL for each in result.periods):
        message += (
            f" That compares only the resources: the workforce is fully used in {full} of "
            f"{periods} periods."
        )
    result.bottleneck = found.model_copy(update={"message": message})
