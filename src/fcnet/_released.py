"""Keep the import paths of earlier releases working, for programs and for pickles."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A released module, and the module that now holds its names.
_MOVED = {
    "fcnet.basis.table": "fcnet._jit.table",  # numba's caches of plugins unpickle its type.
    "fcnet.network.problem": "fcnet.transform.problem",
    "fcnet.search.causes": "fcnet.diagnosis",
    "fcnet.search.causes.cause": "fcnet.result.cause",
    "fcnet.search.result": "fcnet.result.result",
    "fcnet.search.solve": "fcnet.solving",
}
# A released plugin package, and the public names that it had.
_PLUGINS = {
    "annealing": "improvers.Annealing",
    "auto": "methods.Auto",
    "descent": "improvers.Descent improvers.Sweep",
    "exact": "bounders.BranchAndBound improvers.ExactSubset methods.Mip",
    "highs": "solvers.HighsSolver",
    "peers": "methods.CpSat methods.Highs methods.Scip",
    "population": "methods.Population",
    "regional": "methods.Polish methods.Refocus methods.Regional methods.Reimage methods.Visit",
    "rerouting": "improvers.Rerouting",
    "restriction": "improvers.Restriction",
    "simplex": "solvers.NetworkSimplex",
    "slope_scaling": "updaters.SlopeScaling",
    "tabu": "improvers.TabuSearch",
    "two_parent": "updaters.TwoParent",
    "uo_uj": "updaters.UoUj",
}


def _contents(module: str) -> dict[str, Any]:
    if module in _MOVED:
        names = vars(import_module(_MOVED[module]))
        return {name: value for name, value in names.items() if not name.startswith("_")}
    paths = (path.split(".") for path in _PLUGINS[module.partition(".")[2]].split())
    return {name: getattr(import_module(f"fcnet_plugins.{slot}"), name) for slot, name in paths}


class _Importer:
    """Finds and loads a released module as a new one that holds the same objects."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if name in _MOVED or (package == "fcnet_plugins" and module in _PLUGINS):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        contents = _contents(module.__name__)
        vars(module).update(contents, __all__=list(contents))


def install() -> None:
    """Add the importer. It goes first, so that a stale folder cannot hide a released name."""
    sys.meta_path.insert(0, _Importer())
