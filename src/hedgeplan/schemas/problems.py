"""Errors, as RFC 9457 problem details."""

from collections.abc import Iterable
from typing import Annotated

from hedgeplan.schemas.base import Count, Fault, Location, Output, Units, unit


class FieldError(Output):
    """One fault in a request."""

    pointer: str
    """A JSON Pointer to the field, such as /products/0/unit_cost. Empty for the whole body."""
    detail: str
    """What is wrong and how to fix it."""


class ProductTotal(Output):
    """What one product sold over a whole history."""

    id: str
    """Its name in the file."""
    total: Units
    """Over all periods."""


class Choice(Output):
    """One way to read a file that was refused, and what reading it so gave."""

    description: str
    """The reading, in a planner's words."""
    options: dict[str, str]
    """The reading options to send with the file, on top of those already sent."""
    total: Units
    """Of all products and periods."""
    products: Count
    """How many were found."""
    periods: Count
    """From the first with a figure to the last."""
    largest: list[ProductTotal]
    """Up to five products, largest first."""


class ProblemDetails(Output):
    """Why a request was refused."""

    type: str = "about:blank"
    """Always about:blank: the status says what kind of problem it is."""
    title: str
    """The name of the HTTP status."""
    status: Annotated[int, unit("HTTP status code")]
    """The HTTP status."""
    detail: str
    """What went wrong."""
    errors: list[FieldError] = []
    """The faults, field by field."""
    choices: list[Choice] = []
    """Where a sales history could be read in several ways: those that work, likeliest first."""


class InvalidInput(ValueError):
    """Input that the user has to correct."""

    def __init__(self, faults: Iterable[Fault], choices: Iterable[Choice] = ()) -> None:
        self.faults, self.choices = list(faults), list(choices)
        super().__init__(self.faults)

    @property
    def errors(self) -> list[FieldError]:
        return [FieldError(pointer=pointer(where), detail=text) for where, text in self.faults]

    def under(self, *where: str | int) -> "InvalidInput":
        """The same faults, for a document that holds the faulty one at this place."""
        return InvalidInput((((*where, *inner), text) for inner, text in self.faults), self.choices)

    def __str__(self) -> str:
        return "\n".join(f"{e.pointer}: {e.detail}" if e.pointer else e.detail for e in self.errors)


class UnreadableInput(InvalidInput):
    """Input that is not even a document."""


def pointer(where: Location) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in where)
