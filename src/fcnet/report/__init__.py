"""Show a solve: progress in a terminal, an HTML page, and plots."""

import lazy_loader

# The names in __init__.pyi load on first use, so that showing progress needs no jinja2.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
