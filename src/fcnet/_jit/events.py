"""Hear when numba is at work. If a release sends no such events, nothing is heard."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from fcnet._jit.internals import event


class _Listener(event.Listener if event else object):  # type: ignore[misc]
    def __init__(self, start: Callable[[Any], None], end: Callable[[], None]) -> None:
        self._start, self._end = start, end

    def on_start(self, happening: Any) -> None:
        self._start(happening.data)

    def on_end(self, happening: Any) -> None:
        self._end()


@contextlib.contextmanager
def _listening(kind: str, start: Callable[[Any], None], end: Callable[[], None]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ValueError):  # numba does not know this kind of event.
            if event:
                stack.enter_context(event.install_listener(kind, _Listener(start, end)))
        yield


def on_compiler_lock(
    start: Callable[[], None], end: Callable[[], None]
) -> contextlib.AbstractContextManager[None]:
    """Within a block, tell when any thread begins and ends compiling or loading. Calls nest."""
    return _listening("numba:compiler_lock", lambda _: start(), end)


def on_compile(
    start: Callable[[Any, tuple[Any, ...]], None], end: Callable[[], None] = lambda: None
) -> contextlib.AbstractContextManager[None]:
    """Within a block, tell of each function that is compiled, but not of those that it calls.

    `start` gets the numba dispatcher and the types of its arguments.
    """
    depth = 0  # numba compiles under one lock, so only one thread at a time changes this.

    def enter(details: dict[str, Any]) -> None:
        nonlocal depth
        depth += 1
        if depth == 1 and "dispatcher" in details:
            start(details["dispatcher"], details.get("args", ()))

    def leave() -> None:
        nonlocal depth
        depth = max(depth - 1, 0)  # The block may have begun in the middle of a compilation.
        if depth == 0:
            end()

    return _listening("numba:compile", enter, leave)
