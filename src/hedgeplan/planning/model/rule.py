"""What a rule of the model consists of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.model.accounts import Accounts, exceeds
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.base import Fault


@dataclass(frozen=True)
class Limit:
    """`value` may be at most `most`. They have a row per case, and a column per subject if any."""

    name: str
    value: Floats
    most: Floats | float
    words: str = ""
    """For a planner, with {gap} and {name}. Without words it only checks a solver's work."""
    subjects: Sequence[str | None] = (None,)
    soft: Mask | bool = False
    """Whether an outcome that was not planned for can force a plan to miss it."""
    size: Floats | float = 0.0
    """That of the numbers behind `value`, whose rounding errors it carries."""

    @property
    def excess(self) -> Floats:
        return np.reshape(self.value - self.most, (-1, len(self.subjects)))

    @cached_property
    def broken(self) -> Mask:
        return exceeds(self.value, self.most, self.size).reshape(-1, len(self.subjects))


def proper(name: str, amount: Floats, whole: Mask | bool) -> Limit:
    """A decision is a number, not negative, and whole where it must be."""
    bad = ~(amount >= 0) | ((amount != np.floor(amount)) & whole)
    return Limit(name, 1.0 * bad.reshape(len(amount), -1).any(axis=1), 0.0)


@dataclass(frozen=True)
class Rule:
    """It is stated twice on purpose: the arithmetic is the check on what solvers return."""

    applies: Callable[[Problem], object] = lambda problem: True
    faults: Callable[[Problem], Iterable[Fault]] = lambda problem: ()
    """Reasons to refuse the request."""

    staff: Callable[[Block], None] = lambda block: None
    """For solvers, before anything of the period is known."""
    supply: Callable[[Block], None] = lambda block: None
    """For solvers, once the capacities are known. It may not read the demand."""
    settle: Callable[[Block], None] = lambda block: None
    """For solvers, once the demand is known too. It may not read the capacities."""

    decisions: Callable[[Problem], Mapping[str, Mask]] = lambda problem: {}
    """Those of its variables that a policy chooses, and which entries of each must be whole."""
    opening: Callable[[Problem], Mapping[str, Floats]] = lambda problem: {}
    """The named states that the rule adds, as the first period finds them."""
    released: Callable[[Accounts], Mapping[str, Floats]] = lambda accounts: {}
    """Those of them that the supply changes, before the demand is known."""
    closing: Callable[[Accounts], Mapping[str, Floats]] = lambda accounts: {}
    """The same as a period leaves them."""
    costs: Callable[[Accounts], Mapping[str, Floats]] = lambda accounts: {}
    """By their field in the cost breakdown."""
    limits: Callable[[Accounts], Iterable[Limit]] = lambda accounts: ()
    """What every check, the stress test and the review of an own plan read."""
