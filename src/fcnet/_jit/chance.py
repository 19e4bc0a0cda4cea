"""Random numbers for kernels, which follow from a counter and so need no state."""

import numpy as np

from fcnet._jit.decorators import inline


@inline
def random_bits(counter: np.uint64) -> np.uint64:
    """Hash a counter to 64 random bits, with the mixing steps of SplitMix64."""
    bits = counter * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
