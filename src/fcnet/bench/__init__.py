"""Generate instances, and compare methods on them."""

from fcnet.bench.generation import FAMILIES, generate

__all__ = ["FAMILIES", "generate"]
