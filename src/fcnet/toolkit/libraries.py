"""Libraries that are slow to import."""

from importlib import import_module
from typing import Any

from fcnet.plugin.context import Context


def import_off_clock(name: str, search: Context) -> Any:
    """Import a module while the clock waits, so that its loading costs the search no time.

    Parameters
    ----------
    name
        The module's full name.
    search
        The search whose clock is to wait.

    Returns
    -------
    module
        The module.
    """
    with search.paused():
        return import_module(name)
