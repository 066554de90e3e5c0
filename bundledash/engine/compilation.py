"""Numba decorators, with a disk cache that cannot go stale or break the program.

Numba's own cache fails the import when no folder is writable, raises on a truncated file, runs
a damaged one, and misses edits to helpers in other files.
"""

import contextlib
import functools
import hashlib
import inspect
import logging
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, config, serialize
from numba.extending import register_jitable

from bundledash.folders import data_folder, make_private, write_atomically

logger = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}
_DIGEST_BYTES = hashlib.sha256().digest_size


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    # Without readable sources there is no telling stale code from fresh, so nothing is cached.
    with contextlib.suppress(OSError, RuntimeError):
        compiled._cache = _KernelCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it, sparing it a costly wrapper for Python."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


class _Locator(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """Never fail: `_MachineCodeFiles` finds a folder when there is something to write."""


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _KernelCache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _MachineCodeFiles(function)


class _MachineCodeFiles:
    """One file per signature: a checksum, the sources' stamp, and what Numba serialised."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(inspect.getfile(function))
        self._source_folder = source.parent
        self._stamp = _stamp(source.parent)
        self._name = f"{source.stem}.{function.__name__}"
        self._identity = (function.__module__, function.__qualname__, sys.implementation.cache_tag)

    def load(self, key: object) -> object | None:
        for folder in self._folders(create=False):
            path = folder / self._file_name(key)
            try:
                content = path.read_bytes()
            except OSError:
                continue
            checksum, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if hashlib.sha256(body).digest() != checksum:
                logger.warning("The compiled code in %s is damaged; compiling it again.", path)
            elif body.startswith(self._stamp):
                saved_key, code = pickle.loads(body[_DIGEST_BYTES:])
                if saved_key == key:
                    return cast(object, code)
        return None

    def save(self, key: object, code: object) -> None:
        body = self._stamp + serialize.dumps((key, code))
        content = hashlib.sha256(body).digest() + body
        causes = []
        for folder in self._folders(create=True):
            try:
                folder.mkdir(parents=True, exist_ok=True)
                write_atomically(folder / self._file_name(key), content)
                return
            except OSError as error:
                causes.append(f"{folder}: {error.strerror or error}")
        _warn_once(
            f"Compiled code cannot be saved ({'; '.join(causes)}), so every start compiles it "
            "again. Free some disk space, or set NUMBA_CACHE_DIR to a writable folder."
        )

    def flush(self) -> None:
        """Make `recompile()` miss every file written so far."""
        self._stamp = hashlib.sha256(self._stamp).digest()

    def _file_name(self, key: object) -> str:
        variant = hashlib.sha256(repr((self._identity, key)).encode()).hexdigest()[:16]
        return f"{self._name}-{variant}.nbc"

    def _folders(self, *, create: bool) -> Iterator[Path]:
        if config.CACHE_DIR:
            yield Path(config.CACHE_DIR) / "bundledash"
        else:
            yield self._source_folder / "__pycache__"
        # Whoever can write machine code can run it, so this folder must be the user's own.
        fallback = data_folder() / "compiled"
        with contextlib.suppress(OSError):
            if create or fallback.is_dir():
                yield make_private(fallback)


@functools.cache
def _stamp(source_folder: Path) -> bytes:
    """A hash of all that machine code depends on, beyond its signature and the processor."""
    tools = (numba.__version__, np.__version__, config.BOUNDSCHECK, int(config.OPT), _OPTIONS)
    digest = hashlib.sha256(repr(tools).encode())
    for source in sorted(source_folder.rglob("*.py")):
        digest.update(hashlib.sha256(source.read_bytes()).digest())
    return digest.digest()


@functools.cache
def _warn_once(message: str) -> None:
    logger.warning(message)
