"""Show a solve: progress in a terminal, an HTML page, and plots."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fcnet.report.page import write_report
    from fcnet.report.plots import plot_convergence, plot_flows
    from fcnet.report.terminal import progress

# Names load on first use, so that a solve that shows only its progress starts without jinja2.
_HOMES = {
    "plot_convergence": "plots",
    "plot_flows": "plots",
    "progress": "terminal",
    "write_report": "page",
}

__all__ = ["plot_convergence", "plot_flows", "progress", "write_report"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fcnet.report' has no attribute {name!r}")
    return getattr(import_module(f"fcnet.report.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
