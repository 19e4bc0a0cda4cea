"""Keep compiled kernels on disk, in one file for each signature.

numba's own cache numbers its files through a shared index, so two processes that
compile different signatures at once can be handed each other's code. It also looks
only at a function's own file to see if it is out of date, and ignores a folder that
it cannot write to, such as that of a read-only install.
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

from fcnet._jit.internals import IS_KNOWN_RELEASE, CompileResult, dumps, runtime

# The core's packages whose code goes into kernels elsewhere.
CORE_PACKAGES = "_jit", "basis"
_CHECKSUM_BYTES = 32


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def _folder_fingerprint(folder: Path) -> str:
    return _digest(*(path.read_bytes() for path in sorted(folder.glob("*.py"))))


CORE_FINGERPRINT = _digest(
    *(_folder_fingerprint(Path(__file__).parents[1] / name) for name in CORE_PACKAGES)
)


def attach_cache(kernel: Any) -> None:
    """Give a kernel a `Cache`, or numba's own if this release has no place for ours."""
    with contextlib.suppress(OSError, RuntimeError):  # There is no source file, or no folder.
        if CompileResult and dumps and hasattr(kernel, "_cache"):
            kernel._cache = Cache(kernel.py_func)
        else:
            kernel.enable_caching()


def _is_writable(folder: Path) -> bool:
    """Whether files can be made in a folder, once it has been made itself."""
    existing = next(filter(os.path.exists, (folder, *folder.parents)), folder)
    return os.access(existing, os.W_OK | os.X_OK)


@functools.cache
def _cache_folders(package: Path) -> list[Path]:
    """Return where the kernels of a source folder are looked for, in order."""
    name = f"{package.name}_{_digest(str(package))}"
    chosen = [Path(numba.config.CACHE_DIR, name).absolute()] if numba.config.CACHE_DIR else []
    if chosen and _is_writable(chosen[0]):
        return chosen
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    at_home = Path(os.path.expanduser(home), "numba", name)  # noqa: PTH111 - it must not raise
    return [*chosen, package / "__pycache__", *[at_home] * at_home.is_absolute()]


class Cache:
    """The compiled versions of one function. It stands in for numba's `FunctionCache`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(inspect.getfile(function)).absolute()
        self._function = function
        self._folders = _cache_folders(source.parent)
        name = f"{source.stem}.{function.__qualname__}".replace("<", "").replace(">", "")
        self._name = f"{name}.{sys.implementation.cache_tag}"
        # In a package, a kernel may call helpers from the files beside its own.
        in_package = (source.parent / "__init__.py").exists()
        own = _folder_fingerprint(source.parent) if in_package else source.read_bytes()
        self._edition = _digest(numba.__version__, CORE_FINGERPRINT, own)

    @property
    def cache_path(self) -> Path | None:
        """The folder that new code goes to, if any can be written to."""
        return next(filter(_is_writable, self._folders), None)

    def holds(self, signature: Any, context: Any) -> bool:
        """Whether there is compiled code for a signature."""
        with contextlib.suppress(Exception):
            return self._read(self._file_name(signature, context)) is not None
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled code for a signature, or None if there is none that loads."""
        with contextlib.suppress(Exception):
            if (content := self._read(self._file_name(signature, context))) is None:
                return None
            # To refresh is to import the whole compiler, which takes longer than a small
            # solve. Our kernels need only the runtime. Others' may need more, as to hash a string.
            is_ours = self._function.__module__.startswith(("fcnet.", "fcnet_plugins."))
            if runtime and IS_KNOWN_RELEASE and is_ours:
                runtime.initialize(context)
            else:
                context.refresh()
            return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep compiled code if that is possible, and clear out that of other editions."""
        with contextlib.suppress(Exception):
            folder = self.cache_path
            # Dynamic globals are addresses, which hold only in this process.
            if folder is None or compiled.lifted or compiled.library.has_dynamic_globals:
                return
            content = dumps(compiled._reduce())
            folder.mkdir(parents=True, exist_ok=True)
            draft = folder / f"{self._name}.{self._edition}.{uuid.uuid4().hex}.part"
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(folder / self._file_name(signature, compiled.target_context))
            finally:
                draft.unlink(missing_ok=True)
            self.flush(keeping=self._edition)

    def flush(self, keeping: str | None = None) -> None:
        """Remove the files of all editions but one."""
        folder = self.cache_path
        for path in folder.glob("*.*.*.*.*") if folder else ():
            if path.name.startswith(f"{self._name}.") and path.name.split(".")[-3] != keeping:
                path.unlink(missing_ok=True)

    def _read(self, file_name: str) -> bytes | None:
        """Return the content of the first file of that name that is not damaged."""
        for folder in self._folders:
            with contextlib.suppress(OSError):
                data = (folder / file_name).read_bytes()
                checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if hashlib.sha256(content).digest() == checksum:
                    return content
        return None

    def _file_name(self, signature: Any, context: Any) -> str:
        code = self._function.__code__  # A file may use a name twice, so the line counts.
        captured = [dumps(cell.cell_contents) for cell in self._function.__closure__ or ()]
        processor = context.codegen().magic_tuple()
        key = _digest(signature, processor, code.co_firstlineno, code.co_code, captured)
        return f"{self._name}.{self._edition}.{key}.nbc"
