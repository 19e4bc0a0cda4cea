"""A 0-1 problem as a generalized network: give each job wholly to one machine, at least cost.

A job supplies exactly 1, and its arc's gain turns that into the hours that it takes on a machine.
Every arc has the same large charge, so splitting a job would pay the charge twice.
"""

import numpy as np

import fcnet

COST = np.array([[14, 19, 23], [21, 12, 17], [9, 16, 13], [18, 25, 15], [11, 14, 22], [16, 20, 27]])
HOURS = np.array([[8, 6, 5], [5, 9, 7], [7, 4, 6], [6, 5, 9], [9, 7, 4], [8, 6, 5]])
HOURS_FREE = [15, 13, 14]

jobs, machines = COST.shape
charge = COST.max(axis=1).sum()  # More than any split can save.

builder = fcnet.NetworkBuilder()
for machine, hours in enumerate(HOURS_FREE):
    builder.add_node(f"machine {machine + 1}", min_net=-hours, max_net=0)
for job in range(jobs):
    builder.add_node(f"job {job + 1}", supply=1, exact=True)
    for machine in range(machines):
        ends = f"job {job + 1}", f"machine {machine + 1}"
        builder.add_arc(*ends, cost=COST[job, machine], gain=HOURS[job, machine], fixed=charge)
network = builder.build()

result = fcnet.solve(network, iterations=200)
shares = result.flow.reshape(jobs, machines)
if np.count_nonzero(shares) > jobs:
    raise SystemExit("no assignment of whole jobs was found")
print(f"cost {result.objective - jobs * charge:.2f}")
for job, machine in enumerate(shares.argmax(axis=1)):
    print(f"  job {job + 1} on machine {machine + 1}")
