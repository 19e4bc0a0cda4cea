"""Search a large network one region at a time."""

import fcnet
from fcnet_plugins.regional.method import Regional
from fcnet_plugins.regional.visits import Polish, Refocus, Reimage, Visit

__all__ = ["Polish", "Refocus", "Regional", "Reimage", "Visit"]


@fcnet.hookimpl
def fcnet_methods() -> dict[str, type[Regional]]:
    """Hand over the regional search."""
    return {"regional": Regional}
