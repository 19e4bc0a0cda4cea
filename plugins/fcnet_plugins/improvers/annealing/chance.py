"""Random numbers for the walks, which follow from a counter and so need no state."""

import numpy as np

from fcnet.kernels import inline

# Quantiles of the exponential distribution: the rise in energy, in units of the
# temperature, that a draw may accept. Looking one up is cheaper than a logarithm.
ALLOWANCES = -np.log((np.arange(1024) + 0.5) / 1024)


@inline
def random_bits(counter: np.uint64) -> np.uint64:
    """Hash a counter to 64 random bits, with the mixing steps of SplitMix64."""
    bits = counter * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def pick(bits: np.uint64, count: int) -> np.uint64:
    """Turn the upper half of the bits into an index below `count`."""
    return ((bits >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)


@inline
def byte(bits: np.uint64, shift: int) -> int:
    """Return the eight bits from `shift` on."""
    return int((bits >> np.uint64(shift)) & np.uint64(255))
