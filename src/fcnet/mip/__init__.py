"""Solve the big-M model of a problem with a MIP solver, and put the answer to use.

The solver runs in a child process, which is ended as soon as the search stops. That
process imports this package, so nothing here imports numba or a solver's library.
"""

from fcnet.mip.adoption import adopt, adopt_bound, adopt_flows
from fcnet.mip.cuts import CutRelaxation
from fcnet.mip.formulation import Cuts
from fcnet.mip.general import GeneralModel, WholeRun
from fcnet.mip.idle import keep_open
from fcnet.mip.linear_model import tidy
from fcnet.mip.pairs import Pairs, count_pairs
from fcnet.mip.scaling import is_well_scaled
from fcnet.mip.solving import Answer, solve_any, solve_pairs, solve_plain, solve_subset, solve_whole
from fcnet.mip.structure import is_fed, rank_at_head
from fcnet.mip.verdicts import is_feasible
from fcnet.mip.whole_problem import can_formulate

__all__ = [
    "Answer",
    "CutRelaxation",
    "Cuts",
    "GeneralModel",
    "Pairs",
    "WholeRun",
    "adopt",
    "adopt_bound",
    "adopt_flows",
    "can_formulate",
    "count_pairs",
    "is_feasible",
    "is_fed",
    "is_well_scaled",
    "keep_open",
    "rank_at_head",
    "solve_any",
    "solve_pairs",
    "solve_plain",
    "solve_subset",
    "solve_whole",
    "tidy",
]
