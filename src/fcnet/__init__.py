"""Fixed-charge network flow: solve problems, and build new methods from plugins."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fcnet import _released

if TYPE_CHECKING:
    from fcnet.basis.basis import Basis, Snapshot
    from fcnet.basis.pivot import Move
    from fcnet.errors import FcnetError, InputError, NumericalError, PluginError
    from fcnet.formats.frames import from_pandas, to_pandas
    from fcnet.formats.graphs import from_networkx, to_networkx
    from fcnet.formats.reading import read
    from fcnet.formats.solution import read_solution, write_solution
    from fcnet.formats.writing import write
    from fcnet.network.builder import NetworkBuilder
    from fcnet.network.check import Check, check
    from fcnet.network.network import Network
    from fcnet.plugin.bound import Bound
    from fcnet.plugin.context import Context
    from fcnet.plugin.events import Event
    from fcnet.plugin.hookspecs import Format, Source, hookimpl
    from fcnet.plugin.interfaces import (
        Block,
        CandidateList,
        LinearStatus,
        NetworkSolver,
        Observation,
        ParamUpdater,
    )
    from fcnet.plugin.registry import register, unregister
    from fcnet.plugin.search import Bounder, Improver, Method, Search
    from fcnet.result.cause import Cause
    from fcnet.result.result import Result
    from fcnet.result.statistics import PartStatistics
    from fcnet.search.ghost_image import GhostImage
    from fcnet.search.stop import (
        MaxGap,
        MaxIterations,
        MaxStall,
        Progress,
        StopRule,
        Target,
        TimeLimit,
    )
    from fcnet.solving import solve
    from fcnet.transform.problem import Problem

# Names load on first use, so that the command line starts without NumPy and numba.
_HOMES = {
    "basis.basis": "Basis Snapshot",
    "basis.pivot": "Move",
    "errors": "FcnetError InputError NumericalError PluginError",
    "formats.frames": "from_pandas to_pandas",
    "formats.graphs": "from_networkx to_networkx",
    "formats.reading": "read",
    "formats.solution": "read_solution write_solution",
    "formats.writing": "write",
    "network.builder": "NetworkBuilder",
    "network.check": "Check check",
    "network.network": "Network",
    "transform.problem": "Problem",
    "plugin.context": "Context",
    "plugin.search": "Bounder Improver Method Search",
    "plugin.bound": "Bound",
    "result.statistics": "PartStatistics",
    "plugin.events": "Event",
    "plugin.hookspecs": "Format Source hookimpl",
    "plugin.interfaces": "Block CandidateList LinearStatus NetworkSolver Observation ParamUpdater",
    "plugin.registry": "register unregister",
    "result.cause": "Cause",
    "search.ghost_image": "GhostImage",
    "result.result": "Result",
    "solving": "solve",
    "search.stop": "MaxGap MaxIterations MaxStall Progress StopRule Target TimeLimit",
}

__all__ = [
    "Basis",
    "Block",
    "Bound",
    "Bounder",
    "CandidateList",
    "Cause",
    "Check",
    "Context",
    "Event",
    "FcnetError",
    "Format",
    "GhostImage",
    "Improver",
    "InputError",
    "LinearStatus",
    "MaxGap",
    "MaxIterations",
    "MaxStall",
    "Method",
    "Move",
    "Network",
    "NetworkBuilder",
    "NetworkSolver",
    "NumericalError",
    "Observation",
    "ParamUpdater",
    "PartStatistics",
    "PluginError",
    "Problem",
    "Progress",
    "Result",
    "Search",
    "Snapshot",
    "Source",
    "StopRule",
    "Target",
    "TimeLimit",
    "check",
    "from_networkx",
    "from_pandas",
    "hookimpl",
    "read",
    "read_solution",
    "register",
    "solve",
    "to_networkx",
    "to_pandas",
    "unregister",
    "write",
    "write_solution",
]

_released.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("fcnet")
    if name in ("bench", "kernels", "mip", "report", "settings", "testing", "toolkit"):
        return import_module(f"fcnet.{name}")
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"fcnet.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'fcnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
