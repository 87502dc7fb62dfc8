"""The example requests that ship with Hedgeplan."""

import json
from functools import cache
from pathlib import Path
from typing import Any

_IN_WHEEL = Path(__file__).parent / "example_files"
_IN_CHECKOUT = Path(__file__).parent.parent.parent / "examples"

FIRST = "paper-model-2"


def plan_examples() -> dict[str, Any]:
    """By file name without its ending, the one to try first at the front."""
    return _examples("")


def study_examples() -> dict[str, Any]:
    return _examples("studies")


@cache
def _examples(kind: str) -> dict[str, Any]:
    folder = (_IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT) / kind
    files = sorted(folder.glob("*.json"), key=lambda file: (file.stem != FIRST, file.stem))
    return {file.stem: json.loads(file.read_bytes()) for file in files}
