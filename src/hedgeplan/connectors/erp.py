"""What a sync needs of an ERP. Every quantity is in its product's own unit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Protocol, TypeVar

from hedgeplan.connectors.errors import BadMapping, SyncError
from hedgeplan.connectors.factory import Factory, Offer
from hedgeplan.connectors.factory import Key as Key

MARK = "hedgeplan:"
"""How the mark of every draft begins."""

Found = TypeVar("Found")


@dataclass(frozen=True)
class Unit:
    name: str
    kind: Key
    """Units of one kind convert into each other."""
    size: float
    """In the base unit of its kind."""
    step: float
    """A draft's quantity is a multiple of this."""


@dataclass(frozen=True)
class Product:
    key: Key
    code: str
    """Its name, if it has no code."""
    name: str
    unit: Unit
    categories: tuple[tuple[str, ...], ...]
    """Each as its path from the top."""
    makeable: bool
    """Whether the ERP would let someone produce it today."""
    tracked: bool = True
    """Whether the ERP counts its stock."""


class Entry(NamedTuple):
    product: Key
    day: date
    quantity: float


class Work(NamedTuple):
    """What is still to come of a confirmed production."""

    product: Key
    day: date
    quantity: float
    issued: bool = False
    """Whether its components have left stock already."""


@dataclass(frozen=True)
class Draft:
    """An order to produce or buy that carries a mark, and that nobody has confirmed."""

    key: Key
    mark: str
    product: Key
    quantity: float
    version: str = ""
    """What lets the ERP tell that it has changed since."""
    supplier: Key | None = None
    """None for a production."""
    due: date | None = None
    split: bool = False
    """Whether a person has split it, or made it by splitting another. It is then theirs."""


@dataclass(frozen=True)
class Order:
    """What a draft should say."""

    mark: str
    product: Product
    quantity: float
    start: date
    due: date
    offer: Offer | None = None
    """None for a production. A purchase is to be ordered on `start`."""
    needed: date | None = None
    """What `due` would be if there were time. A draft that is due between the two is left as it
    is, and without it a draft keeps any date."""


class Erp(Protocol):
    """One company's books."""

    dates_productions_by_start: bool
    """Otherwise `in_production` gives the day on which each is due."""

    @property
    def products(self) -> Mapping[Key, Product]:
        """Its goods, with the archived ones. The other methods may name further products."""

    def sales(self, since: date) -> Iterable[Entry]:
        """Lines of confirmed orders, by the order's date. Returns are negative."""

    def stock(self) -> Iterable[tuple[Key, float]]:
        """On hand now."""

    def factory(self, today: date, until: date) -> Factory:
        """With the days on which its centres are closed between those two."""

    def unshipped(self, today: date) -> Iterable[Entry]:
        """Sold and still to leave, by the day on which it is due. A return to come is negative."""

    def purchases(self, today: date) -> Iterable[Entry]:
        """Still to arrive on confirmed orders, by the day expected."""

    def in_production(self, today: date) -> Iterable[Work]:
        """Still to come of confirmed and running productions."""

    def made(self, since: date) -> Iterable[Entry]:
        """What productions have put into stock."""

    def staff(self, day: date) -> Iterable[str]:
        """The team of each employee, or an empty text."""

    def drafts(self) -> Iterable[Draft]:
        """All productions and purchases whose mark begins with `MARK`."""

    def create(self, order: Order) -> None:
        """In one transaction, so that a draft is never there without its mark. Raises Refused."""

    def update(self, draft: Draft, order: Order) -> None:
        """Its quantity and its dates. Raises DraftChanged or Refused."""

    def remove(self, draft: Draft) -> None:
        """Raises DraftChanged."""

    def close(self) -> None: ...


def choose(setting: str, wanted: str | None, known: Mapping[str, Found], erp: str) -> Found:
    """The company or warehouse that the mapping names, or else the only one."""
    if not known:
        raise SyncError(f"{erp} shows this user no {setting}. Give the user access to one.")
    if wanted is None and len(known) == 1:
        return next(iter(known.values()))
    if wanted is None or wanted not in known:
        fault = f"has no {setting} {wanted!r} for this user" if wanted else "has several"
        names = ", ".join(map(repr, sorted(known)[:20]))
        raise BadMapping(f"Set {setting} or --{setting} to one of {names}: {erp} {fault}.")
    return known[wanted]


def paths(parents: Mapping[Key, tuple[str, Key | None]]) -> dict[Key, tuple[str, ...]]:
    """Each category's path from the top, given its name and its parent."""
    found = {}
    for key in parents:
        names: dict[Key, str] = {}
        at: Key | None = key
        while at is not None and at in parents and at not in names:
            names[at], at = parents[at]
        found[key] = tuple(reversed(names.values()))
    return found
