"""Keep compiled kernels on disk, in one file for each signature.

numba's own store numbers its files through a shared index, so two processes that
compile different signatures at once can be handed each other's code. It also looks
only at a function's own file to see if it is out of date, and passes over what was
compiled into an install that has since been made read-only.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.runtime import rtsys

# Before it loads anything, numba imports its whole compiler, which takes longer than the
# rest of a small solve. In these versions, our own kernels are known to need only the
# runtime. Others' may need more: hashing a string does.
_LEAN_VERSIONS = (0, 61), (0, 68)
_LEAN_PACKAGES = "fcnet.", "fcnet_plugins."


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def folder_fingerprint(folder: Path) -> str:
    """Return a hash of the Python files in a folder."""
    return _digest(*(path.read_bytes() for path in sorted(folder.glob("*.py"))))


CORE_FINGERPRINT = folder_fingerprint(Path(__file__).parent)


def take_over(cache: Any, function: Callable[..., Any]) -> None:
    """Give a dispatcher's cache a `Store`. One of an unknown make is left as it is."""
    if not hasattr(cache, "_cache_file"):
        return
    cache._cache_file = Store(function, cache.cache_path)

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return cache._load_overload(signature, context)

    oldest, newest = _LEAN_VERSIONS
    is_ours = function.__module__.startswith(_LEAN_PACKAGES)
    if is_ours and oldest <= numba.version_info.short <= newest:
        cache.load_overload = load_overload


class Store:
    """The compiled versions of one function. It stands in for numba's `IndexDataCacheFile`."""

    def __init__(self, function: Callable[..., Any], folder: str) -> None:
        source = Path(inspect.getfile(function))
        self._folders = [Path(folder)]
        if not numba.config.CACHE_DIR:
            self._folders.append(source.parent / "__pycache__")
        name = f"{source.stem}.{function.__qualname__}".replace("<", "").replace(">", "")
        self._name = f"{name}.{sys.implementation.cache_tag}"
        # In a package, a kernel may call helpers from the files beside its own.
        in_package = (source.parent / "__init__.py").exists()
        own = folder_fingerprint(source.parent) if in_package else source.read_bytes()
        self._edition = _digest(numba.__version__, CORE_FINGERPRINT, own)
        self._line = function.__code__.co_firstlineno  # A file may use a name twice.

    def load(self, key: Any) -> Any:
        """Return what was saved for a key, or None. A damaged file counts as none."""
        for folder in self._folders:
            with contextlib.suppress(OSError):
                content = (folder / self._file_name(key)).read_bytes()
                if hashlib.sha256(content[32:]).digest() == content[:32]:
                    return pickle.loads(content[32:])
        return None

    def save(self, key: Any, compiled: Any) -> None:
        """Keep compiled code if there is room, and clear out that of other editions."""
        folder, content = self._folders[0], serialize.dumps(compiled)
        draft = folder / f"{self._name}.{self._edition}.{uuid.uuid4().hex}.part"
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(folder / self._file_name(key))
            finally:
                draft.unlink(missing_ok=True)
            self._remove(keeping=self._edition)

    def flush(self) -> None:
        """Forget everything."""
        self._remove(keeping=None)

    def _remove(self, keeping: str | None) -> None:
        for name in os.listdir(self._folders[0]):  # noqa: PTH208 - a name is all that is needed
            if name.startswith(f"{self._name}.") and name.split(".")[-3] != keeping:
                (self._folders[0] / name).unlink(missing_ok=True)

    def _file_name(self, key: Any) -> str:
        return f"{self._name}.{self._edition}.{_digest(self._line, key)}.nbc"
