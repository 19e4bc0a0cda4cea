"""The distance between a solution and a bound."""

import math

PROOF_GAP = 1e-9


def relative_gap(objective: float, bound: float) -> float:
    """Return ``(objective - bound) / |objective|``: 0 when equal, infinite when undefined."""
    if not (math.isfinite(objective) and math.isfinite(bound)):
        return math.inf
    if bound >= objective:
        return 0.0
    return (objective - bound) / abs(objective) if objective else math.inf
