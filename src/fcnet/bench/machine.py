"""The software and the hardware that a run is made with."""

from __future__ import annotations

import contextlib
import os
import platform
import re
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fcnet.bench.fingerprints import SHIPPED, source_digest

_LIBRARIES = "fcnet", "numpy", "scipy", "numba", "highspy", "pyscipopt", "ortools"


def description() -> dict[str, Any]:
    """Return the fields of a `Run` that say what it is made with."""
    return {"versions": versions(), "hardware": hardware()}


def versions() -> dict[str, str]:
    """Return the versions of Python, of the numerical libraries and of each plugin's package."""
    found = {"python": platform.python_version()}
    plugins = [point.dist.name for point in metadata.entry_points(group="fcnet") if point.dist]
    for name in dict.fromkeys([*_LIBRARIES, *plugins]):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    # A checkout keeps its version number while its code changes.
    specs = filter(None, map(find_spec, SHIPPED))
    folders = [Path(each) for spec in specs for each in spec.submodule_search_locations or ()]
    found["fcnet source"] = source_digest(file for each in folders for file in each.rglob("*.py"))
    return found


def hardware() -> dict[str, Any]:
    """Describe this machine, without naming it."""
    memory = None
    with contextlib.suppress(AttributeError, ValueError, OSError):
        memory = round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30)
    return {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_gib": memory,
        "system": f"{platform.system()} {platform.machine()}",
    }


def _processor() -> str:
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()
