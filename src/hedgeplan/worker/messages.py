"""What the solver process tells its worker, besides progress and errors, and the reverse."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    """The job must have ended this long from now."""

    seconds: float


@dataclass(frozen=True)
class Finished:
    result: str
    headline: str = ""


@dataclass(frozen=True)
class OutOfMemory:
    pass


@dataclass(frozen=True)
class Pause:
    """A long job is between two steps, and goes on when its worker answers."""


@dataclass(frozen=True)
class Stop:
    """From the worker: the best plan so far will do."""
