# The public names. Type checkers read this file, and so does `__init__.py`.
import typing

from .basis.basis import Basis as Basis, Snapshot as Snapshot
from .basis.pivot import Move as Move
from .errors import (
    FcnetError as FcnetError,
    InputError as InputError,
    NumericalError as NumericalError,
    PluginError as PluginError,
)
from .formats.common_rules import add_rules as add_rules
from .formats.frames import from_pandas as from_pandas, to_pandas as to_pandas
from .formats.graphs import from_networkx as from_networkx, to_networkx as to_networkx
from .formats.reading import read as read
from .formats.solution import read_solution as read_solution, write_solution as write_solution
from .formats.study.plans import read_plan as read_plan
from .formats.tables.scenario_sheet import read_scenarios as read_scenarios
from .formats.study.writing import write_tables as write_tables
from .formats.writing import write as write
from .network.builder import NetworkBuilder as NetworkBuilder
from .network.check import Check as Check, check as check
from .network.network import Network as Network
from .network.plan import Plan as Plan
from .network.products import ByProduct as ByProduct, Products as Products
from .network.rules import Groups as Groups, Limits as Limits
from .plugin.bound import Bound as Bound
from .plugin.context import Context as Context
from .plugin.events import Event as Event
from .plugin.hookspecs import Format as Format, Source as Source, hookimpl as hookimpl
from .plugin.interfaces import (
    Block as Block,
    CandidateList as CandidateList,
    LinearStatus as LinearStatus,
    NetworkSolver as NetworkSolver,
    Observation as Observation,
    ParamUpdater as ParamUpdater,
)
from .plugin.registry import register as register, unregister as unregister
from .plugin.search import (
    Bounder as Bounder,
    Improver as Improver,
    Method as Method,
    Search as Search,
)
from .result.cause import Cause as Cause
from .result.result import Result as Result
from .result.statistics import PartStatistics as PartStatistics
from .result.why import Reversal as Reversal, UnitValue as UnitValue, Why as Why
from .routing.routing import Routing as Routing
from .routing.snapshot import RoutingSnapshot as RoutingSnapshot
from .search.ghost_image import GhostImage as GhostImage
from .search.stop import (
    MaxGap as MaxGap,
    MaxIterations as MaxIterations,
    MaxStall as MaxStall,
    Progress as Progress,
    StopRule as StopRule,
    Target as Target,
    TimeLimit as TimeLimit,
)
from .solving import solve as solve
from .transform.problem import Problem as Problem
from .transform.product_flows import ProductFlows as ProductFlows
from .transform.routing_problem import RoutingProblem as RoutingProblem
from .transform.side_rules import Term as Term

def __getattr__(name: str) -> typing.Any: ...
