"""The best solution so far, which two threads improve at once."""

import threading
import time

import numpy as np

from hedgeplan.arrays import Floats
from hedgeplan.planning.engines.extensive.lots.layout import STERN, Layout
from hedgeplan.planning.solvers.program import Program

_TIE = 1e-9
_RIVALS = 3


class Incumbent:
    """Any solution without overruns is better than any with."""

    def __init__(self, layout: Layout, factor: float = STERN) -> None:
        self._layout, self._lock, self._factor = layout, threading.Lock(), factor
        self.values: Floats | None = None
        self.rivals: list[Floats] = []
        """The last few that were nearly as good, with other setups."""
        self.cost = np.inf
        """Infinite while there are overruns."""
        self.improved = time.monotonic()

    @property
    def program(self) -> Program:
        """Its penalties rise with every solution that has overruns."""
        return self._layout.charged(self._factor)

    def offer(self, values: Floats | None, start: Floats | None = None) -> None:
        """If the best has moved on from the `start` of this one, both changes may fit together."""
        with self._lock:
            if values is None:
                return
            values = self._layout.without_idle_setups(values)
            if self._layout.is_overrun(values):
                self._factor = min(2 * self._factor, STERN**3)
            options = [values] if self.values is None else [self.values, values]
            moved_on = start is not None and self.values is not None and start is not self.values
            if moved_on and self._is_solution(both := options[0] + values - start):
                options.append(both)
            best, *others = sorted(options, key=self._rank)
            if self.values is not None and not self._is_better(best, self.values):
                best, others = self.values, [values]
            if others and (np.abs(others[0] - best)[self._layout.setup] > 0.5).any():
                self.rivals = [*self.rivals[1 - _RIVALS :], others[0]]
            if best is not self.values:
                overrun, cost = self._rank(best)
                self.values = best
                if not overrun:
                    self.cost, self.improved = cost, time.monotonic()

    def _rank(self, values: Floats) -> tuple[bool, float]:
        return self._layout.is_overrun(values), float(self.program.cost @ values)

    def _is_better(self, values: Floats, other: Floats) -> bool:
        overrun, cost = self._rank(other)
        return self._rank(values) < (overrun, cost - _TIE * abs(cost))

    def _is_solution(self, values: Floats) -> bool:
        program = self._layout.program
        (lower, upper), own = program.bounds(), np.append(values, program.matrix @ values)
        slack = _TIE * (1 + np.append(np.abs(values), abs(program.matrix) @ np.abs(values)))
        return bool(((lower - slack <= own) & (own <= upper + slack)).all())
