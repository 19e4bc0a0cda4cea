"""What the command line costs: memory, and the time to start."""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np

import fcnet
from timing import networks
from timing.large import FAMILIES
from timing.peers import apart, fastest

_TINY = Path(__file__).parents[2] / "examples" / "depots.json"
_SOLVE = sys.executable, "-m", "fcnet", "solve", "--quiet", "--workers", "1"
# A child's peak starts from its parent's size, so a small process stands between.
_MEASURE = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def _write(family, arcs, folder):
    network = networks.build(family, arcs)
    is_plain = (network.min_net == network.max_net).all() and np.isinf(network.shortage_cost).all()
    path = Path(folder, f"{family}-{arcs}" + (".fcn" if is_plain else ".json"))
    fcnet.write(network, path)
    return path


def _peak(path, seconds):
    """Return the most bytes that a solve holds, reading and output included."""
    command = *_SOLVE, path, "--time-limit", str(seconds), "--output", path.with_suffix(".out.json")
    peak = int(subprocess.check_output([sys.executable, "-c", _MEASURE, *command]))
    return peak if sys.platform == "darwin" else 1024 * peak


def memory():
    """Peak memory of `fcnet solve` above that of a small solve, in bytes an arc."""
    sizes = 250_000, 1_000_000
    yield "Network", "File", *(f"{arcs:,} arcs" for arcs in sizes)
    with tempfile.TemporaryDirectory() as folder:
        for family in FAMILIES:
            small, *paths = (apart(_write, family, arcs, folder) for arcs in (2000, *sizes))
            _peak(apart(_write, family, 40_000, folder), 2)  # Compiles what is missing.
            base = min(_peak(small, 1) for _ in range(2))
            peaks = (_peak(path, arcs / 40_000) for path, arcs in zip(paths, sizes, strict=True))
            cells = (f"{(peak - base) / arcs:.0f}" for peak, arcs in zip(peaks, sizes, strict=True))
            yield family, small.suffix, *cells


def _run(command):
    began = perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return (perf_counter() - began,)


def start():
    """Starting the command line."""
    yield "Command", "Seconds", "Ratio to `import numba`"
    _run((*_SOLVE, _TINY))
    numba = fastest(_run, (sys.executable, "-c", "import numba"), seconds=3)[0]
    times = {
        "`fcnet --help`": fastest(_run, (*_SOLVE[:3], "--help"), seconds=2)[0],
        "`fcnet solve` on a tiny file": fastest(_run, (*_SOLVE, _TINY), seconds=6)[0],
    }
    for label, seconds in times.items():
        yield label, f"{seconds:.2f}", f"{seconds / numba:.1f}"
