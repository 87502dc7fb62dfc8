"""The factory as an ERP describes it. None stands for a figure that the ERP lacks.

Quantities are in each product's own unit, and money is in the company's currency.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

Key = int | str
"""The ERP's own id of a record."""


@dataclass(frozen=True)
class Step:
    """One operation of a routing."""

    centre: Key
    hours: float | None
    """For one unit."""
    setup_hours: float = 0
    """For each production, whatever its size."""


@dataclass(frozen=True)
class Recipe:
    """The bill of materials and the routing that the ERP would use for a product."""

    components: Mapping[Key, float]
    """For one good unit of this very variant, so with scrap and process loss."""
    steps: Sequence[Step] = ()
    lead_days: float | None = None
    phantom: bool = False
    """Whether it is never made or stocked by itself: its parents take its components."""


@dataclass(frozen=True)
class Offer:
    """A supplier's terms for one product. Of several prices, that for the smallest order."""

    supplier: Key
    name: str
    price: float | None = None
    lead_days: float | None = None
    minimum: float = 0
    multiple: float = 0
    components: Mapping[Key, float] = field(default_factory=dict)
    """What a subcontractor must be sent for one unit."""


@dataclass(frozen=True)
class Item:
    cost: float | None = None
    price: float | None = None
    shelf_life_days: float | None = None
    recipe: Recipe | None = None
    offers: Sequence[Offer] = ()
    """The preferred supplier first."""


@dataclass(frozen=True)
class Centre:
    name: str
    cost_per_hour: float | None = None
    hours: Sequence[float] | None = None
    """What it can work from Monday to Sunday, with its efficiency and all its parallel machines."""
    closed: frozenset[date] = frozenset()


@dataclass(frozen=True)
class Factory:
    items: Mapping[Key, Item]
    """Those of the ERP's `products` that are still in use."""
    centres: Mapping[Key, Centre] = field(default_factory=dict)
    currency: str | None = None
    notices: Sequence[str] = ()
    """What could not be read, such as a module that is missing."""
