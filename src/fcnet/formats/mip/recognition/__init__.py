"""Find the network inside a model: rows are nodes, flows are arcs, and binaries are charges.

Steps rewrite a `Draft` of the model until each flow is in at most two rows. The draft becomes
a `Graph`, further steps give that its units and sites, and the network gets a `Model` with the
way back. Every step keeps the optimum, and none looks at a name or at the order.
"""

from fcnet.formats.mip.recognition.pipeline import recognise_network
from fcnet.formats.mip.recognition.refusals import not_a_network

__all__ = ["not_a_network", "recognise_network"]
