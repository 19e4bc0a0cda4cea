from .notebook_map import interactive_map as interactive_map
from .page import write_report as write_report
from .plots import plot_convergence as plot_convergence, plot_flows as plot_flows
from .terminal import progress as progress
