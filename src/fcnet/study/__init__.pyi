from .change import Change as Change
from .changing import changed as changed
from .comparison import Comparison as Comparison, Side as Side, compare as compare
from .explaining import explain as explain
from .lanes import add_lanes as add_lanes
from .rates import Rate as Rate
from .repairing import repair as repair
from .scenarios import Scenarios as Scenarios, solve_scenarios as solve_scenarios
