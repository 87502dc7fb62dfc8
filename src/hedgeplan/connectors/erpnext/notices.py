"""What could not be read of the factory."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from hedgeplan.connectors.erpnext.session import Forbidden
from hedgeplan.connectors.errors import MissingModule

_SHOWN = 5


class Notices:
    def __init__(self) -> None:
        self._names: dict[str, set[str]] = defaultdict(set)

    def add(self, text: str, name: str) -> None:
        """All the names with the same text share a line."""
        self._names[text].add(name)

    @contextmanager
    def optional(self, loss: str) -> Iterator[None]:
        try:
            yield
        except (Forbidden, MissingModule) as error:
            self._names.setdefault(f"{error} Until then, {loss}", set())

    def __iter__(self) -> Iterator[str]:
        for text, names in self._names.items():
            shown = ", ".join(map(repr, sorted(names)[:_SHOWN]))
            more = f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else ""
            yield f"{text}: {shown}{more}." if names else f"{text}."
