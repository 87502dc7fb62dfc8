"""Runs side by side, and the way back to one's inputs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from pydantic import BaseModel

from hedgeplan.replanning.changes import frozen_periods
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.reports.figures import money, percent, period_label
from hedgeplan.reports.summary import cost_name
from hedgeplan.schemas.analyses import Simulation
from hedgeplan.schemas.by_period import entries
from hedgeplan.schemas.plan import PlanRequest, Product
from hedgeplan.schemas.result import CostBreakdown, ProductService
from hedgeplan.schemas.risk import RiskResult
from hedgeplan.schemas.sheets import Sheet, SheetColumn, SheetRow
from hedgeplan.schemas.what_if import ComparedFigure, Comparison, Difference, Run
from hedgeplan.workspace.differences import differences

_MOST_INPUTS = 5_000
_MOST_PRODUCTS = 50


class _Supply(BaseModel):
    id: str
    production: float
    subcontracted: float


class _Period(BaseModel):
    products: list[_Supply]


class Figures(BaseModel):
    """The little that is needed of a result. All of it is slow to read."""

    expected_cost: float | None = None
    expected_profit: float | None = None
    lower_bound: float | None = None
    simulation: Simulation | None = None
    risk: RiskResult | None = None
    cost_breakdown: CostBreakdown | None = None
    service: list[ProductService] = []
    schedule: list[_Period] = []

    @property
    def slack(self) -> float:
        """How much better the best plan could be."""
        reached = self.risk.objective if self.risk else self.expected_cost
        return 0 if reached is None or self.lower_bound is None else reached - self.lower_bound

    @property
    def error(self) -> float:
        """Half of the cost's 95% interval."""
        return (self.simulation.cost.high - self.simulation.cost.low) / 2 if self.simulation else 0


@dataclass(frozen=True)
class Solved:
    run: Run
    state: Rolling
    figures: Figures

    @property
    def periods(self) -> list[str]:
        plan = self.state.plan
        return [period_label(plan, t + 1) for t in range(plan.periods)]


def state_behind(request: PlanRequest) -> Rolling:
    """For a run that was stored without its state: the request, less what was handed over."""

    def own(product: Product) -> Product:
        fields: dict[str, object] = {"previous_production": []}
        if (frozen := frozen_periods(product)) and product.by_period:
            limits = {
                name: [None if t in frozen else v for t, v in enumerate(entries(product, name))]
                for name in ("min_production", "max_production")
            }
            fields["by_period"] = product.by_period.model_copy(update=limits)
        return product.model_copy(update=fields)

    return Rolling.of(request.model_copy(update={"products": list(map(own, request.products))}))


def restored(now: Rolling, then: Rolling) -> Rolling:
    """The plan keeps its name and callback, which are no inputs."""
    kept = {"name": now.plan.name, "callback_url": now.plan.callback_url}
    return then.model_copy(update={"plan": then.plan.model_copy(update=kept)})


def compared(runs: Sequence[Solved]) -> Comparison:
    """`runs` are oldest first."""
    return Comparison(
        runs=[each.run for each in runs],
        verdicts=[_verdict(runs[0], each) for each in runs[1:]],
        figures=[each for each in _figures(runs) if any(cell.value for cell in each.runs)],
        inputs=_inputs(runs),
        production=_production(runs),
    )


def _comparable(first: Solved, other: Solved) -> bool:
    return first.periods == other.periods and first.run.currency == other.run.currency


def _verdict(first: Solved, other: Solved) -> str:
    old, new = first.figures, other.figures
    if new.expected_cost is None:
        return "It found no plan."
    if old.expected_cost is None:
        return "It found a plan, where the first run found none."
    if not _comparable(first, other):
        return "It plans other periods or in another currency, so the totals cannot be compared."
    # With prices the cost misleads: more demand raises it, and the profit too.
    if old.expected_profit is not None and new.expected_profit is not None:
        verb, before, change = (
            "earns",
            old.expected_profit,
            new.expected_profit - old.expected_profit,
        )
        worse = new if change < 0 else old
    else:
        verb, before, change = "costs", old.expected_cost, new.expected_cost - old.expected_cost
        worse = new if change > 0 else old
    if not (size := round(abs(change), 2)):
        return f"It {verb} the same."
    amount = f"{money(size)} {other.run.currency or ''}".strip()
    share = f" ({percent(size / abs(before))})" if before else ""
    said = f"It {verb} {amount}{share} {'more' if change > 0 else 'less'}."
    error = math.hypot(old.error, new.error)
    if size <= error:
        return f"{said} That is within the sampling error of {money(error)}, so it may be chance."
    if size <= (doubt := error + max(0, worse.slack)):
        return (
            f"{said} That is within the gap{' and the sampling error' * bool(error)} of "
            f"{money(doubt)}: a longer search might close it."
        )
    return said


def _figures(runs: Sequence[Solved]) -> Iterator[ComparedFigure]:
    def row(label: str, values: Sequence[float | None], **kind: bool) -> ComparedFigure:
        cells = [Difference(value=each) for each in values]
        for run, cell in zip(runs, cells, strict=True):
            if values[0] is not None and cell.value is not None and _comparable(runs[0], run):
                cell.change = round(cell.value - values[0], 4 if kind.get("share") else 2) or None
        return ComparedFigure(label=label, runs=cells, **kind)

    results = [each.figures for each in runs]
    yield row("Expected profit", [each.expected_profit for each in results])
    yield row("Expected cost", [each.expected_cost for each in results])
    for kind in CostBreakdown.model_fields:
        costs = [getattr(each.cost_breakdown, kind, None) for each in results]
        yield row(cost_name(runs[0].state.plan, kind).capitalize(), costs, part=True)
    yield row(
        "Cost of the worst futures", [each.risk.cvar if each.risk else None for each in results]
    )
    served = [min((p.fill_rate.value for p in each.service), default=None) for each in results]
    yield row("Served on time, worst product", served, share=True)
    yield row("Workers at the start", [each.run.workers for each in runs])
    yield row("To hire now", [each.run.hires for each in runs])
    yield row("To let go now", [each.run.fires for each in runs])
    yield row("Gap to the best possible", [each.run.gap for each in runs], share=True)


def _columns(runs: Sequence[Solved], **kind: str) -> list[SheetColumn]:
    return [
        SheetColumn.model_validate({"id": each.run.id, "label": f"Run {letter}", **kind})
        for each, letter in zip(runs, "ABCDEF", strict=False)
    ]


def _inputs(runs: Sequence[Solved]) -> Sheet:
    found = list(islice(differences([each.state for each in runs]), _MOST_INPUTS + 1))
    return Sheet(
        id="differences",
        title="Inputs that differ",
        description=f"Only the first {_MOST_INPUTS:,} are listed." * (len(found) > _MOST_INPUTS),
        keys=["Item", "Figure", "When"],
        columns=_columns(runs, type="string"),
        rows=[
            SheetRow(key=[each.subject, each.figure, each.when], cells=[*each.values])
            for each in found[:_MOST_INPUTS]
        ],
    )


def _production(runs: Sequence[Solved]) -> Sheet:
    """Ranked by the sum of each period's difference, so that making it earlier counts too."""
    schedules = [dict(zip(each.periods, each.figures.schedule, strict=False)) for each in runs]
    planned = [each for each in schedules if each]
    totals: dict[str, list[float]] = {}
    for label in set.intersection(*map(set, planned)) if len(planned) > 1 else ():
        supplies = [
            {p.id: p.production + p.subcontracted for p in each[label].products} for each in planned
        ]
        for name in set[str]().union(*supplies):
            units = [each.get(name, 0.0) for each in supplies]
            sums = totals.setdefault(name, [0.0] * (len(units) + 1))
            for index, each in enumerate([*units, max(units) - min(units)]):
                sums[index] += each
    ranked = sorted(totals.items(), key=lambda each: (-round(each[1][-1], 2), each[0]))
    moved = [(name, sums) for name, sums in ranked if round(sums[-1], 2)]
    with_plans = [run for run, schedule in zip(_columns(runs), schedules, strict=True) if schedule]
    return Sheet(
        id="production",
        title="Products that differ most",
        description="Units made or bought in the periods that all runs plan. The last column adds "
        "up each period's difference, so it also shows what only moved in time."
        + f" These are {_MOST_PRODUCTS} of {len(moved):,}."
        * (len(moved) > _MOST_PRODUCTS),
        keys=["Product"],
        columns=[*with_plans, SheetColumn(id="moved", label="Units that differ")],
        rows=[
            SheetRow(key=[name], cells=[round(each, 2) for each in sums])
            for name, sums in moved[:_MOST_PRODUCTS]
        ],
    )
