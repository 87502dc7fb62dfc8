"""Compiling with Numba, with a cache whose troubles cost time and never a solve."""

import os
import stat
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiler(**options: object) -> Callable[[_Function], _Function]:
    """A decorator, to be named `_compiled` where it is used."""

    def compiled(function: _Function) -> _Function:
        dispatcher = numba.njit(**options)(function)
        dispatcher._cache = _Caches(function)  # With cache=True, a full disk would fail the call.
        return cast(_Function, dispatcher)

    return compiled


class _Caches(NullCache):  # type: ignore[misc]
    """Numba's own folder and then a temporary one, for when that is read-only or full."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: object, context: object) -> object:
        for cache in self._usable():
            try:
                if found := cache.load_overload(signature, context):
                    return found
            except Exception:  # Unpickling a damaged file can raise anything.
                with suppress(OSError):
                    cache.flush()
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        for cache in self._usable():
            with suppress(Exception):
                cache.save_overload(signature, compiled)
                return

    def _usable(self) -> Iterator[Any]:
        usual = numba.config.CACHE_DIR
        for folder in (lambda: usual, _spare_folder):
            try:
                numba.config.CACHE_DIR = folder()
                cache = FunctionCache(self._function)
                # Numba watches only the function's own file, but compiled code holds its callees.
                cache._cache_file._source_stamp = _folder_stamp(self._function)
            except (OSError, RuntimeError):  # The latter if Numba finds no folder to write in.
                continue
            finally:
                numba.config.CACHE_DIR = usual
            yield cache


def _folder_stamp(function: Callable[..., Any]) -> int:
    files = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    return zlib.crc32(
        b"".join(text for each in files if b"@_compiled" in (text := each.read_bytes()))
    )


def _spare_folder() -> str:
    """What is in it gets run, so nobody else may be able to write there."""
    folder = os.path.join(tempfile.gettempdir(), f"hedgeplan-cache-{os.getuid()}")
    os.makedirs(folder, 0o700, exist_ok=True)
    found = os.lstat(folder)
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(folder)
    return folder
