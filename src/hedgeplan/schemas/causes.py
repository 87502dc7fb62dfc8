"""What lies behind a shortage in a network, and what would give a request a plan."""

from typing import Any, Literal

from hedgeplan.schemas.base import Output, PeriodNumber, Units

ObstacleKind = Literal[
    "lead_time",
    "no_source",
    "shelf_life",
    "supplier_max",
    "max_production",
    "crew",
    "resource",
    "room",
    "lot_size",
]


class Obstacle(Output):
    """One reason why there is no more of a product."""

    kind: ObstacleKind
    """`room` is `max_inventory` or `storage_capacity`. `lot_size` is a smallest batch or order, or
    a multiple."""
    route: str | None = None
    """The route concerned, if one is."""
    supplier: str | None = None
    """The supplier concerned. Null for `subcontract`."""
    crew: str | None = None
    """The crew concerned. Null for the workforce."""
    resource: str | None = None
    """The resource concerned."""
    arrives: PeriodNumber | None = None
    """For a lead time: when what is started or ordered now arrives."""


class RootCause(Output):
    """A shortage, followed down the bill of materials. Other parts may be short too."""

    product: str
    """The lowest part that is short, or the product itself if it does not lack parts."""
    goes_into: list[str]
    """From its parent up to the product whose limit breaks."""
    period: PeriodNumber
    """The first in which it is short."""
    shortfall: Units
    """By how much, in that period."""
    obstacles: list[Obstacle]
    """Why. Empty if no reason was found."""


class NewValue(Output):
    """A field of the request, and what to put there."""

    pointer: str
    """A JSON pointer into the request with all its defaults."""
    value: Any
    """It takes the place of all that is there."""


class Remedy(Output):
    """A change that was tried, and gives the request a plan."""

    message: str
    """What to do, for a planner."""
    changes: list[NewValue]
    """The same for a program. All of them are needed."""
