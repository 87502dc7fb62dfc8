"""The outcomes to plan on. They are counted before they are built, since a request of a few
kilobytes can ask for gigabytes of them."""

import itertools
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from hedgeplan.arrays import Indices
from hedgeplan.planning.uncertainty import marginals
from hedgeplan.planning.uncertainty.combinations import Table, combinations, sampled
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.stated import Node, Stated, scenario_tree, stated
from hedgeplan.schemas import limits
from hedgeplan.schemas.distributions import Normal
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.uncertainty import Uncertainty
from hedgeplan.wording import either

_FEWEST_CAPACITIES = 3
_FIRST_OUTCOMES, _FEWEST_PERIODS = 300, 3
_ADVISED_VALUES = 12_000_000
"""What a refusal advises: only the largest machines hold a request just under the limit."""


def planned_outcomes(request: PlanRequest, lazily: bool = False) -> tuple[Outcomes, ...]:
    """Raises InvalidInput if no worker could hold them."""
    tree = scenario_tree(request)
    periods = tuple(_Outline(stated(request, t), nodes) for t, nodes in enumerate(tree))
    _check_size(request, periods)
    return cast(tuple[Outcomes, ...], periods) if lazily else tuple(each.built for each in periods)


class _Outline:
    """Stands in for one period's `Outcomes`. It knows their shape, and builds them for the rest."""

    def __init__(self, own: Stated, nodes: list[Node]) -> None:
        request, most = own.request, own.request.uncertainty.max_outcomes
        early = request.production_timing == "before_demand"
        self._own, self.tree_nodes = own, nodes
        self.persistent = any(each.persistence for each in request.products)
        # Nodes that name the same products differ in those columns alone, so they share a table.
        self._tables: dict[tuple[int, ...], Table] = {}
        for named in dict.fromkeys(node.named for node in nodes):
            kept = own.is_demand if early else np.ones(len(own), dtype=bool)
            kept[[1 + product for product in named]] = False
            rest = own.only(kept)
            self._tables[named] = _demands(rest, len(nodes)) if early else combinations(rest, most)
        self._rows = np.array([self._tables[node.named].rows for node in nodes])
        self._capacities: Table | None = None
        self.sampled = any(each.sampled for each in self._tables.values())
        if early:  # Sampled together, each capacity would come with one demand, and give it away.
            room = max(_FEWEST_CAPACITIES, limits.OUTCOMES // int(self._rows.max()))
            self._capacities = combinations(own.only(~own.is_demand), min(most, room))
            self.sampled |= self._capacities.sampled
        self.repeats = self._capacities.rows if self._capacities else 1
        per_branch = np.bincount([node.origin for node in nodes], self._rows * self.repeats)
        self.starts = np.append(0, per_branch.cumsum()).astype(np.int64)

    def __len__(self) -> int:
        return int(self.starts[-1])

    def __getattr__(self, name: str) -> Any:
        return getattr(self.built, name)

    @property
    def origin(self) -> Indices | None:
        origins = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        return origins if self._own.request.scenarios else None

    @property
    def nodes(self) -> Indices:
        once = np.repeat(np.arange(len(self._rows)), self._rows)
        branches = np.split(once, self.starts[1:-1] // self.repeats)
        return np.concatenate([each for each in branches for _ in range(self.repeats)])

    @cached_property
    def mean_capacity(self) -> float:
        mean, spread = marginals.moments(self._own.distributions[0])
        if not spread:
            return mean
        if self._capacities:
            return self._capacities.build().mean_capacity
        means = {named: table.build().mean_capacity for named, table in self._tables.items()}
        return sum(node.probability * means[node.named] for node in self.tree_nodes)

    @cached_property
    def built(self) -> Outcomes:
        tables = {named: table.build() for named, table in self._tables.items()}
        parts = [tables[node.named] for node in self.tree_nodes]
        if self._own.request.scenarios:
            parts = list(map(_reaching, itertools.count(), self.tree_nodes, parts))
        if self._capacities:
            capacities, pairs = self._capacities.build(), zip(self.tree_nodes, parts, strict=True)
            groups = itertools.groupby(pairs, lambda pair: pair[0].origin)
            branches = (Outcomes.joined([part for _, part in group]) for _, group in groups)
            parts = [_crossed(capacities, demands) for demands in branches]
        return replace(Outcomes.joined(parts), row=np.arange(len(self)))


def _demands(own: Stated, nodes: int) -> Table:
    """The first period's production is what gets acted on, and a few points have no tail."""
    options = own.request.uncertainty
    usual, count = combinations(own, options.max_outcomes), options.first_period_outcomes
    if tails := not usual.sampled and _lacks_tails(own):
        usual = sampled(own, options.max_outcomes)
    if count is None and usual.sampled and (tails or own.request.periods >= _FEWEST_PERIODS):
        count = _FIRST_OUTCOMES if options.max_outcomes >= Uncertainty().max_outcomes else None
    if own.period or count is None:
        return usual
    count = max(count // nodes, min(count, options.max_outcomes))
    smooth = any(isinstance(each, Normal) and each.std > 0 for each in own.distributions)
    return sampled(own, count) if smooth else combinations(own, count)


def _lacks_tails(own: Stated) -> bool:
    """Three points cannot see a quantile. They stay where the request names them or an exact
    engine, or where a demand must be met, which no plan could do for a whole tail."""
    request = own.request
    if request.solver.engine == "extensive" or request.solver.backend == "cbc":
        return False
    pairs = zip(request.products, own.distributions[1:], strict=False)
    open_ = [each for each, demand in pairs if marginals.leaves_points_open(demand)]
    return (
        bool(open_)
        and all(
            each.max_inventory is None
            and (
                each.lost_sale_cost is not None
                or (each.allow_final_backlog and not each.service_level)
            )
            for each in open_
        )
        and request.storage_capacity is None
    )


def _reaching(index: int, node: Node, part: Outcomes) -> Outcomes:
    demand, chance = part.demand.copy(), part.probability * node.probability
    demand[:, list(node.named)] = node.values
    origin, reached = np.full(len(part), node.origin), np.full(len(part), index)
    return replace(part, probability=chance, demand=demand, origin=origin, node=reached)


def _crossed(capacities: Outcomes, demands: Outcomes) -> Outcomes:
    first, second = np.divmod(np.arange(len(capacities) * len(demands)), len(demands))
    return replace(
        demands.take(second),
        probability=capacities.probability[first] * demands.probability[second],
        capacity=capacities.capacity[first],
        resources=capacities.resources[first],
        sampled=capacities.sampled or demands.sampled,
        known=len(capacities),
    )


def _check_size(request: PlanRequest, periods: tuple[_Outline, ...]) -> None:
    """Only scenarios can pass the limit, since each of their branches has outcomes of its own."""
    width = 1 + len(request.products) + len(request.resources) + len(request.crews)
    totals = np.cumsum([len(each) for each in periods]) * width
    if totals[-1] <= limits.OUTCOME_VALUES:
        return
    branches = sum(len(each.tree_nodes) for each in periods)
    # Under before_demand, up to that many capacities each meet that many demands.
    power = 0.5 if any(each.repeats > 1 for each in periods) else 1
    most = int((_ADVISED_VALUES / (branches * width)) ** power)
    remedies = [f"lower uncertainty.max_outcomes to {most}", "give fewer scenarios"]
    if (horizon := (totals <= _ADVISED_VALUES).sum()) > 1:
        remedies.append(f"plan at most {horizon} periods")
    detail = (
        f"No worker could hold this request. Its scenarios make {branches:,} branches over the "
        f"periods, with {totals[-1] // width:,} outcomes of {width} demands and capacities each. "
        f"That is {totals[-1]:,} values, and the limit is {limits.OUTCOME_VALUES:,}. "
        f"To fit an ordinary worker, {either(remedies)}."
    )
    raise InvalidInput([(("uncertainty", "max_outcomes"), detail)])
