"""A whole study: lanes from places, changes, scenarios, comparisons, and the reasons for a plan."""

import lazy_loader

# The names in __init__.pyi load on first use, so that reading a file needs no solver.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
