"""Say why a plan is as it is, by solving again with each site's decision reversed."""

from __future__ import annotations

import logging
from typing import Any

import attrs
import numpy as np

from fcnet.errors import InputError
from fcnet.network.columns import CLOSED, FREE, OPEN
from fcnet.network.plan import Plan
from fcnet.network.usage import Usage
from fcnet.result.result import Result
from fcnet.result.why import Reversal, Why
from fcnet.search.interrupts import holding_interrupts
from fcnet.study.changing import refuse_model
from fcnet.study.comparison import compare
from fcnet.study.unit_values import unit_values
from fcnet.study.warm import is_interrupted, solve_warm, with_cheapest

_log = logging.getLogger("fcnet")
# By default the sites share this time, but each has the least.
_SECONDS_IN_ALL, _LEAST_SECONDS = 30.0, 1.0


def explain(result: Result, *, sites: bool = True, units: bool = True, **options: Any) -> Result:
    """Return a result with a `why`, which solution files and the report then include.

    Each site takes one more search, which starts from the plan. Should one of them find a
    plan that is better than the result's own, that plan takes its place and is explained.
    Ctrl-C keeps the answers so far.

    Parameters
    ----------
    result
        What `fcnet.solve` returned. One without a solution is returned as it is.
    sites
        Whether to find what the best plan costs with each site's decision reversed.
    units
        Whether to find what one more unit of each demand, supply, capacity and limit does
        to the cost, if the same sites and lanes stay open and only the flows adapt.
    **options
        The other arguments of `fcnet.solve`, for each site's search. Without a limit, the
        sites share 30 seconds, and each has at least one.

    Returns
    -------
    Result
        Its `why` is a `Why`.

    Raises
    ------
    InputError
        If the network comes from an MPS or LP model, or an option is wrong.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}; see fcnet.solve()")
    if result.plan is None:
        return result
    refuse_model(result.network)
    count = int(result.network.is_site.sum())
    if all(options.get(limit) is None for limit in ("time_limit", "iterations", "stop")):
        options["time_limit"] = max(_SECONDS_IN_ALL / max(count, 1), _LEAST_SECONDS)
    with holding_interrupts():
        searches = _Reversals(result, options)
        if sites:
            searches.run()
        best = searches.best
        values = unit_values(best.network, searches.plan, is_interrupted) if units else []
    return attrs.evolve(best, why=Why(sites=searches.reversals(), units=tuple(values)))


class _Reversals:
    """The `best` result so far, and a search for each site in the state that it has not there."""

    def __init__(self, result: Result, options: dict[str, Any]) -> None:
        self.best, self._network, self._options = result, result.network, options
        self._searched: dict[tuple[int, int], Result] = {}
        self._plans: list[tuple[Plan, Any]] = []  # With the nodes that each one opens.
        self._keep(result)

    @property
    def plan(self) -> Plan:
        assert self.best.plan is not None
        return self.best.plan

    def run(self) -> None:
        count = int(self._network.is_site.sum())
        while not is_interrupted():
            waiting = [each for each in self._wanted() if each not in self._searched]
            if not waiting:
                return
            site, state = waiting[0]
            deed, name = "open" if state == OPEN else "closed", self._network.names[site]
            _log.info("site %d of %d: %s %s", count - len(waiting) + 1, count, name, deed)
            states = np.where(
                np.arange(len(self._network.names)) == site, state, self._network.node_state
            )
            network = attrs.evolve(self._network, node_state=states)
            plans = [self.plan, *self._plans_with(site, state)]
            self._searched[site, state] = found = solve_warm(network, plans, self._options)
            self._keep(found)

    def reversals(self) -> tuple[Reversal, ...]:
        return tuple(self._reversal(*each) for each in self._wanted() if each in self._searched)

    def _wanted(self) -> list[tuple[int, int]]:
        is_open = Usage(self._network, self.plan).is_open_node
        sites = np.flatnonzero(self._network.is_site).tolist()
        return [(site, CLOSED if is_open[site] else OPEN) for site in sites]

    def _plans_with(self, site: int, state: int) -> list[Plan]:
        return [plan for plan, is_open in self._plans if is_open[site] == (state == OPEN)]

    def _keep(self, found: Result) -> None:
        if found.plan is None:
            return
        self._plans.append((found.plan, Usage(self._network, found.plan).is_open_node))
        before, self.best = self.best, with_cheapest(self.best, [found.plan])
        if self.best is not before:
            _log.info("this gave a better plan, which takes the place of the first")

    def _reversal(self, site: int, state: int) -> Reversal:
        found = with_cheapest(self._searched[site, state], self._plans_with(site, state))
        name = self._network.names[site]
        reversal = Reversal(
            site=name,
            is_open=state == CLOSED,
            is_forced=bool(self._network.node_state[site] != FREE),
            status=found.status,
        )
        if found.plan is None:
            return reversal
        comparison = compare(self.best, found)
        return attrs.evolve(
            reversal,
            objective=found.objective,
            lower_bound=found.lower_bound,
            difference=comparison.difference,
            is_within_gaps=comparison.is_within_gaps,
            opens=tuple(each for each in comparison.opens if each != name),
            closes=tuple(each for each in comparison.closes if each != name),
        )
