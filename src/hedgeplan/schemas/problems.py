"""Errors, as RFC 9457 problem details."""

from collections.abc import Iterable
from typing import Annotated

from hedgeplan.schemas.base import Fault, Location, Output, unit


class FieldError(Output):
    """One fault in a request."""

    pointer: str
    """A JSON Pointer to the field, such as /products/0/unit_cost. Empty for the whole body."""
    detail: str
    """What is wrong and how to fix it."""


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


class InvalidInput(ValueError):
    """Input that the user has to correct."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    @property
    def errors(self) -> list[FieldError]:
        return [FieldError(pointer=pointer(where), detail=text) for where, text in self.faults]

    def under(self, *where: str | int) -> "InvalidInput":
        """The same faults, for a document that holds the faulty one at this place."""
        return InvalidInput(((*where, *inner), text) for inner, text in self.faults)

    def __str__(self) -> str:
        return "\n".join(f"{e.pointer}: {e.detail}" if e.pointer else e.detail for e in self.errors)


class UnreadableInput(InvalidInput):
    """Input that is not even a document."""


def pointer(where: Location) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in where)
