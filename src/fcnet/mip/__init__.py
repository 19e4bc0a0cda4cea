"""Solve the big-M model of a problem with a MIP solver, and put the answer to use.

The solver runs in a child process, which is ended as soon as the search stops. That
process imports this package, so nothing here imports numba or a solver's library.
"""

from fcnet.mip.adoption import adopt, adopt_bound, is_well_scaled
from fcnet.mip.cuts import CutRelaxation
from fcnet.mip.formulation import Cuts
from fcnet.mip.solving import Answer, solve_plain, solve_subset
from fcnet.mip.structure import is_fed, rank_at_head

__all__ = [
    "Answer",
    "CutRelaxation",
    "Cuts",
    "adopt",
    "adopt_bound",
    "is_fed",
    "is_well_scaled",
    "rank_at_head",
    "solve_plain",
    "solve_subset",
]
