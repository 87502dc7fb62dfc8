"""The ways of planning that a replay compares: how each decides one period."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np

from hedgeplan.arrays import Floats, round_down, round_nearest
from hedgeplan.backtesting import factory, mrp
from hedgeplan.backtesting.books import Decision
from hedgeplan.backtesting.factory import Draft
from hedgeplan.backtesting.values import unit_values
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.dispatch import ENGINES, prepare, solve_certain
from hedgeplan.planning.engines.extensive.search import Search
from hedgeplan.planning.engines.netting import settle
from hedgeplan.planning.model.accounts import LATE, LOST, OWED, WASTE, Named, Staffing, State
from hedgeplan.planning.model.rules import opening_of, undecided
from hedgeplan.planning.model.workforce import most_workers, staffing
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.simulation.evaluation import Policy, simulate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.outcomes import Outcomes
from hedgeplan.planning.uncertainty.stated import moments_by_period
from hedgeplan.replanning.moving import ClosingState
from hedgeplan.schemas import limits
from hedgeplan.schemas.backtests import Placement
from hedgeplan.schemas.forecasts import RequestPart
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput

GAP = 0.01
SECONDS = 20.0
_SMALL = 100
_RATIONINGS = 2
_NEGLIGIBLE = 0.05


@dataclass(frozen=True)
class Briefing:
    """All that a method gets to see in one period. No later demand is in it."""

    request: PlanRequest
    elapsed: int
    closing: ClosingState
    """Of the period before."""
    forecast: RequestPart
    """The same for every method. Its products are in the request's order."""
    real: Outcomes
    """This period's. Staffing may not depend on it, nor may production that comes before demand."""

    def draft(self, certain: bool) -> Draft:
        request = self.request
        return factory.window(request, self.elapsed, request.periods, certain, self.closing)

    def moments(self) -> Floats:
        """The forecast's means and standard deviations, each by period and product."""
        demands = (each.demand for each in self.forecast.products)
        return np.stack([moments_by_period(each, self.request.periods) for each in demands], axis=2)


@dataclass(frozen=True)
class SafetyStock:
    factor: float = 0
    """In standard deviations."""
    at: Placement | None = None
    """None outside a network."""


def seconds_a_solve(request: PlanRequest) -> float:
    solver = request.solver
    return solver.time_limit_seconds if "time_limit_seconds" in solver.model_fields_set else SECONDS


def gap_wanted(request: PlanRequest) -> float:
    return GAP if request.solver.relative_gap is None else request.solver.relative_gap


@dataclass(frozen=True)
class HedgedPlan:
    problem: Problem
    policy: Policy


def hedged(briefing: Briefing, control: Control) -> tuple[Decision, HedgedPlan | None]:
    """Hedgeplan's own way: the plan under uncertainty, without its analyses.

    Raises InvalidInput if the first period's request is refused, as the user's own would be.
    """
    draft, seconds = briefing.draft(certain=False), seconds_a_solve(briefing.request)
    factory.set_forecast(draft, briefing.forecast)
    rule = {"relative_gap": gap_wanted(briefing.request), "time_limit_seconds": seconds}
    draft["solver"] = draft.get("solver", {}) | rule
    for loosened in (False, True):
        try:
            if loosened:
                _loosen(draft)
            problem = replace(factory.problem_of(draft), decision_only=True)
            engine = choose_engine(problem)
        except InvalidInput as error:
            if briefing.elapsed or loosened:
                continue
            raise error.under("request") from None
        prepare(engine, problem)
        with suppress(OutOfTime, SolverFailed):
            solution = ENGINES[engine](problem, control.within(seconds))
            if plan := solution.plan:
                done = next(simulate(problem, plan.policy, [briefing.real], control))
                gap = plan.gap if isfinite(plan.gap) else None
                decision = Decision.of(done, "loosened" if loosened else None, gap)
                return decision, HedgedPlan(problem, plan.policy)
        control.check()
    fallen = on_averages(briefing, SafetyStock(), control)
    return replace(fallen, fallback="idle" if fallen.fallback == "idle" else "averages"), None


def on_averages(briefing: Briefing, rule: SafetyStock, control: Control) -> Decision:
    """On the forecast's means, with a safety stock that real demand may use up.

    On a network that is MRP. Otherwise the plan takes the safety stock as further demand, which
    never leaves the store. So it is built up whenever that costs less than a shortage.
    """
    plain = factory.problem_of(briefing.draft(certain=True))
    demand, std = briefing.moments()
    demand = np.maximum(demand, plain.products.orders)
    std = mrp.deviations(plain, std, rule.at) if rule.at else std
    safety = _safety_stock(plain, rule.factor * std)
    planned, loosened = _first_period(briefing, plain, demand, safety, None, control)
    if planned is None:
        none = np.zeros(1)
        kept = Staffing.of(staffing(c, 0, none + (c.initial or 0), none, none) for c in plain.crews)
        return Decision.of(_serve(briefing, kept, undecided(plain, 1)), "idle")
    staff = None
    if not plain.before_demand:
        # Only the staffing has to be decided early, so the rest is planned again.
        demand, staff = np.vstack([briefing.real.demand, demand[1:]]), planned.staffing
        again, looser = _first_period(briefing, plain, demand, safety, staff, control)
        planned, loosened = again or planned, loosened or looser
    supply = planned.decided
    if not factory.is_network(plain):
        for _ in range(_RATIONINGS):
            if (less := _rationed(plain, planned, safety)) is None:
                break
            if again := _first_period(briefing, plain, demand, less, staff, control)[0]:
                planned, safety = again, less
        supply = planned.decided | {LOST: np.maximum(0, planned.lost - safety[0])}
    return Decision.of(_serve(briefing, planned.staffing, supply), "loosened" if loosened else None)


def _safety_stock(problem: Problem, wanted: Floats) -> Floats:
    """As much of it as the store can hold."""
    products = problem.products
    wanted = round_nearest(wanted) if problem.whole_units else wanted
    wanted = np.minimum(wanted, products.max_stock - products.min_stock)
    room = problem.storage - (products.min_stock * products.storage_use).sum(axis=1)
    taken = (wanted * products.storage_use).sum(axis=1)
    share = np.minimum(1, room * (1 - 1e-9) / np.maximum(taken, 1e-9))[:, None]
    wanted = np.maximum(0, np.where(products.storage_use > 0, wanted * share, wanted))
    return round_down(wanted) if problem.whole_units else wanted


def _rationed(problem: Problem, planned: Ledger, safety: Floats) -> Floats | None:
    """Where the first period cannot build all safety stock, every product gets the same share of
    it, and the rest later. Left alone, the plan would give one product's real demand for another's
    safety stock. None if there is nothing to share out."""
    loads = problem.unit_loads[:, problem.capacities.crews].sum(axis=1)
    use = loads if problem.staffed else np.ones(len(loads))
    short, wanted = (planned.lost + planned.backlog)[0] @ use, safety[0] @ use
    if len(use) == 1 or not 0 < _NEGLIGIBLE * wanted < short:
        return None
    first = safety[0] * max(0, 1 - short / wanted)
    return np.vstack([round_down(first) if problem.whole_units else first, safety[1:]])


def _first_period(
    briefing: Briefing,
    plain: Problem,
    demand: Floats,
    safety: Floats,
    staff: Staffing | None,
    control: Control,
) -> tuple[Ledger | None, bool]:
    """As planned, and whether limits had to be loosened for it."""
    draft, products = briefing.draft(certain=True), plain.products
    network = factory.is_network(plain)
    factory.set_demand(draft, demand if network else demand + np.diff(safety, axis=0, prepend=0))
    if safety.any() and not network:
        room = plain.storage - (safety * products.storage_use).sum(axis=1)
        factory.set_by_period(draft, "storage_capacity", room)
        for product, most in zip(draft["products"], (products.max_stock - safety).T, strict=True):
            factory.set_by_period(product, "max_inventory", most)
    seconds = max(SECONDS, seconds_a_solve(briefing.request))
    for loosened in (False, True):
        with suppress(InvalidInput, OutOfTime, SolverFailed):
            if loosened:
                _loosen(draft)
            problem = factory.problem_of(draft)
            choose_engine(problem)
            if staff and problem.staffed:
                problem = replace(problem, first=staff.as_first())
            own = control.within(seconds)
            if policy := mrp.policy(problem, safety, own) if network else _solve(problem, own):
                return next(simulate(problem, policy, problem.outcomes, control)), loosened
        control.check()
    return None, True


def _solve(problem: Problem, control: Control) -> Policy | None:
    """A replay takes a hundred of these. With cuts and a small gap, each takes half the time."""
    if problem.activities.batched.any() or len(problem.products) * problem.periods > _SMALL:
        plan = solve_certain(problem, control)
    else:
        search = Search(problem, control)
        search.start(cuts=True)
        search.close_gap(mip.Options(gap=1e-4, nodes=100))
        plan = search.plan
    return plan.policy if plan else None


def _serve(briefing: Briefing, staff: Staffing, supply: Named) -> Ledger:
    """From stock first. The rest is owed, unless that is not allowed, dearer, or not planned."""
    draft, demand = briefing.draft(certain=True), briefing.real.demand
    factory.set_demand(draft, demand)
    if briefing.request.periods == 1:  # A final inventory is there for real demand to use.
        for product in draft["products"]:
            factory.drop(product, "final_inventory")
    problem = factory.problem_of(draft)
    products = problem.products
    dearer = products.backlog_cost[0] + unit_values(problem) > products.lost_cost[0]
    # What was to be thrown away on the mean may be sold after all. What expires goes anyway.
    unplanned = (OWED, LATE, WASTE) if problem.before_demand else (OWED, LATE)
    supply = undecided(problem, 1) | {k: v for k, v in supply.items() if k not in unplanned}
    supply[LOST] = np.where(dearer, demand, supply[LOST])
    state = State(staff, opening_of(problem), np.zeros(1, dtype=np.int64))
    ledger = Ledger(problem, 0, state, briefing.real, supply, np.ones(1))
    return settle(ledger, products.min_stock[0])


def _loosen(draft: Draft) -> None:
    """For a position from which no plan keeps every limit. Doing nothing then keeps them all."""
    problem = factory.problem_of(draft)
    products = problem.products
    opening = products.opening + products.opening_backlog * products.physical
    unsold = np.maximum(opening + products.receipts.cumsum(axis=0), products.min_stock)
    room = np.maximum(problem.storage, (unsold * products.storage_use).sum(axis=1))
    factory.set_by_period(draft, "storage_capacity", room)
    for i, product in enumerate(draft["products"]):
        factory.drop(product, "min_production", "service_level", "salvage_value")
        if products.physical[i]:  # No backlog can stand in for its stock.
            factory.drop(product, "min_inventory", "final_inventory")
        factory.set_by_period(
            product, "max_inventory", np.maximum(products.max_stock, unsold)[:, i]
        )
        if product.get("backlog_cost") is None:
            product["backlog_cost"] = min(limits.COST, 2 * float(products.lost_cost[:, i].max()))
        product["allow_final_backlog"] = True
    for crew, labour in zip(factory.crews_in(draft), problem.crews, strict=True):
        if crew and labour.initial is not None:
            least, most = _reachable_headcounts(replace(problem, labour=labour), labour.initial)
            factory.set_by_period(crew, "minimum", least)
            factory.set_by_period(crew, "maximum", most)


def _reachable_headcounts(problem: Problem, fewest: float) -> tuple[Floats, Floats]:
    """The limits on hiring and firing stay: they are what can be done, not what is wished for."""
    labour, (least, most) = problem.labour, np.full((2, problem.periods), np.inf)
    for t in range(problem.periods):
        greatest = most_workers(replace(problem, labour=replace(labour, maximum=most)))[t]
        fewest = max(0.0, fewest - labour.max_fires[t])
        least[t] = min(labour.minimum[t], np.floor(greatest))
        most[t] = max(labour.maximum[t], np.ceil(fewest))
        fewest = max(fewest, least[t]) * (1 - labour.attrition[t])
    return least, most
