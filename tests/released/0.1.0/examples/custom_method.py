"""A method with parts of your own, in plain Python.

Use it as a config: fcnet solve examples/depots.json --config examples/custom_method.py
"""

import attrs
import numpy as np

import fcnet


@attrs.frozen
class Shaken:
    """An updater: favour the arcs in use, and give the rest a random chance."""

    noise: float = 0.5

    def update(self, seen, search):
        chance = self.noise * search.rng.random(search.problem.num_arcs)
        return seen.flow + chance * search.problem.useful_flow


class SteepestDescent:
    """An improver: make the best of all pivots, for as long as it saves something."""

    def improve(self, basis, search):
        while not search.stopped:
            changes = basis.evaluate(np.arange(search.problem.num_arcs))
            if changes.min() >= 0:
                return
            basis.pivot(changes.argmin())


method = fcnet.GhostImage(updater=Shaken(), improvers=["restriction", SteepestDescent()])
