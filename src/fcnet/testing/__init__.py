"""Conformance suites: subclass one in a test file, name your part, and run pytest.

::

    class TestMine(fcnet.testing.ImproverSuite):
        part = Mine(size=9)  # or its registered name

Flows are verified by recomputation and optima by HiGHS, in code that shares nothing
with the search.
"""

from importlib.util import find_spec

if find_spec("pytest") is None:
    raise ModuleNotFoundError("fcnet.testing needs pytest: pip install pytest", name="pytest")

from fcnet.testing.bounders import BounderSuite
from fcnet.testing.candidate_lists import CandidateListSuite
from fcnet.testing.improvers import ImproverSuite
from fcnet.testing.methods import MethodSuite
from fcnet.testing.solvers import SolverSuite
from fcnet.testing.updaters import UpdaterSuite

__all__ = [
    "BounderSuite",
    "CandidateListSuite",
    "ImproverSuite",
    "MethodSuite",
    "SolverSuite",
    "UpdaterSuite",
]
