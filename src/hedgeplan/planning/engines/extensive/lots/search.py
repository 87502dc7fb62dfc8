"""The order of the steps, on two cores. One anneals; the other bounds, fixes and at last proves."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.control import Control
from hedgeplan.planning.engines.extensive.lots import relaxation
from hedgeplan.planning.engines.extensive.lots.echelons import Cuts
from hedgeplan.planning.engines.extensive.lots.fix_and_optimize import (
    FixAndOptimize,
    in_whole_units,
    repaired,
)
from hedgeplan.planning.engines.extensive.lots.incumbent import Incumbent
from hedgeplan.planning.engines.extensive.lots.layout import STERN, layout_of
from hedgeplan.planning.engines.extensive.lots.relax_and_fix import relax_and_fix, rounded
from hedgeplan.planning.engines.extensive.search import Search
from hedgeplan.planning.problem import Problem
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.highs import Highs
from hedgeplan.planning.solvers.lp import SolverFailed

_FEW_SETUPS = 50
"""Up to so many, branch and bound is over in a moment."""
_FIRST_RUN, _LONGEST_RUN, _RUN_SHARE = 0.05, 10.0, 0.2
"""Runs of annealing double between these seconds, up to this share of the time for all parts."""
_ROOMS = 4
"""How often rounding may ask the relaxation for more room."""
_WORTHWHILE = 0.02
"""Annealing stays gentle while each run closes this share of the gap."""
_BEFORE_BRANCHING = 5.0
"""Seconds. On a small program the backend then does more for the bound and for whole units."""
_MOMENT = 0.02


def applies(problem: Problem) -> bool:
    return problem.scenarios == 1 and problem.activities.batched.sum() > _FEW_SETUPS


def prepare() -> None:
    """Only here and in the thread that anneals is Numba imported, which takes half a second."""
    from hedgeplan.planning.engines.extensive.lots.annealing import warm_up

    warm_up()


class LotSizing:
    """Hands its plans and bounds to `search`, which checks them."""

    def __init__(self, search: Search, options: mip.Options, control: Control) -> None:
        self._search, self._options, self._given = search, options, control
        self._layout = layout_of(search.problem, search.tree)
        self._best, self._started = Incumbent(self._layout), time.monotonic()
        self._over, self._lock = threading.Event(), threading.Lock()
        self._control = replace(control, canceled=lambda: control.canceled() or self._over.is_set())
        width = len(self._layout.program.cost)
        self._relaxed = relaxation.Relaxed(np.zeros(width), Cuts.none(width))
        self._width = len(search.tree.program.cost)
        """Without the overruns."""
        self._starts: list[Floats] = []
        """Solutions that are worth annealing even if they are not the best."""
        self._proving = False
        self._delivered: Floats | None = None
        self._next_delivery = self._delivery_seconds = 0.0

    def run(self) -> None:
        with ThreadPoolExecutor(1) as pool:
            annealing = pool.submit(self._anneal)
            try:
                with suppress(SolverFailed):
                    if self._fix():
                        self._improve()
                self._search.cut_short = self._now.expired and not self._over.is_set()
                self._deliver(last=True)
                if not (self._search.cut_short or self._over.is_set()):
                    self._prove()
            finally:
                self._over.set()
            annealing.result()
        self._deliver(last=True)

    @property
    def _now(self) -> Control:
        """Time is kept to deliver the last plan. While there is none, all of it may be used."""
        if self._search.plan is None:
            return self._control.patient()
        deadline = self._control.deadline - 1.5 * self._delivery_seconds
        return replace(self._control, deadline=deadline, grace=0)

    @property
    def _is_done(self) -> bool:
        return bool((plan := self._search.plan) and plan.within(self._options.gap))

    def _fix(self) -> bool:
        """The bound, and plans from its solution. False if there seems to be no solution."""
        layout, best, control = self._layout, self._best, self._now.share(0.6)
        control = replace(control, grace=control.remaining / 2)
        if not (relaxed := relaxation.relax(layout, self._search.raise_bound, control)):
            return control.expired
        self._relaxed, cuts, values = relaxed, relaxed.cuts, relaxed.values
        for _ in range(_ROOMS):
            plan = rounded(layout, cuts, values, self._now)
            if plan is None or not layout.is_overrun(plan):
                break
            if (roomy := relaxed.with_room(values, self._now)) is None:
                break
            values = roomy
        best.offer(plan)
        if plan is not None and layout.parts == 1:
            self._starts.append(plan)
        self._deliver()
        control = self._now.share(0.25 if relaxation.is_small(layout) else 0.8)
        values = relax_and_fix(layout, cuts, values, control.share(0.7))
        plan = rounded(layout, cuts, values, self._now)
        best.offer(repaired(layout, relaxed, plan, control))
        return True

    def _improve(self) -> None:
        """Until the gap is reached, or it stalls while there is time for a proof."""
        layout, best = self._layout, self._best
        steps = FixAndOptimize(layout, self._relaxed, best, seed=0)
        while (values := best.values) is not None and not self._now.expired:
            self._deliver()
            spent, still = (time.monotonic() - each for each in (self._started, best.improved))
            stalled = steps.idle >= layout.parts and still > spent / 2
            stalled |= layout.parts == 1 and spent > _BEFORE_BRANCHING
            if self._is_close(best.cost) or (stalled and self._now.remaining > 3 * spent):
                return
            steps.step(values, self._now)

    def _prove(self) -> None:
        """Branch and bound on the whole program, while the other core goes on improving."""
        search, width, cuts = self._search, self._width, self._relaxed.cuts
        self._proving = True
        search.program = search.tree.program.stacked(cuts.rows[:, :width], -np.inf, cuts.upper)
        search.hint = None if self._delivered is None else self._delivered[:width]
        search.control = self._control
        search.close_gap(self._options)
        search.control = self._given

    def _anneal(self) -> None:
        layout, best = self._layout, self._best
        if not relaxation.is_priced(layout):
            with suppress(SolverFailed):
                self._start_plainly()
        from hedgeplan.planning.engines.extensive.lots.annealing import Annealing

        annealing, steps, seconds = Annealing(layout, seed=0), None, _FIRST_RUN
        while not (control := self._now).expired:
            if (values := best.values) is None:
                time.sleep(_MOMENT)
                continue
            if self._starts:
                values, annealing.gentle = self._starts.pop(), True
            with suppress(SolverFailed):
                bound = self._search.bound / layout.problem.money_unit
                gap = float(layout.program.cost @ values) - bound
                found = annealing.run(best.program, values, gap, seconds, control)
                before = best.cost
                best.offer(found, values)
                annealing.gentle = before - best.cost > _WORTHWHILE * min(gap, abs(best.cost))
                if found is None:
                    time.sleep(_MOMENT)
                if self._proving:
                    steps = steps or FixAndOptimize(layout, self._relaxed, best, seed=1)
                    steps.step(values if best.values is None else best.values, control)
            longest = _RUN_SHARE * (control.deadline - self._started) / layout.parts
            seconds = max(_FIRST_RUN, min(seconds * 2 ** (1 / layout.parts), longest, _LONGEST_RUN))
            self._deliver()

    def _start_plainly(self) -> None:
        """The relaxation without cuts is a poor guide, but quick."""
        program = self._layout.charged(STERN).relaxed()
        if (values := Highs(program).optimum(self._now)) is not None:
            self._search.raise_bound(float(program.cost @ values))
            self._best.offer(rounded(self._layout, self._relaxed.cuts, values, self._now))
            self._deliver()

    def _is_close(self, cost: float) -> bool:
        """With a little of the gap to spare for whole units."""
        cost, bound = cost * self._layout.problem.money_unit, self._search.bound
        allowed = 0.9 * self._options.gap * max(abs(cost), abs(bound))
        return math.isfinite(cost - bound) and cost - bound <= allowed

    def _deliver(self, last: bool = False) -> None:
        """The best solution as a checked plan. It is done seldom enough to take little time."""
        if not self._lock.acquire(blocking=last):
            return
        try:
            cost, values, started = self._best.cost, self._best.values, time.monotonic()
            due = last or started >= self._next_delivery or self._is_close(cost)
            due = due and not self._is_done
            if due and values is not None and values is not self._delivered and math.isfinite(cost):
                self._delivered = values
                if (whole := self._in_whole_units(values)) is not None:
                    self._search.offer(whole[: self._width])
                self._delivery_seconds = time.monotonic() - started
                self._next_delivery = started + 6 * self._delivery_seconds
            if self._is_done:
                self._over.set()
        finally:
            self._lock.release()

    def _in_whole_units(self, values: Floats) -> Floats | None:
        """If none are found for a first plan, the policy has a try at rounding the fractions."""
        control, fractions = self._given.patient(), replace(self._relaxed, values=values)
        with suppress(SolverFailed):
            if (whole := in_whole_units(self._layout, fractions, control.share(0.75))) is not None:
                return whole
        return None if self._search.plan or control.expired else values
