"""Lot sizing: each week is a node, a production run an arc with a charge, and stock an arc too."""

import math

import fcnet

DEMAND = [60, 0, 140, 90, 30, 170, 110, 50]
SETUP, UNIT_COST, HOLDING, MOST_IN_A_RUN = 300, 4, 1.2, 260

builder = fcnet.NetworkBuilder()
builder.add_node("line", supply=math.inf)
weeks = [f"week {number + 1}" for number in range(len(DEMAND))]
for week, demand in zip(weeks, DEMAND, strict=True):
    builder.add_node(week, demand=demand)
runs = [
    builder.add_arc("line", week, cost=UNIT_COST, fixed=SETUP, capacity=MOST_IN_A_RUN)
    for week in weeks
]
for number in range(1, len(weeks)):
    builder.add_arc(weeks[number - 1], weeks[number], cost=HOLDING)
network = builder.build()

result = fcnet.solve(network, iterations=50)
print(f"cost {result.objective:.2f}")
for week, run in zip(weeks, runs, strict=True):
    if result.flow[run]:
        print(f"  {week}: make {result.flow[run]:.0f}")
