"""Undo and redo. A step is the way back from one change, and taking it is itself a change, whose
way back is the step to redo."""

import base64
import hashlib
import uuid
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import BaseModel

from hedgeplan.replanning.rolling import Rolling
from hedgeplan.schemas.problems import InvalidInput
from hedgeplan.wording import some_of
from hedgeplan.workspace import trees
from hedgeplan.workspace.typed import in_words

JOURNAL, STEP = "journal", "step:"
"""The attachment that lists the steps, and how the name of each step's own begins."""
MOST_STEPS, MOST_BYTES = 100, 32_000_000
_BLOCK = 256

Direction = Literal["undo", "redo"]


class Patch(BaseModel):
    """Turns one text into another: so much of its head and tail stays."""

    digest: str
    head: int
    tail: int
    middle: str

    @classmethod
    def between(cls, text: str, wanted: str) -> Self:
        head = _shared(text, wanted)
        tail = _shared(text[head:][::-1], wanted[head:][::-1])
        middle = wanted[head : len(wanted) - tail]
        return cls(digest=digest(text), head=head, tail=tail, middle=middle)

    def applied(self, text: str) -> str | None:
        """None if it is not the text that this was made for."""
        if digest(text) != self.digest:
            return None
        return text[: self.head] + self.middle + text[len(text) - self.tail :]


def _shared(one: str, other: str) -> int:
    """How long their common beginning is, in whole blocks."""
    most = min(len(one), len(other)) // _BLOCK * _BLOCK
    blocks = range(0, most, _BLOCK)
    return next((at for at in blocks if one[at : at + _BLOCK] != other[at : at + _BLOCK]), most)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class Step(BaseModel):
    format: int = 1
    was: dict[str, Any]
    wanted: dict[str, Any]
    """With `was`, a difference of two trees."""
    patches: dict[str, Patch]
    """By attachment."""
    typed: list[str]
    """Those of the wanted figures that a planner had typed."""
    writes: int
    """How often programs had written to the plan."""

    def packed(self) -> str:
        return base64.b64encode(zlib.compress(self.model_dump_json().encode(), 1)).decode()

    @classmethod
    def unpacked(cls, text: str) -> Self:
        return cls.model_validate_json(zlib.decompress(base64.b64decode(text)))


class Entry(BaseModel):
    attachment: str
    label: str
    size: int


class Journal(BaseModel):
    format: int = 1
    undo: list[Entry] = []
    redo: list[Entry] = []
    """The next of each is last."""
    seen: int = 0
    """How many writes by programs the planner knows of."""

    def of(self, direction: Direction) -> list[Entry]:
        return self.undo if direction == "undo" else self.redo

    def next_label(self, direction: Direction) -> str | None:
        return entries[-1].label if (entries := self.of(direction)) else None

    def record(self, label: str, step: Step | None, taken: Direction | None) -> dict[str, str]:
        """Notes a change, which took a step or is new. Returns the attachments to write."""
        used, first = (self.of(taken), -1) if taken else (self.redo, 0)
        gone, texts = used[first:], {}
        del used[first:]
        if step:
            name, text = STEP + uuid.uuid4().hex, step.packed()
            texts[name] = text
            entries = self.of("redo" if taken == "undo" else "undo")
            entries.append(Entry(attachment=name, label=label, size=len(text)))
            # The newest stays, however large it is.
            for own in (self.undo, self.redo):
                while len(own) > (own is entries) and self._is_full():
                    gone.append(own.pop(0))
        return texts | {each.attachment: "" for each in gone} | {JOURNAL: self.model_dump_json()}

    def _is_full(self) -> bool:
        entries = self.undo + self.redo
        return len(entries) > MOST_STEPS or sum(each.size for each in entries) > MOST_BYTES


def journal_in(text: str, writes: int) -> Journal:
    """Without one, no planner has been here, and nothing that programs wrote is news."""
    return Journal.model_validate_json(text) if text else Journal(seen=writes)


@dataclass(frozen=True)
class Taken:
    state: Rolling | None
    attachments: Mapping[str, str]
    remark: str = ""
    """What stays as it is, and why."""


def take(step: Step, state: str, attachments: Mapping[str, str], writes: int) -> Taken:
    """As far as that takes back nothing that a program has written since."""
    if writes != step.writes and {".start", ".period_length"} & {*step.was, *step.wanted}:
        return Taken(None, {}, "A sync has since written figures for the plan's new dates.")
    patched = {name: patch.applied(attachments[name]) for name, patch in step.patches.items()}
    texts = {name: text for name, text in patched.items() if text is not None}
    if not (step.was or step.wanted):
        return Taken(None, texts, "" if texts else "It has been replaced since.")
    tree, kept = trees.tree_of(trees.data_of(state)), list[trees.Path]()
    was, wanted = step.was, step.wanted
    if writes != step.writes:
        was, wanted = (trees.from_start(each, tree.get(".start")) for each in (was, wanted))
    result = trees.merged(tree, was, wanted, kept)
    for path in kept:  # A program's figure is no placeholder.
        if trees.key_of(path) not in tree[trees.MARKS]:
            trees.unmark(result, [path])
    names = some_of([in_words(path) for path in kept])
    remark = f"A sync has since changed {names}, and that stays." if kept else ""
    if result == tree:
        return Taken(None, {}, remark or "The plan has moved on since, or is that way already.")
    try:
        return Taken(trees.state_from(result), texts, remark)
    except InvalidInput:
        return Taken(None, {}, "It no longer fits what a sync has written since.")
