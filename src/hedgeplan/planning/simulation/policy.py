"""What an engine returns: a rule for acting in any state. Arrays hold a batch of states."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from hedgeplan.arrays import Indices
from hedgeplan.planning.model.accounts import Staffing, State, Supply
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class Action:
    """The response to an outcome: this period's supply and the next period's staffing."""

    supply: Supply
    staffing: Staffing
    memo: Indices | None = None


class Policy(Protocol):
    @property
    def first(self) -> Staffing:
        """The first period's staffing, as a batch of one."""

    def act(self, period: int, state: State, outcomes: Outcomes) -> Action:
        """One outcome per state. It may be one that the policy was not solved on.

        Where production comes before demand, what is made and bought may not depend on it.
        """


@runtime_checkable
class Hedging(Protocol):
    @property
    def threshold(self) -> float:
        """Under risk, the total from which it counts the excess. Other policies count from 0."""


def threshold_of(policy: Policy) -> float:
    return policy.threshold if isinstance(policy, Hedging) else 0.0
