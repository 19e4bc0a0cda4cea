"""Import a library that fcnet does not install by default."""

from importlib import import_module
from typing import Any

from fcnet.errors import FcnetError


def require(library: str) -> Any:
    """Return a library that has an extra of its own name, or say how to install it."""
    try:
        return import_module(library)
    except ImportError:
        raise FcnetError(
            f'this needs {library}: in fcnet\'s folder, run pip install ".[{library}]"'
        ) from None
