"""What a plan risks, and what guarding against that costs."""

from hedgeplan.schemas.analyses import Estimate
from hedgeplan.schemas.base import Money, Output, Share


class Protection(Output):
    """The plan beside one that minds only the mean, on the same futures."""

    cost: Estimate
    """What this plan costs more on average."""
    saving: Estimate
    """What it saves in the worst futures: the fall in `cvar`."""
    neutral_expected_cost: Money
    """Of the plan that minds only the mean."""
    neutral_value_at_risk: Money
    """Of that plan."""
    neutral_cvar: Money
    """Of that plan."""


class RiskResult(Output):
    """In terms of the horizon's total cost less its revenue, so a profit is negative. The figures
    are sampled if the result has a `simulation`."""

    objective: Money
    """(1 - weight) times `mean` plus weight times `cvar`. The bounds and the gap are about this."""
    value_at_risk: Money
    """What is exceeded with a chance of at most (1 - level)."""
    cvar: Money
    """The mean of the worst (1 - level) of the futures."""
    cvar_margin: Money
    """Half the width of the 95% interval of `cvar`; 0 if nothing was sampled."""
    mean: Money
    """Over all futures."""
    level: Share
    """As asked."""
    weight: Share
    """As asked."""
    protection: Protection | None = None
    """Null if the weight is 0, or if there was no time to work it out."""
