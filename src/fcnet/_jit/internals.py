"""The one place that imports numba's private names.

They only make compiling and loading faster. A name that a release has moved is None
here, and whoever needs it falls back on numba's public interface.
"""

import pkgutil
from typing import Any

import numba

# The releases whose compiler has been read. Others get none of the shortcuts that
# depend on how it works inside.
IS_KNOWN_RELEASE = (0, 61) <= numba.version_info.short <= (0, 68)


def _find(path: str, *attributes: str) -> Any:
    """Return what is at ``module:name``, or None if it or one of its `attributes` is missing."""
    try:
        found = pkgutil.resolve_name(path)
    except (ImportError, AttributeError):
        return None
    return found if all(hasattr(found, name) for name in attributes) else None


AttributeTemplate = _find("numba.core.typing.templates:AttributeTemplate")
CodeLibrary = _find(
    "numba.core.codegen:JITCodeLibrary",
    "_finalize_final_module",
    "_optimize_final_module",
    "_optimize_functions",
)
CompileResult = _find("numba.core.compiler:CompileResult", "_reduce", "_rebuild")
Compiler = _find("numba.core.compiler:Compiler", "compile_extra", "define_pipelines")
ConfigStack = _find("numba.core.targetconfig:ConfigStack", "top")
dumps = _find("numba.core.serialize:dumps")
event = _find("numba.core.event", "Listener", "install_listener")
runtime = _find("numba.core.runtime:rtsys", "initialize")
