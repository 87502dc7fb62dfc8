"""What a result says about resources."""

from typing import Annotated, Literal

from hedgeplan.schemas.analyses import Spread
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


class Bottleneck(Output):
    """Which resource holds the plan back."""

    resource: str | None
    """That whose `marginal_value` is largest for its size. Null if more of none would save."""
    basis: Basis | None
    """What every `marginal_value` means. `exact`: the optimum falls by that much. `plan_kept`: the
    saving with this plan's setups and staffing, and quantities that need not be whole.
    `estimated`: the mean shadow price in simulated scenarios. Null if there are no such values."""
    message: str
    """The same in plain words."""
