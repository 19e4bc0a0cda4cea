"""All that a released network or result holds, as JSON can hold it."""

import numpy as np

_NETWORK_FIELDS = (
    *("tail", "head", "cost", "fixed", "lower", "capacity", "gain", "tail_multiplier", "state"),
    *("min_net", "max_net", "node_fixed", "node_capacity", "shortage_cost", "node_state", "names"),
)
_RESULT_FIELDS = (
    *("status", "objective", "lower_bound", "gap", "stop_reason", "seconds", "iterations"),
    *("method", "seed", "workers"),
)


def _spelt(values):
    """Return a column as text, in which NaN equals itself."""
    return str(np.asarray(values).tolist())


def of_network(network):
    held = {field: _spelt(getattr(network, field)) for field in _NETWORK_FIELDS}
    for field in "arc_extras", "node_extras":
        held[field] = {key: _spelt(column) for key, column in getattr(network, field).items()}
    if model := network.model:
        flow = np.arange(network.num_arcs)
        values = model.column_values(flow)
        held["model"] = {
            "column_names": _spelt(model.column_names),
            "arc_names": _spelt(model.arc_names()),
            "column_values": _spelt(values),
            "flow": _spelt(model.flow(values)),
            "objective": model.objective(1.0),
        }
    return held


def of_result(result):
    return {
        **{field: getattr(result, field) for field in _RESULT_FIELDS},
        "flow": _spelt(result.flow),
        "history": [[each.seconds, each.objective, each.lower_bound] for each in result.history],
        "causes": [cause.to_dict() for cause in result.causes],
        "network": of_network(result.network),
    }
