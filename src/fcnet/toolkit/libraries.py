"""Libraries that are slow to import. Each is loaded on first use, while the clock waits."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fcnet.plugin.context import Search
from fcnet.transform.problem import Problem

if TYPE_CHECKING:
    from scipy.sparse import csc_array


def library(name: str, search: Search) -> Any:
    """Return a module."""
    with search.paused():
        return import_module(name)


def incidence(problem: Problem, search: Search) -> csc_array:
    """Return `problem.incidence`. Building it is on the clock, and only the import is not."""
    library("scipy.sparse", search)
    return problem.incidence
