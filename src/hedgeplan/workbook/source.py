"""A request from a file that is either JSON or a workbook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from hedgeplan.planning.results.premises import PLACEHOLDERS
from hedgeplan.schemas.base import Fault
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
    forecast: frozenset[str] = frozenset()
    """The products whose demand is known to have come from a history."""
    typed_over: tuple[str, ...] = ()
    """What to say of the changes to that demand, when a new history replaces it."""
    remarks: tuple[str, ...] = ()
    """Those on a workbook's first sheet."""
    stamp: str = ""
    """What a workbook was written with."""

    @property
    def unread(self) -> list[Notice]:
        """The file's warnings that its request cannot give by itself."""
        return [each for each in self.notices if each.code != PLACEHOLDERS]

    @contextmanager
    def located(self) -> Iterator[PlanRequest]:
        """Refusals of the request within the block name a workbook's cells."""
        try:
            yield self.request
        except InvalidInput as error:
            raise type(error)(map(self.locate, error.faults)) from None

    def warnings(self, others: list[Notice]) -> list[Notice]:
        """The file's own, then these in its terms."""
        reworded = (n.model_copy(update={"message": self.reword(n.message)}) for n in others)
        codes = {each.code for each in self.notices}
        return [*self.notices, *(each for each in reworded if each.code not in codes)]
