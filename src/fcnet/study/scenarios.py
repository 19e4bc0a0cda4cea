"""Solve named sets of changes, and set each against the network as it is."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from typing import Any

import attrs

from fcnet.errors import InputError
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.result.result import Result
from fcnet.search.interrupts import holding_interrupts
from fcnet.study.change import Change, as_change, split_changes
from fcnet.study.changing import changed
from fcnet.study.comparison import Comparison, as_side
from fcnet.study.matching import carried_over
from fcnet.study.warm import is_interrupted, solve_warm, with_cheapest

BASE = "Base"
SCENARIOS_VERSION = 1
Changes = Iterable[Change | str] | Change | str
_log = logging.getLogger("fcnet")


@attrs.frozen(eq=False, slots=False)
class Scenarios:
    """The outcome of `solve_scenarios`. Each mapping is by name, and begins with the base.

    Attributes
    ----------
    changes
        The changes that make each scenario.
    results
        The result of each. After Ctrl-C, the scenarios that had not begun are missing.
    """

    changes: Mapping[str, tuple[Change, ...]]
    results: Mapping[str, Result]

    @property
    def base(self) -> str:
        """The name of the network without changes."""
        return next(iter(self.results))

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """Each scenario that has a plan against the base, if that has one."""
        solved = {name: as_side(name, each) for name, each in self.results.items() if each.plan}
        base = solved.pop(self.base, None)
        return {name: Comparison(base, side) for name, side in solved.items()} if base else {}

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``fcnet scenarios --json`` prints."""
        return {"version": SCENARIOS_VERSION, "scenarios": list(map(self._entry, self.results))}

    def summary(self) -> str:
        """Return the table that ``fcnet scenarios`` prints."""
        # The report is built on this package, so it cannot be imported ahead of time.
        return str(import_module("fcnet.report.study").as_text(self))

    def _entry(self, name: str) -> dict[str, Any]:
        entry = {"name": name, "changes": list(map(str, self.changes[name]))}
        found = self.comparisons[name].to_dict() if name in self.comparisons else {}
        against_base = {
            key: found.get(key) for key in ("difference", "is_within_gaps", "opens", "closes")
        }
        return entry | against_base | {"solution": self.results[name].to_dict()}


def solve_scenarios(
    network: Network,
    scenarios: Mapping[str, Changes],
    *,
    start: Result | Plan | None = None,
    **options: Any,
) -> Scenarios:
    """Solve a network as it is, and then with each scenario's changes.

    Each search starts from the best that the earlier ones offer. At the end, each scenario
    takes any other's plan that fits it and costs less. Ctrl-C ends the search that is
    running, and leaves out the rest.

    Parameters
    ----------
    network
        The base. A first scenario without changes gives it its name, which is otherwise "Base".
    scenarios
        By name, one or more changes for `changed`. Each scenario changes the base.
    start
        A plan for the base to start from, which is repaired if it does not fit.
    **options
        The other arguments of `fcnet.solve`. The limits are for each scenario.

    Returns
    -------
    Scenarios
        The results, and their comparisons with the base.

    Raises
    ------
    InputError
        If a change is wrong. All of them are tried before the first search.
    """
    changes = {str(name): _parsed(str(name), given) for name, given in scenarios.items()}
    if not changes or next(iter(changes.values())):
        changes = {BASE + " case" * (BASE in changes): ()} | changes
    networks = {}
    for name, own in changes.items():
        with _naming(name):
            networks[name] = changed(network, *own)
    if isinstance(start, Result):
        start = start.plan and carried_over(start.network, start.plan, network)
    results: dict[str, Result] = {}
    plans: list[Plan] = []
    with holding_interrupts():
        for number, (name, each) in enumerate(networks.items(), 1):
            _log.info("scenario %d of %d: %s", number, len(networks), name)
            results[name] = result = solve_warm(each, [*plans, start] if start else plans, options)
            plans += [result.plan] if result.plan else []
            if result.stop_reason == "interrupted" or is_interrupted():
                break
    return Scenarios(changes, {name: with_cheapest(each, plans) for name, each in results.items()})


def _parsed(name: str, given: Changes) -> tuple[Change, ...]:
    listed = split_changes(given) if isinstance(given, str) else given
    with _naming(name):
        return tuple(map(as_change, [listed] if isinstance(listed, Change) else listed))


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"scenario {name!r}: {error}") from None
