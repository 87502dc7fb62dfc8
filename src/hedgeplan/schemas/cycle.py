"""What a planner adds to a product from month to month."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import Amount, Cost, Fault, Input, Quantity, Text, refuse, unit
from hedgeplan.schemas.by_period import Dated, by_period
from hedgeplan.schemas.calendar import PeriodLabel, length_of, periods_between

Factor = Annotated[Amount, unit("factor")]


class StockTargetByPeriod(Input):
    """A stock target's band and cost, by period."""

    minimum: Dated[Quantity] = by_period()
    maximum: Dated[Quantity] = by_period()
    cost: Dated[Cost] = by_period()


class StockTarget(Input):
    """Safety stock that may be used: a band for the stock, less what is owed, at a period's end."""

    minimum: Quantity | None = None
    """Left out, no stock is too little."""
    maximum: Quantity | None = None
    """Left out, no stock is too much."""
    cost: Cost | None = None
    """Per unit outside the band, and period. Left out, three times `holding_cost`."""
    by_period: StockTargetByPeriod | None = None
    """Values that differ in some periods."""


class Adjustment(Input):
    """A change to mean demand that outlives a new forecast. The spread keeps its share of it."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    first: PeriodLabel = Field(alias="from")
    """The first period that it changes, by its label."""
    to: PeriodLabel | None = None
    """The last. Left out, the same as `from`."""
    set: Quantity | None = None
    """The mean becomes this. Give one of `set`, `add` and `factor`."""
    add: (
        Annotated[
            float,
            Field(ge=-limits.QUANTITY, le=limits.QUANTITY, strict=True),
            unit("product units"),
        ]
        | None
    ) = None
    """This is added to the mean, which stays at 0 or more."""
    factor: Factor | None = None
    """The mean is multiplied by this."""
    note: Text | None = None
    """Why, such as a promotion."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if (count := sum(each is not None for each in (self.set, self.add, self.factor))) != 1:
            yield (), f"It has {count} of set, add and factor. Give exactly one."
        if self.to and length_of(self.to) != (length := length_of(self.first)):
            yield ("to",), f"{self.first} is a {length}, and {self.to} is not. Give a {length}."
        elif periods_between(self.first, self.to) < 0:
            yield ("to",), f"{self.to} is before {self.first}. Give the earlier one first."


class Like(Input):
    """Another product, whose forecast a new one takes until it has history enough."""

    product: Text
    """Its id."""
    factor: Factor = 1
    """On its demand."""
