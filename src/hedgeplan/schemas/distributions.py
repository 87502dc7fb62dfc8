"""How a request describes an uncertain demand or capacity."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, GetJsonSchemaHandler, TypeAdapter, model_validator
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from hedgeplan.schemas import limits
from hedgeplan.schemas.base import (
    WRITTEN_WHOLE,
    Amount,
    Fault,
    Fraction,
    Input,
    refuse,
    unit,
    whole_number,
)

Level = Annotated[Amount, unit("product units for demand, capacity or resource units for capacity")]


class Fixed(Input):
    """A quantity that is known."""

    kind: Literal["fixed"]
    """Selects this distribution."""
    value: Level
    """The quantity."""


class Discrete(Input):
    """One of a list of values."""

    kind: Literal["discrete"]
    """Selects this distribution."""
    values: list[Level] = Field(min_length=1, max_length=limits.POINTS)
    """The values that can occur."""
    probabilities: list[Fraction] | None = Field(None, max_length=limits.POINTS)
    """One for each value, summing to 1. Left out, the values are equally likely."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if self.probabilities is None:
            return
        total = math.fsum(self.probabilities)
        if len(self.probabilities) != len(self.values):
            yield (
                ("probabilities",),
                f"There are {len(self.probabilities)} probabilities for {len(self.values)} values. "
                "Give one for each value.",
            )
        elif abs(total - 1) > 1e-6:
            yield (
                ("probabilities",),
                f"The probabilities sum to {total:.9g}. Make them sum to 1, "
                "or leave them out for equally likely values.",
            )


class Normal(Input):
    """A normal distribution, cut off at zero and planned on a few points."""

    kind: Literal["normal"]
    """Selects this distribution."""
    mean: Level
    """The mean."""
    std: Level
    """The standard deviation."""
    points: Annotated[int, whole_number(1, limits.POINTS), WRITTEN_WHOLE, unit("count")] = 3
    """How many points stand for the distribution."""
    method: Literal["gauss_hermite", "latin_hypercube", "intervals"] = "gauss_hermite"
    """How the points are chosen: `gauss_hermite` keeps the mean and variance, `latin_hypercube`
    draws them at random, `intervals` puts them one `std` apart."""

    @property
    def names_points(self) -> bool:
        return not self.model_fields_set.isdisjoint(("points", "method"))


Distribution = Annotated[Fixed | Discrete | Normal, Field(discriminator="kind")]


_NUMBER = TypeAdapter[float](Level)


class _OrNumber:
    """Documents a plain number as an entry. One schema serves requests and answers, since a
    second would rename the classes of generated clients."""

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return {"anyOf": [handler(schema), _NUMBER.json_schema()]}


def _number_as_fixed(entry: object) -> object:
    is_number = isinstance(entry, int | float) and not isinstance(entry, bool)
    # Checked here, so that a fault points at the entry and not at a `value` that nobody wrote.
    return {"kind": "fixed", "value": _NUMBER.validate_python(entry)} if is_number else entry


_Entry = Annotated[Distribution, BeforeValidator(_number_as_fixed), _OrNumber()]
Forecast = Annotated[list[_Entry], Field(min_length=1, max_length=limits.PERIODS)]
