"""What a result says about resources, crews and the limits of suppliers."""

from typing import Annotated, Literal

from hedgeplan.schemas.analyses import Spread, Staff
from hedgeplan.schemas.base import Money, Output, Share, unit

ResourceUnits = Annotated[float, unit("resource units")]
Basis = Literal["exact", "plan_kept", "estimated"]


class ResourceCapacity(Output):
    """What there is of one resource."""

    id: str
    """The resource."""
    capacity: ResourceUnits
    """Without overtime."""


class ResourceUse(ResourceCapacity):
    """One resource in one outcome of a period."""

    used: ResourceUnits
    """By production and setups, overtime included."""
    overtime: ResourceUnits
    """The part of `used` beyond the capacity."""
    utilisation: Share | None
    """`used` over `capacity`, so above 1 with overtime. Null where the capacity is 0."""


class ResourceSpread(Output):
    """One resource in one period, over all scenarios, in resource units."""

    id: str
    """The resource."""
    capacity: Spread
    """Without overtime."""
    used: Spread
    """By production and setups, overtime included."""
    overtime: Spread
    """The part of `used` beyond the capacity."""
    utilisation: Share | None
    """The mean of `used` over that of `capacity`. Null where the capacity is 0."""
    marginal_value: Money | None = None
    """What one more unit in this period would save, on the terms of `bottleneck.basis`."""


class ResourceSummary(Output):
    """One resource over the whole horizon."""

    id: str
    """The resource."""
    utilisation: Share | None
    """Expected use over expected capacity. Null if it never has any."""
    marginal_value: Money | None = None
    """What one more unit in every period would save, on the terms of `bottleneck.basis`."""
    worth_per_unit: Money | None = None
    """`marginal_value` over the periods: what one more hour, say, is worth on average."""


class CrewStaff(Staff):
    """The staffing of one crew in one period."""

    id: str
    """The crew."""


class CrewUse(CrewStaff, ResourceUse):
    """One crew in one outcome of a period. Its `capacity` is that of all who are at work."""


class CrewSpread(ResourceSpread):
    """One crew in one period, over all scenarios. Its `capacity` is that of all who are at work."""

    workers: Spread
    """People at work."""
    hires: Spread
    """People hired."""
    fires: Spread
    """People let go."""


class SupplierSummary(ResourceSummary):
    """A supplier's `max` over the whole horizon, as a capacity in product units."""

    product: str
    """What it supplies."""


class Bottleneck(Output):
    """Which resource, crew or supplier holds the plan back. At most one of them is named."""

    resource: str | None
    """That whose `marginal_value` is largest for its size. Null if more of none would save."""
    crew: str | None = None
    """Where it is a crew. Only what its capacity is worth beyond its wages counts."""
    supplier: str | None = None
    """Where it is a supplier's `max`."""
    product: str | None = None
    """What that supplier supplies."""
    basis: Basis | None
    """What every `marginal_value` means. `exact`: the optimum falls by that much. `plan_kept`: the
    saving with this plan's setups and staffing, and quantities that need not be whole.
    `estimated`: the mean shadow price in simulated scenarios. Null if there are no such values."""
    message: str
    """The same in plain words."""
