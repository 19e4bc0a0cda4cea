"""Search a `RoutingProblem` as a general MIP: all of it in turns, and with integers held."""

from __future__ import annotations

import contextlib
import logging
import math
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fcnet import _process
from fcnet.arrays import Bools, Floats, Ints
from fcnet.errors import InputError
from fcnet.mip.adapters import MODULES, LinearRequest, Request, Turn
from fcnet.mip.child import await_start, solve_linear_model
from fcnet.mip.gated_search import GatedSearch
from fcnet.mip.routing_formulation import RoutingFormulation
from fcnet.mip.scaling import largest_m
from fcnet.mip.solving import Answer
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.routing_problem import RoutingProblem

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from fcnet.plugin.search import Search

_SECONDS_PER_CALLBACK = 5e-3  # An estimate, for a repeatable run.
_log = logging.getLogger("fcnet")


class GeneralModel:
    """The formulation of a search's `RoutingProblem`, seen as integer columns tied by rows.

    Attributes
    ----------
    arcs
        For each integer column, the arc that it belongs to, or -1.
    """

    def __init__(self, search: Search) -> None:
        if not isinstance(search.problem, RoutingProblem):
            raise InputError("a GeneralModel is for a problem with rules or products")
        self._search, self._problem = search, search.problem
        self._stated = RoutingFormulation(self._problem, largest_m=largest_m(self._problem))
        model, runs = self._stated.model, self._stated.column_runs
        self._integers = np.flatnonzero(model.is_integer & (model.lower < model.upper))
        owners = [np.where(run.kind == "shared", -1, run.owner) for run in runs]
        self.arcs: Ints = np.concatenate(owners)[self._integers]
        self._known: tuple[ProductFlows | None, Floats | None] = None, None

    @classmethod
    def of(cls, search: Search) -> GeneralModel:
        """Return the one model that a search's parts share."""
        return search.memory(cls, lambda: cls(search))

    def integers(self, flows: ProductFlows) -> Floats | None:
        """Return the integer columns' values in a solution, or None if the model cannot hold it."""
        values = self._values(flows)
        return None if values is None else values[self._integers]

    @cached_property
    def relaxed(self) -> Floats:
        """The integer columns' values at the linear optimum, or 0 if HiGHS finds none."""
        model = self._stated.model
        linear = model.replace(is_integer=np.zeros_like(model.is_integer))
        news = solve_linear_model(self._search, LinearRequest(linear))
        return np.asarray(news["values"][self._integers]) if news else np.zeros(len(self.arcs))

    def distances(self, origins: Ints, power: float) -> Floats:
        """Return how far each integer column is from the nearest of some, along shared rows.

        Crossing a row costs its number of entries to the `power`, times a random factor.
        """
        from scipy.sparse import csgraph  # noqa: PLC0415

        links, columns = self._links.copy(), len(self._stated.model.cost)
        sizes = np.diff(links.indptr)[columns:]
        toll = sizes**power * self._search.rng.lognormal(0, 0.5, len(sizes))
        links.data = np.repeat(toll, sizes)
        starts = self._integers[origins]
        found = csgraph.dijkstra(links, directed=False, indices=starts, min_only=True)
        return np.asarray(found[self._integers])

    def solve(self, start: ProductFlows, is_free: Bools, *, seconds: float, nodes: int) -> Answer:
        """Have HiGHS improve a solution, with some of the integer columns held as they are.

        Parameters
        ----------
        start
            The solution.
        is_free
            Marks the integer columns that may change. All other columns may too.
        seconds, nodes
            As in `solve_subset`.

        Returns
        -------
        Answer
            It has `flows` only if they are better than `start`, and no bound.
        """
        search, stated, held = self._search, self._stated, self._integers[~is_free]
        if (values := self._values(start)) is None:
            return Answer()
        lower, upper = stated.model.lower.copy(), stated.model.upper.copy()
        lower[held] = upper[held] = values[held]
        model = stated.model.replace(lower=lower, upper=upper)
        allowed = min(seconds, search.seconds_left) if search.seconds_left < math.inf else math.inf
        seed = int(search.rng.integers(2**30))
        request = Request(model, seed, allowed, nodes, is_brief=True)
        *_, end = GatedSearch(search, model, stated.gates, stated.gated, values).run(request)
        if end.values is None:
            return Answer(is_solved=end.is_solved)
        self._known = stated.flows_of(end.values), end.values
        return Answer(flows=self._known[0], is_solved=end.is_solved)

    @contextlib.contextmanager
    def whole_run(self) -> Iterator[WholeRun]:
        """Lend a run of HiGHS on the whole model, which ends on the way out."""
        with contextlib.ExitStack() as stack:
            yield WholeRun(self, stack)

    @cached_property
    def _links(self) -> csr_array:
        """A graph of the columns and then the rows, with a link from each row to its columns."""
        from scipy.sparse import csr_array  # noqa: PLC0415

        model = self._stated.model
        ends = len(model.cost) + model.entry_row, model.entry_column
        size = len(model.cost) + len(model.row_lower)
        return csr_array((np.ones(len(ends[0])), ends), (size, size))

    def _values(self, flows: ProductFlows) -> Floats | None:
        if flows is not self._known[0]:
            problem, columns = self._problem, len(self._stated.model.cost)
            values = RoutingFormulation(problem, start=flows, largest_m=largest_m(problem)).start
            fits = len(values) == columns and self._stated.model.holds(values, 1e-7)
            self._known = flows, values if fits else None
        return self._known[1]


class WholeRun:
    """One run of HiGHS on a `GeneralModel`. It works only in its turns, and is never restarted.

    Attributes
    ----------
    has_ended
        Whether HiGHS has finished, or its process has failed.
    has_branched
        Whether it is past its root, where its heuristics find most of what they will.
    """

    def __init__(self, model: GeneralModel, stack: contextlib.ExitStack) -> None:
        self._model, self._stack, self._search = model, stack, model._search
        stated = model._stated
        self._gated = GatedSearch(self._search, stated.model, stated.gates, stated.gated, None)
        self._child: _process.Child | None = None
        self.has_ended, self.has_branched = not len(stated.model.cost), False

    def take_turn(self, seconds: float) -> Iterator[Answer]:
        """Hand HiGHS the search's best solution, and let it go on for about so long.

        Yields
        ------
        Answer
            The `flows` of each new solution, and each new bound on the whole problem.
        """
        model, known = self._model, self._gated.outcome.values
        for outcome in self._gated.follow(self._reports(seconds)):
            is_new, known = outcome.values is not known, outcome.values
            flows = model._stated.flows_of(known) if is_new and known is not None else None
            yield Answer(flows=flows, bound=outcome.bound + model._problem.offset)

    def _reports(self, seconds: float) -> Iterator[dict[str, Any]]:
        search = self._search
        best = getattr(search.best, "flows", None) if search.has_solution else None
        turn = Turn(
            seconds if search.seconds_left < math.inf else math.inf,
            math.ceil(seconds / _SECONDS_PER_CALLBACK),
            None if best is None else self._model._values(best),
        )
        search.add_work(seconds)
        try:
            child = self._child = self._child or self._start()
            if not search.stopped:
                child.send(turn)
            for news in child.reports(lambda: search.stopped):
                if "has_ended" in news:
                    self.has_ended = True
                elif "nodes" in news:
                    self.has_branched = news["nodes"] > 0
                else:
                    yield news
        except OSError as error:
            self.has_ended = True
            _log.warning("going on without HiGHS on the whole model: %s", error)

    def _start(self) -> _process.Child:
        child = self._stack.enter_context(_process.borrow(f"{MODULES['highs']}_in_turns:solve"))
        # A run that waits for its next turn would look idle, and be kept.
        self._stack.callback(lambda: None if self.has_ended else child.end())
        with self._search.paused():
            await_start(child, self._search)
        seed = int(self._search.rng.integers(2**30))
        if not self._search.stopped:
            child.send(Request(self._gated.scaled(), seed, math.inf, 2**31 - 1))
        return child
