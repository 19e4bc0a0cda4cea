"""Generate instances, and compare methods on them."""

from fcnet.bench.comparison import Comparison
from fcnet.bench.generation import FAMILIES, generate
from fcnet.bench.runner import compare
from fcnet.bench.runs import Run, read_runs
from fcnet.bench.scores import Pair, Standing

__all__ = ["FAMILIES", "Comparison", "Pair", "Run", "Standing", "compare", "generate", "read_runs"]
