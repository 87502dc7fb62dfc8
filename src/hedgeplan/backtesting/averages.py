"""Planning on the forecast's means, with or without a safety stock.

The plan takes the safety stock as further demand, which never leaves the store. So it is built up
whenever that costs less than a shortage, and real demand may use all of it.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats, round_down, round_nearest
from hedgeplan.backtesting import factory
from hedgeplan.backtesting.books import Decision
from hedgeplan.backtesting.prices import unit_values
from hedgeplan.backtesting.situation import SECONDS, Situation, seconds_a_solve
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.dispatch import solve_certain
from hedgeplan.planning.engines.extensive.engine import Search
from hedgeplan.planning.engines.solution import Plan
from hedgeplan.planning.model.accounts import Staffing, Supply
from hedgeplan.planning.model.workforce import staffing
from hedgeplan.planning.problem import FirstStaffing, Problem
from hedgeplan.planning.simulation.evaluation import simulate
from hedgeplan.planning.simulation.ledger import Ledger
from hedgeplan.planning.sizing import choose_engine
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.schemas.problems import InvalidInput

_SMALL = 100
_RATIONINGS = 2
_NEGLIGIBLE = 0.05


def decide(situation: Situation, factor: float, control: Control) -> Decision:
    plain = factory.problem_of(situation.draft(certain=True))
    safety = _safety_stock(plain, factor * situation.outlook.std)
    demand = situation.outlook.mean
    planned, loosened = _first_period(situation, plain, demand, safety, None, control)
    if planned is None:
        nothing = np.zeros((1, len(plain.products)))
        supply = _serve(situation, plain, Supply(nothing, nothing, nothing))
        people = np.array([situation.closing.headcount or 0.0])
        return Decision(staffing(plain, 0, people, np.zeros(1), np.zeros(1)), supply, "idle")
    staff = None
    if not plain.before_demand:
        # Only the staffing has to be decided early, so the rest is planned again.
        demand, staff = np.vstack([situation.demand, demand[1:]]), planned.staffing
        again, looser = _first_period(situation, plain, demand, safety, staff, control)
        planned, loosened = again or planned, loosened or looser
    for _ in range(_RATIONINGS):
        if (less := _rationed(plain, planned, safety)) is None:
            break
        if again := _first_period(situation, plain, demand, less, staff, control)[0]:
            planned, safety = again, less
    supply = replace(planned.supply, lost=np.maximum(0, planned.supply.lost - safety[0]))
    return Decision(
        planned.staffing, _serve(situation, plain, supply), "loosened" if loosened else None
    )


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
    use = problem.products.capacity_use[0] if problem.labour.present else np.ones(safety.shape[1])
    short, wanted = (planned.supply.lost + planned.backlog)[0] @ use, safety[0] @ use
    if len(use) == 1 or not 0 < _NEGLIGIBLE * wanted < short:
        return None
    first = safety[0] * max(0, 1 - short / wanted)
    return np.vstack([round_down(first) if problem.whole_units else first, safety[1:]])


def _first_period(
    situation: Situation,
    plain: Problem,
    demand: Floats,
    safety: Floats,
    staff: Staffing | None,
    control: Control,
) -> tuple[Ledger | None, bool]:
    """As planned, and whether limits had to be loosened for it."""
    draft, products = situation.draft(certain=True), plain.products
    factory.set_demand(draft, demand + np.diff(safety, axis=0, prepend=0))
    if safety.any():
        room = plain.storage - (safety * products.storage_use).sum(axis=1)
        factory.set_by_period(draft, "storage_capacity", room)
        for product, most in zip(draft["products"], (products.max_stock - safety).T, strict=True):
            factory.set_by_period(product, "max_inventory", most)
    seconds = max(SECONDS, seconds_a_solve(situation.request))
    for loosened in (False, True):
        with suppress(InvalidInput, OutOfTime, SolverFailed):
            if loosened:
                factory.loosen(draft)
            problem = factory.problem_of(draft)
            choose_engine(problem)
            if staff and problem.labour.present:
                first = FirstStaffing(float(staff.workers[0]), float(staff.carried[0]))
                problem = replace(problem, first=first)
            if plan := _solve(problem, control.within(seconds)):
                return next(simulate(problem, plan.policy, problem.outcomes, control)), loosened
        control.check()
    return None, True


def _solve(problem: Problem, control: Control) -> Plan | None:
    """A replay takes a hundred of these. With cuts and a small gap, each takes half the time."""
    if problem.products.batched.any() or len(problem.products) * problem.periods > _SMALL:
        return solve_certain(problem, control)
    search = Search(problem, control)
    search.start(cuts=True)
    search.close_gap(mip.Options(gap=1e-4, nodes=100))
    return search.plan


def _serve(situation: Situation, problem: Problem, supply: Supply) -> Supply:
    """From stock first. The rest is owed, unless that is not allowed, dearer, or not planned."""
    products, demand = problem.products, situation.demand
    left = products.opening + products.receipts[0] + supply.made + supply.bought - demand
    floor = np.array([each.min_inventory for each in problem.request.products])
    floor = products.min_stock[0] if problem.periods > 1 else floor
    short = np.maximum(0, floor - left)
    must = np.maximum(0, short - problem.backlog_cap(0, demand))
    dearer = products.backlog_cost[0] + unit_values(problem) > products.lost_cost[0]
    lost = np.where(dearer, short, np.clip(supply.lost, must, short))
    return replace(supply, lost=np.minimum(lost, demand))
