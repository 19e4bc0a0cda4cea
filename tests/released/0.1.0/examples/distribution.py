"""Distribution from a workbook: which lanes and hubs to use, and how much each carrier moves."""

from pathlib import Path

import fcnet

network = fcnet.read(Path(__file__).with_name("distribution.xlsx"))
result = fcnet.solve(network, iterations=50)
print(f"cost {result.objective:.2f}")

carriers = network.arc_extras["Carrier"]
for carrier in sorted(set(carriers)):
    print(f"  {carrier}: {result.flow[carriers == carrier].sum():.0f} pallets")
