"""A pipeline with losses: build it by name, solve it, and ask what closing a pipe would cost."""

import attrs

import fcnet

builder = fcnet.NetworkBuilder()
builder.add_node("lake", supply=500)
builder.add_node("well", supply=120, fixed=250)
builder.add_node("junction")
builder.add_node("town", demand=180)
builder.add_node("farm", demand=90, shortage_cost=9)
trunk = builder.add_arc("lake", "junction", cost=0.5, fixed=400, gain=0.92)
builder.add_arc("lake", "town", cost=2.4, fixed=520, gain=0.85)
builder.add_arc("well", "farm", cost=1.1, fixed=60, gain=0.98)
builder.add_arc("junction", "town", cost=0.4, fixed=150, gain=0.97)
builder.add_arc("junction", "farm", cost=0.7, fixed=210, gain=0.9)
network = builder.build()

result = fcnet.solve(network, iterations=50)
print(f"cost {result.objective:.2f}")
for entry in result.to_dict()["flows"]:
    print(f"  {entry['from']} -> {entry['to']}: {entry['flow']:.1f}")

state = ["closed" if arc == trunk else "free" for arc in range(network.num_arcs)]
without = fcnet.solve(attrs.evolve(network, state=state), iterations=50)
print(f"cost without the trunk {without.objective:.2f}")
