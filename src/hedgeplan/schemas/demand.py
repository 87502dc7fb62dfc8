"""A saved plan's demand: its history, forecast, adjustments and orders."""

from pydantic import Field

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Input, Output, Text, Units
from hedgeplan.schemas.sheets import CellEdit, Sheet


class DemandConcern(Output):
    """A product whose forecast needs a look."""

    product: str
    """Its id."""
    reason: str
    """Why."""


class DemandOutline(Output):
    """What there is to look at."""

    products: list[str]
    """Those that are sold."""
    families: list[str]
    """Theirs."""
    concerns: list[DemandConcern]
    """The largest products first."""
    file_name: str | None
    """Of the sales export that the plan keeps. Null if it has no history."""


class DemandPoint(Output):
    """One period, past or planned."""

    period: str
    """Its label, or its number in a plan without dates."""
    sold: Units | None = None
    """In the history."""
    set_aside: bool = False
    """Whether the forecast ignores what was sold, of any of the products."""
    forecast: Units | None = None
    """The mean, before adjustments."""
    total: Units | None = None
    """The mean, after them."""
    band: list[Units] | None = None
    """The ends of the 80% band around `total`. Only for a single product with uncertain demand."""
    orders: Units | None = None
    """Confirmed."""


class OneOff(Output):
    """A period of a product's history that was set aside, or that the planner kept."""

    product: str
    """Its id."""
    period: str
    """Its label."""
    sold: Units
    """In it."""
    reason: str
    """Why."""
    kept: bool = False
    """Whether the forecast follows it, because the planner said so."""


class DemandView(Output):
    """The demand of a product, a family or all products."""

    points: list[DemandPoint]
    """In order of time."""
    sheet: Sheet
    """The rows Forecast, Adjustment, Total, Orders and Note, by period."""
    one_offs: list[OneOff]
    """The latest first."""
    remarks: list[str]
    """How to read the figures."""


class DemandEdits(Input):
    """Changes to the sheet of a product, a family or all products."""

    product: Text | None = None
    """Its id."""
    family: Text | None = None
    """Its name."""
    edits: list[CellEdit] = Field(max_length=5 * limits.PERIODS)
    """To the rows Adjustment, Total and Note. An adjustment may be text such as `+10%`."""
