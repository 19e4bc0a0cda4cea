"""Proofs of lower bounds."""

from fcnet_plugins.bounders.branching import BranchAndBound
from fcnet_plugins.bounders.whole import solve_whole

__all__ = ["BranchAndBound", "solve_whole"]
