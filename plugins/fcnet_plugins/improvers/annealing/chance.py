"""Turn random bits into the draws of a walk."""

import numpy as np

from fcnet.kernels import inline

# Quantiles of the exponential distribution: the rise in energy, in units of the
# temperature, that a draw may accept. Looking one up is cheaper than a logarithm.
ALLOWANCES = -np.log((np.arange(1024) + 0.5) / 1024)


@inline
def pick(bits: np.uint64, count: int) -> np.uint64:
    """Turn the upper half of the bits into an index below `count`."""
    return ((bits >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)


@inline
def byte(bits: np.uint64, shift: int) -> int:
    """Return the eight bits from `shift` on."""
    return int((bits >> np.uint64(shift)) & np.uint64(255))
