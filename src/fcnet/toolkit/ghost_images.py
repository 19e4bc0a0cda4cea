"""One iteration of the ghost image process."""

from collections.abc import Iterable

import numpy as np

from fcnet.plugin.interfaces import Observation, ParamUpdater
from fcnet.plugin.search import Improver, Search
from fcnet.plugin.state import State


def ghost_iteration(
    basis: State,
    search: Search,
    seen: Observation,
    updater: ParamUpdater | str,
    improvers: Iterable[Improver | str],
) -> Observation:
    """Ask an updater for `v`, solve for the costs ``cost + fixed / v``, and improve the answer.

    Parameters
    ----------
    basis, search
        What the iteration works on. The basis ends where the last improver leaves it.
    seen
        What the updater is told.
    updater, improvers
        The parts, or their registered names. The improvers run in turn.

    Returns
    -------
    Observation
        What to tell the updater next time.
    """
    search.solve_linear(basis, search.problem.ghost_cost(search.update(updater, seen)))
    search.offer(basis)
    peak = basis.flow.copy()
    for improver in improvers:
        search.improve(improver, basis)
        np.maximum(peak, basis.flow, out=peak)
    return Observation(
        flow=basis.flow.copy(), objective=basis.objective, peak=peak, iteration=seen.iteration + 1
    )
