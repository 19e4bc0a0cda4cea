"""Plant location from two CSV files: a plant's charge is paid if it sends anything at all."""

from pathlib import Path

import numpy as np

import fcnet

network = fcnet.read(Path(__file__).with_name("plant_location"))
result = fcnet.solve(network, iterations=50)
print(f"cost {result.objective:.2f}")

sent = np.bincount(network.tail, weights=result.flow, minlength=network.num_nodes)
for plant in np.flatnonzero(sent):
    print(f"  open {network.names[plant]}: {sent[plant]:.0f} of {network.max_net[plant]:.0f}")
