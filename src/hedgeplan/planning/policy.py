"""What an engine returns: a rule for acting in any state. Arrays hold a batch of states."""

from dataclasses import dataclass
from typing import Protocol

from hedgeplan.arrays import Floats, Indices
from hedgeplan.planning.uncertainty.outcomes import Outcomes


@dataclass(frozen=True)
class Staffing:
    workers: Floats
    carried: Floats
    """The people on the books at the start of the next period."""

    def take(self, rows: Indices) -> "Staffing":
        return Staffing(self.workers[rows], self.carried[rows])


@dataclass(frozen=True)
class Supply:
    made: Floats
    bought: Floats
    lost: Floats

    @property
    def total(self) -> Floats:
        return self.made + self.bought + self.lost

    def take(self, rows: Indices) -> "Supply":
        return Supply(self.made[rows], self.bought[rows], self.lost[rows])


@dataclass(frozen=True)
class State:
    """A period that has been staffed and is about to see its outcome."""

    carried_in: Floats
    staffing: Staffing
    position: Floats
    memo: Indices
    """Whatever the policy wants to remember of the path."""

    def take(self, rows: Indices) -> "State":
        staffing = self.staffing.take(rows)
        return State(self.carried_in[rows], staffing, self.position[rows], self.memo[rows])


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
        """One outcome per state. It may be one that the policy was not solved on."""
