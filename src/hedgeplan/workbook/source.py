"""A request from a file that is either JSON or a workbook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from hedgeplan.schemas.base import Fault, Location
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.schemas.result import Notice


@dataclass(frozen=True)
class Source:
    """A request, and how to speak of it in the terms of its file."""

    request: PlanRequest
    notices: tuple[Notice, ...] = ()
    locate: Callable[[Fault], Fault] = lambda fault: fault
    reword: Callable[[str], str] = str
    placeholders: tuple[Location, ...] = ()
    """Those that still have their first value."""

    @contextmanager
    def located(self) -> Iterator[PlanRequest]:
        """Refusals of the request within the block name a workbook's cells."""
        try:
            yield self.request
        except InvalidInput as error:
            raise type(error)(map(self.locate, error.faults)) from None

    def warnings(self, others: list[Notice]) -> list[Notice]:
        """The file's own, then these in its terms."""
        reworded = (Notice(code=each.code, message=self.reword(each.message)) for each in others)
        return [*self.notices, *reworded]
