"""What draft productions and purchases share: each change is refused if a person came first."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import ClassVar

from hedgeplan.connectors.erp import Draft
from hedgeplan.connectors.errors import DraftChanged, Refused, SyncError
from hedgeplan.connectors.tryton.company import Company
from hedgeplan.connectors.tryton_rpc import Denied
from hedgeplan.connectors.web import Row


class Documents:
    model: ClassVar[str]
    line_model: ClassVar[str]
    first_key: ClassVar[int] = 0
    """Added to the ids, which each model counts from 1."""

    def __init__(self, erp: Company) -> None:
        self._erp, self._rpc = erp, erp.rpc

    def remove(self, draft: Draft) -> None:
        self._guarded(draft, "delete")

    def _id(self, draft: Draft) -> int:
        return int(draft.key) - self.first_key

    def _unchanged(self, draft: Draft, fields: Sequence[str]) -> Row:
        domain = [["id", "=", self._id(draft)], ["state", "=", "draft"]]
        for row in self._rpc.search(self.model, domain, [*fields, "_timestamp"]):
            if row["_timestamp"] == draft.version:
                return row
        raise DraftChanged(f"The {self.model.partition('.')[0]} {self._id(draft)} has changed.")

    def _guarded(self, draft: Draft, method: str, *values: Row) -> None:
        """Tryton compares the timestamp in the same transaction."""
        stamp = {f"{self.model},{self._id(draft)}": draft.version}
        try:
            with self._one_record(method):
                self._rpc.call(self.model, method, [self._id(draft)], *values, _timestamp=stamp)
        except SyncError:
            self._unchanged(draft, [])
            raise

    @contextmanager
    def _one_record(self, right: str) -> Iterator[None]:
        """A refusal is of this record alone, unless the user lacks the right for all."""
        try:
            yield
        except Denied as error:
            rights = self._rpc.call("ir.model.access", "get_access", [self.model, self.line_model])
            if all(each[right] for each in rights.values()):
                raise Refused(str(error)) from None
            raise
