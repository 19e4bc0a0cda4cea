"""Fixed-charge network flow: solve problems, and build new methods from plugins."""

from importlib import import_module
from typing import Any

import lazy_loader

from fcnet import _released

# The names in __init__.pyi load on first use, so that the command line starts without numba.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_released.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("fcnet")
    # These stay out of `__all__`, as `testing` cannot be imported without pytest.
    if name in ("bench", "kernels", "mip", "report", "settings", "study", "testing", "toolkit"):
        return import_module(f"fcnet.{name}")
    return _load(name)
