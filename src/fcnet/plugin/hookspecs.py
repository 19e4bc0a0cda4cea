"""The hooks. None of them is called per pivot or per arc.

The first seven hand over named things, and are called whenever a name is looked up.
A strategy is handed over as a factory, usually its class: calling it with no
arguments gives the default settings.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import pluggy

from fcnet.network.network import Network
from fcnet.plugin.events import Event
from fcnet.plugin.interfaces import CandidateList, NetworkSolver, ParamUpdater
from fcnet.plugin.search import Bounder, Improver, Method

hookspec = pluggy.HookspecMarker("fcnet")
hookimpl = pluggy.HookimplMarker("fcnet")


@attrs.frozen(kw_only=True)
class Source:
    """What `Format.load` is asked to read.

    Attributes
    ----------
    path, data
        The file, and its bytes, unpacked if it was gzipped. A folder has no bytes.
    encoding, nodes, decimal, columns, sheets, rate, nearest
        The options of `fcnet.read`.
    """

    path: Path
    data: bytes = attrs.field(repr=False)
    encoding: str | None = None
    nodes: Path | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = attrs.Factory(dict)
    sheets: Mapping[str, str] = attrs.Factory(dict)
    rate: float | None = None
    nearest: int | None = None


@attrs.frozen(kw_only=True)
class Format:
    """A file format. Text needs `parse` or `render`, and anything else `load` or `save`.

    All four raise `InputError`, naming the place in the file or what the format
    cannot hold. The file's name is added for them.

    Attributes
    ----------
    parse
        Turns a file's text into a network.
    render
        Yields the text for a network, in pieces. It is written atomically.
    load
        Turns a `Source` into a network.
    save
        Writes a network to a path.
    extensions
        The endings that select this format, in lower case with their dot.
    recognise, signature
        When the ending does not tell: whether a text looks like this format, or
        the bytes that such a file starts with.
    holds_extras
        Whether writing keeps `Network.arc_extras` and `Network.node_extras`.
    holds_rules
        Those of `Network.rules_in_use` that writing keeps. A network with any other
        is refused before it reaches the writer.
    """

    parse: Callable[[str], Network] | None = None
    render: Callable[[Network], Iterable[str]] | None = None
    load: Callable[[Source], Network] | None = None
    save: Callable[[Network, Path], None] | None = None
    extensions: tuple[str, ...] = ()
    recognise: Callable[[str], bool] | None = None
    signature: bytes = b""
    holds_extras: bool = False
    holds_rules: tuple[str, ...] = ()


@hookspec
def fcnet_solvers() -> Mapping[str, Callable[..., NetworkSolver]]:
    """Hand over linear solvers by name."""
    raise NotImplementedError


@hookspec
def fcnet_updaters() -> Mapping[str, Callable[..., ParamUpdater]]:
    """Hand over parameter updaters by name."""
    raise NotImplementedError


@hookspec
def fcnet_improvers() -> Mapping[str, Callable[..., Improver]]:
    """Hand over improvers by name."""
    raise NotImplementedError


@hookspec
def fcnet_candidate_lists() -> Mapping[str, Callable[..., CandidateList]]:
    """Hand over candidate lists by name."""
    raise NotImplementedError


@hookspec
def fcnet_bounders() -> Mapping[str, Callable[..., Bounder]]:
    """Hand over bounders by name."""
    raise NotImplementedError


@hookspec
def fcnet_methods() -> Mapping[str, Callable[..., Method]]:
    """Hand over whole methods by name."""
    raise NotImplementedError


@hookspec
def fcnet_formats() -> Mapping[str, Format]:
    """Hand over file formats by name."""
    raise NotImplementedError


@hookspec
def fcnet_start(network: Network, method: Method, event: Event) -> None:
    """Hear that a solve begins. The names in `method` have been replaced by parts."""


@hookspec
def fcnet_new_best(event: Event) -> None:
    """Hear of a better solution, which has passed the check. Any worker's thread may call this."""


@hookspec
def fcnet_iteration(event: Event) -> None:
    """Hear that the first worker has completed an iteration."""


@hookspec
def fcnet_end(result: Any, event: Event) -> None:
    """Hear the `Result` that a solve is about to return."""
