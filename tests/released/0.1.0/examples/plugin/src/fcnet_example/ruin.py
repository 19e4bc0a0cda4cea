"""An updater in plain Python."""

import attrs
import numpy as np

from fcnet.settings import number, whole


@attrs.frozen(kw_only=True)
class Ruin:
    """Bar a few arcs of a good solution, and let the linear solve mend the damage.

    With an improver after it, this makes the ghost image loop an iterated local search.

    Parameters
    ----------
    arcs
        The most arcs to bar at a time.
    loyalty
        The other arcs in use have their charges divided by this, so that most of them stay.
    noise
        Idle arcs look dearer at random, so that the same damage is mended in new ways.
    slack
        Go on from the last solution if it is within this share of the best, else from the best.
    """

    arcs: int = attrs.field(default=4, validator=whole(least=1))
    loyalty: float = attrs.field(default=2.0, validator=number(least=1))
    noise: float = attrs.field(default=0.4, validator=number(0, 1))
    slack: float = attrs.field(default=0.015, validator=number())

    def update(self, seen, search):
        """Return `v`: each arc will cost ``cost + fixed / v``."""
        problem, rng, best = search.problem, search.rng, search.best
        if seen.iteration == 0:
            return problem.useful_flow
        is_near = seen.objective - best.objective <= self.slack * abs(best.objective)
        used = np.flatnonzero(seen.flow) if is_near else best.arcs
        v = problem.useful_flow * rng.uniform(1 - self.noise, 1, problem.num_arcs)
        v[used] = self.loyalty * problem.useful_flow[used]
        charged = used[problem.fixed[used] > 0]
        v[rng.permutation(charged)[: rng.integers(self.arcs) + 1]] = 0
        return v
