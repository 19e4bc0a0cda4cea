"""Fixed-charge problems of up to a million arcs."""

import multiprocessing
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from time import perf_counter

import fcnet
from timing import networks

FAMILIES = "charged_dense", "charged_plane", "charged_roads", "charged_netgen"
_RIVALS = "slope-scaling", "gip", "highs"
_SECONDS = 60


def _solve(family, arcs, method):
    result = fcnet.solve(networks.build(family, arcs), method, time_limit=_SECONDS, seed=1)
    return result.objective, result.gap


def quality(sizes=(50_000, 500_000, 1_000_000), families=FAMILIES):
    """Large fixed-charge problems: each method's cost above that of `auto`, after 60 s."""
    yield "Network", "Arcs", "`auto`", "Its gap to the bound", *(f"`{each}`" for each in _RIVALS)
    problems = list(product(families, sizes))
    # Two runs at a time, with one worker each.
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        runs = {
            problem: [pool.submit(_solve, *problem, method) for method in ("auto", *_RIVALS)]
            for problem in problems
        }
        for (family, arcs), futures in runs.items():
            (cost, gap), *rivals = (future.result() for future in futures)
            excess = (
                "none" if other is None else f"{other / cost - 1:+.2%}" for other, _ in rivals
            )
            yield family, f"{arcs:,}", f"{cost:,.0f}", f"{gap:.1%}", *excess


def _interrupted(network, method, seconds):
    """Return how long a solve goes on after Ctrl-C."""
    # A job started in the background inherits the signal as ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    pressed = []

    def press():
        pressed.append(perf_counter())
        signal.raise_signal(signal.SIGINT)

    timer = threading.Timer(seconds, press)
    timer.start()
    fcnet.solve(network, method, time_limit=10 * seconds)
    timer.join()
    return perf_counter() - pressed[0]


def limits():
    """A million arcs: the longest overrun of a time limit, and wait after Ctrl-C, in seconds."""
    yield "Network", "Method", "Limits of 0.3, 1 and 4 s", "Ctrl-C at 2 and 9 s"
    for family in FAMILIES:
        network = networks.build(family, 1_000_000)
        for method in "auto", "gip":
            fcnet.solve(networks.build(family, 40_000), method, time_limit=1)  # Loads the kernels.
            over = max(fcnet.solve(network, method, time_limit=s).seconds - s for s in (0.3, 1, 4))
            wait = max(_interrupted(network, method, seconds) for seconds in (2, 9))
            yield family, f"`{method}`", f"{over:.2f}", f"{wait:.2f}"
