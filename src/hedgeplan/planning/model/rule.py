"""What a rule of the model consists of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from hedgeplan.arrays import Floats, Mask
from hedgeplan.planning.model.accounts import Accounts
from hedgeplan.planning.model.block import Block
from hedgeplan.planning.problem import Problem
from hedgeplan.schemas.base import Fault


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

    opening: Callable[[Problem], Mapping[str, Floats]] = lambda problem: {}
    """The named states that the rule adds, as the first period finds them."""
    closing: Callable[[Accounts], Mapping[str, Floats]] = lambda accounts: {}
    """The same as a period leaves them."""
    costs: Callable[[Accounts], Mapping[str, Floats]] = lambda accounts: {}
    """By their field in the cost breakdown."""
    impossible: Callable[[Accounts], Mask | bool] = lambda accounts: False
    """Per case: a decision that is not allowed, whatever the outcome."""
    missed: Callable[[Accounts], Mask | bool] = lambda accounts: False
    """Per case: a limit that an outcome which was not planned for can make one miss."""
