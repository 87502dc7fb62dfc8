"""Find the prices, take the bound, and choose a policy on trial futures."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control, OutOfTime
from hedgeplan.planning.engines.dynamic.priced.bound import lower_bound
from hedgeplan.planning.engines.dynamic.priced.candidates import RESERVES, Candidate, Candidates
from hedgeplan.planning.engines.dynamic.priced.lattice import Effort, Layout
from hedgeplan.planning.engines.dynamic.priced.prices import Market, Supply
from hedgeplan.planning.engines.dynamic.priced.products import Programs
from hedgeplan.planning.engines.dynamic.priced.promises import Promises
from hedgeplan.planning.engines.dynamic.priced.scope import laws_of, plans_as_stated
from hedgeplan.planning.engines.dynamic.priced.trials import marginal_values
from hedgeplan.planning.engines.solution import Futures, Plan, Solution
from hedgeplan.planning.model.strain import may_break_limits
from hedgeplan.planning.problem import Problem, build_problem
from hedgeplan.planning.simulation.evaluation import Evaluation, shortages_of
from hedgeplan.planning.solvers.lp import SolverFailed
from hedgeplan.planning.uncertainty.outcomes import Stream
from hedgeplan.schemas.jobs import Progress
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.result import Stats, StopReason

# Effort is counted in work and not in seconds, so that the same request gives the same answer.
_FINE_WORK = 1e9
"""For further rounds of prices on the fine grid."""
_SIMULATED, _FEWEST_PATHS, _MOST_PATHS = 250_000, 100, 600
_TRIAL_SHARE, _HURRIED_PATHS = 0.25, 20
_FINE_PASSES = 8
"""The fine grid is only used if the time left would do for this many passes over it."""
_PASSES, _CORRECTIONS = 10, 10
"""In a search for the prices of shortages, and of what it finds by simulation."""
_WORSE = 10
"""How much more it counts to miss a fill rate than to exceed it."""
_HALVINGS = 3
"""Between a reserve that keeps the hard limits and one that does not."""
_MOMENT, _GRACE_SECONDS = 0.7, 2


def solve(
    problem: Problem, control: Control, earlier: "Search | None" = None, on_outcomes: bool = False
) -> Solution:
    """`earlier` has solved the same problem with another first decision, or under uncertainty.

    `on_outcomes` keeps to those, for an engine that does. It then takes risk and scenarios too,
    though its policy minds neither.
    """
    started, plan = time.perf_counter(), None
    stated = earlier.as_stated if earlier else not on_outcomes and plans_as_stated(problem)
    search = Search(problem, stated and problem.scenarios > 1, earlier)
    reason: StopReason
    try:
        plan = search.run(control)
        reason = control.reason if search.hurried else "stalled"
    except OutOfTime:
        reason = control.reason
    except SolverFailed:
        reason = "solver_stopped"
    stats = Stats(
        engine="dynamic",
        backend="prices",
        scenarios=problem.scenarios,
        iterations=search.market.rounds,
        states=int(search.programs.lattice.cells.sum()),
        solve_seconds=time.perf_counter() - started,
        stop_reason="gap_reached" if plan and plan.within(problem.target_gap) else reason,
    )
    if plan is None:
        return Solution("unsolved", stats, bound=search.bound)
    proven = not (plan.evaluation.sample or plan.bound_margin)
    proven &= plan.within(problem.request.solver.relative_gap or 0)
    rival = earlier.final if earlier else None
    rival = rival if rival and rival.paths == plan.evaluation.paths else None
    return Solution("optimal" if proven else "feasible", stats, plan, rival=rival)


class Search:
    def __init__(self, problem: Problem, as_stated: bool, earlier: "Search | None") -> None:
        self.problem, self.as_stated, size = problem, as_stated, problem.mean_demand.size
        self._earlier = earlier if problem.scenarios > 1 else None
        laws = self._earlier.layout.laws if self._earlier else laws_of(problem, as_stated)
        self.layout: Layout = Layout(problem, laws)
        work = size * max(1.0, problem.periods / 12)
        self._effort = Effort(3, max(1e6, 8e3 * work), 4e6)
        finer = np.clip(1e5 * work, 2e7, 3e9) if problem.scenarios > 1 else 4 * self._effort.work
        self.promises = Promises(self.layout) if problem.products.fill_rate.any() else None
        self._fine = Effort(24, finer, 2e7)
        self.programs = Programs.of(self.layout, self._effort, self.promises)
        start = earlier.market.centre if earlier else None
        self.market: Market = Market(self.programs, Supply(self.layout), start)
        self.paths = int(np.clip(_SIMULATED / size, _FEWEST_PATHS, _MOST_PATHS))
        self.paths = _FEWEST_PATHS if problem.decision_only else self.paths
        self.bound, self.margin, self.hurried = -math.inf, 0.0, False
        self._proven_at: Floats | None = None
        self.reserve: Floats | None = None
        self.final: Evaluation | None = None

    def run(self, control: Control) -> Plan | None:
        needed = _outlasting(control)
        prices, worth = self._find_prices(control, needed)
        self.bound, self.margin = lower_bound(self.programs, prices, worth, needed)
        self._proven_at = self.promises.prices(prices) if self.promises else None
        if math.isfinite(self.bound):
            control.report(Progress(stage="solving", lower_bound=self.bound))
        candidates = Candidates(self.market, self.programs, self._effort, self.as_stated)
        if self._earlier and self._earlier.final:  # The same reserve and futures, to pair with it.
            reserve, count = self._earlier.reserve, self._earlier.final.paths or self.paths
            best = (
                candidates.at(prices, control, needed)
                if reserve is None
                else candidates.holding_back(reserve, needed)
            )
            best = self._true_to_promises(candidates, best, control)
            final = best.run(Stream.SIMULATION, count, needed)
        else:
            first = self._true_to_promises(
                candidates, candidates.at(prices, control, needed), control
            )
            best, final = self._choose(candidates, first, control)
        self.reserve, self.final = best.reserve, final
        return self._plan(best, final) if final.keeps_limits else None

    def _find_prices(self, control: Control, needed: Control) -> tuple[Floats, float]:
        """On a coarse grid and then on a fine one. With them, the supply's worth."""
        market, started, certain = self.market, time.monotonic(), self.problem.scenarios == 1
        self.programs.keep_promises(market.centre, _PASSES, needed)
        market.settle(needed, rounds=1)
        try:
            market.settle(control.share(0.3), loosely=certain)
            if self.promises:
                self.programs.keep_promises(market.centre, _PASSES, control.share(0.1))
                again = Market(self.programs, market.supply, market.centre, market.worth)
                again.settle(control.share(0.2))
                again.rounds += market.rounds
                market = self.market = again
        except OutOfTime:
            self.hurried = True
        a_pass = (time.monotonic() - started) / market.rounds * self._fine.work / self._effort.work
        if self.programs.lattice.cells.sum() > 1e5 and _FINE_PASSES * a_pass > needed.remaining:
            self.hurried = True
            return market.centre, market.worth
        self._effort, self.programs = (
            self._fine,
            Programs.of(self.layout, self._fine, self.promises),
        )
        self.programs.keep_promises(market.centre, _PASSES // 2, needed)
        closer = Market(self.programs, market.supply, market.centre, market.worth)
        with suppress(OutOfTime, SolverFailed):
            if rounds := int(_FINE_WORK / self._fine.work) * (not certain):
                closer.settle(control.share(0.2), rounds)
        market.rounds += closer.rounds
        return closer.centre, closer.worth

    def _true_to_promises(
        self, candidates: Candidates, best: Candidate, control: Control
    ) -> Candidate:
        if not (promises := self.promises):
            return best
        tuning, latest, least = control.share(0.6), best, math.inf
        tries = 5 * _SIMULATED / self.problem.mean_demand.size / self.paths
        with suppress(OutOfTime):
            for _ in range(int(np.clip(tries, 3, _CORRECTIONS))):
                answer, found = latest.judge.answer, latest.run(Stream.TRIALS, self.paths, tuning)
                over = promises.misses(*shortages_of(found), answer.shortage_prices)
                if (off := np.maximum(_WORSE * over, -over).sum()) < least:
                    best, least = latest, off
                if not off:
                    break
                if promises.correct(over, answer.shortage_prices):
                    latest = candidates.priced(
                        answer.prices, best.policy.staffing, tuning, best.reserve
                    )
                latest = replace(latest, policy=replace(latest.policy, skimmed=promises.skimmed))
        return best

    def _choose(
        self, candidates: Candidates, best: Candidate, control: Control
    ) -> tuple[Candidate, Evaluation]:
        """The best on the trial futures, and its cost on others."""
        needed, started, spread = _outlasting(control), time.monotonic(), best.load_spread()
        count = max(_HURRIED_PATHS, int(_TRIAL_SHARE * self.paths * (not self.hurried)))
        trial = best.run(Stream.TRIALS, count, needed)
        a_path = (time.monotonic() - started) / count + 1e-9
        tuning = control.within(control.remaining - 1.5 * self.paths * a_path)
        uncertain = self.problem.scenarios > 1 and spread[self.market.supply.live].any()
        strict, failed, kept = spread * _strictness(self.problem), 0.0, 0.0

        def keeps_limits(reserve: Floats) -> bool:
            nonlocal best, trial
            other = candidates.holding_back(reserve, tuning if trial.keeps_limits else needed)
            tried = other.run(Stream.TRIALS, count, tuning if trial.keeps_limits else needed)
            if tried.keeps_limits and (tried.cost <= trial.cost or not trial.keeps_limits):
                best, trial = other, tried
            return tried.keeps_limits

        try:
            for size in RESERVES if uncertain else ():
                if self._is_close(best, trial, control):
                    break
                if (
                    trial.keeps_limits and self.promises
                ):  # Costs at other fill rates do not compare.
                    break
                if trial.keeps_limits:
                    before = best
                    keeps_limits(size * spread)
                    if best is before:
                        break
                elif keeps_limits(size * strict):
                    kept = size
                    break
                else:
                    failed = size
            for _ in range(_HALVINGS * (failed > 0 and kept > 0)):
                size = (failed + kept) / 2
                failed, kept = (failed, size) if keeps_limits(size * strict) else (size, kept)
        except OutOfTime:
            self.hurried = True
        except SolverFailed:
            uncertain = False
        count = int(np.clip(control.remaining / a_path, _HURRIED_PATHS, self.paths))
        if not trial.paths or (count <= trial.paths and best.reserve is None):
            return best, trial  # It is exact, or no choice was made on those futures.
        final = best.run(Stream.SIMULATION, count, needed)
        for size in (1.15 * kept, *(each for each in RESERVES if each > 1.15 * kept)):
            if size and uncertain and trial.keeps_limits and not final.keeps_limits:
                best = candidates.holding_back(size * strict, needed)
                final = best.run(Stream.SIMULATION, count, needed)
        return best, final

    def _is_close(self, candidate: Candidate, trial: Evaluation, control: Control) -> bool:
        if not trial.keeps_limits:
            return False
        plan = self._plan(candidate, trial)
        control.report(plan.progress("solving"))
        return plan.within(self.problem.target_gap / 2)

    def _plan(self, chosen: Candidate, found: Evaluation) -> Plan:
        problem, judge = self.problem, chosen.judge
        futures = Futures(
            partial(self.layout.laws.draw, problem.request),
            judge.surprise,
            judge.run,
            self.layout.demand[0] + problem.products.orders,
        )
        bound, dearer = self.bound, judge.answer.shortage_prices
        if self.promises and self._proven_at is not None:  # For plans that serve as well as this.
            bound -= float(
                self._proven_at @ (shortages_of(found)[0] - self.promises.allowed).clip(0)
            )
        return Plan(
            chosen.policy,
            found,
            bound,
            limits_proven=not (found.paths and may_break_limits(problem)),
            affordable_paths=self.paths,
            solve_again=partial(solve, earlier=self),
            marginal_values=partial(marginal_values, chosen.policy, found),
            shortage_prices=(lambda _: dearer) if self.promises else None,
            money_unit=problem.money_unit,
            bound_margin=self.margin,
            futures=futures if self.as_stated else None,
        )


def _strictness(problem: Problem) -> Floats:
    """By period, the factor on a reserve that is to keep hard limits. A period that has them must
    make up for the surprises of all since the last such."""
    hard = np.flatnonzero(~problem.may_go_short.all(axis=1))
    found = np.full((problem.periods, 1), 0.0 if len(hard) else 1.0)
    found[hard, 0] = np.sqrt(np.diff(hard, prepend=-1))
    return found


def _outlasting(control: Control) -> Control:
    """For what no plan can do without. It goes on for a moment after the deadline or a cancel."""
    end = math.inf

    def canceled() -> bool:
        nonlocal end
        if math.isinf(end) and control.canceled():
            end = time.monotonic() + _GRACE_SECONDS
        return time.monotonic() > end

    return replace(replace(control, grace=control.grace + _MOMENT).patient(), canceled=canceled)


@cache
def warm_up() -> None:
    """The first solve loads the compiled code or, after an install, compiles it."""
    demand = [{"kind": "normal", "mean": 9, "std": 3}]
    product = {"id": "a", "demand": demand, "unit_cost": 1, "holding_cost": 1, "lost_sale_cost": 2}
    request = {"periods": 1, "production_timing": "before_demand", "products": [product]}
    problem = replace(build_problem(PlanRequest.model_validate(request)), decision_only=True)
    Search(problem, as_stated=True, earlier=None).run(Control())
