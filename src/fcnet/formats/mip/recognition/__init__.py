"""Find the network inside a model: rows are nodes, flows are arcs, and binaries are charges.

Steps rewrite a `Draft` of the model, and set rows aside, until each flow is in at most two rows.
The draft becomes a `Graph`, and further steps give that its units, products and sites. The rows
that were set aside become rules or limits, and the network gets a `Model` with the way back.
Every step keeps the optimum, and none looks at a name.
"""

from fcnet.formats.mip.recognition.pipeline import recognise_network

__all__ = ["recognise_network"]
