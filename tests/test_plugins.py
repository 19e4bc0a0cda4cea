"""Plain Python fits every slot, and hooks hear the events."""

import pickle
import subprocess
import sys
from collections import Counter
from pathlib import Path
from shutil import copytree, ignore_patterns

import numpy as np
import pytest
from scipy.optimize import linprog

import fcnet
from fcnet_plugins.improvers import Descent
from oracles import assert_valid, random_network, transportation

calls = Counter()


class Linprog:
    def solve(self, basis, costs, closed, search):
        calls["solver"] += 1
        problem = basis.problem
        bounds = [(0, most) for most in np.where(closed, 0, problem.capacity)]
        answer = linprog(costs, A_eq=problem.incidence, b_eq=problem.supply, bounds=bounds)
        assert basis.load(answer.x)
        return fcnet.LinearStatus.OPTIMAL


class Halfway:
    def update(self, seen, search):
        calls["updater"] += 1
        return seen.flow + search.rng.random(len(seen.flow)) * search.problem.useful_flow / 2


class FirstImprovement:
    def improve(self, basis, search):
        calls["improver"] += 1
        for arc in basis.nonbasic():
            if basis.preview(arc).change < 0:
                basis.pivot(arc)


class Sample:
    def select(self, basis, below, search):
        calls["candidates"] += 1
        return search.rng.choice(basis.nonbasic(), 40)


class Mine:
    @fcnet.hookimpl
    def fcnet_solvers(self):
        return {"mine": Linprog}

    @fcnet.hookimpl
    def fcnet_updaters(self):
        return {"mine": Halfway}

    @fcnet.hookimpl
    def fcnet_improvers(self):
        return {"mine": FirstImprovement}

    @fcnet.hookimpl
    def fcnet_candidate_lists(self):
        return {"mine": Sample}


def with_part(slot, part):
    if slot == "candidates":
        return fcnet.GhostImage(improvers=[Descent(candidates=part)])
    return fcnet.GhostImage(**{"improvers" if slot == "improver" else slot: part})


PARTS = {"solver": Linprog, "updater": Halfway, "improver": FirstImprovement, "candidates": Sample}


@pytest.mark.parametrize("slot", PARTS)
@pytest.mark.parametrize("by_name", [False, True])
@pytest.mark.parametrize("kind", ["pure", "gains"])
def test_a_plain_python_part_works_in_each_slot(plugin, slot, by_name, kind):
    plugin(Mine())
    calls.clear()
    network = random_network(5, kind, 12, 60, feasible=True, bounded=True)
    result = fcnet.solve(
        network, with_part(slot, "mine" if by_name else PARTS[slot]()), iterations=15
    )
    assert list(calls) == [slot]
    assert calls[slot] >= 15
    assert_valid(result)
    assert result.objective < fcnet.solve(network, "linear").objective


def test_a_solver_that_stops_short_cannot_make_the_bound_wrong():
    class Lazy:
        def solve(self, basis, costs, closed, search):
            Linprog().solve(basis, -costs, closed, search)
            return fcnet.LinearStatus.OPTIMAL

    network = transportation(1)
    lazy = fcnet.solve(network, fcnet.GhostImage(solver=Lazy()), iterations=0)
    assert lazy.lower_bound <= fcnet.solve(network, "gip", iterations=0).lower_bound


def test_hooks_hear_the_coarse_events_in_order(plugin):
    class Listener:
        heard = ""

        @fcnet.hookimpl
        def fcnet_start(self, network, method):
            self.heard += "S"
            self.updater = method.updater

        @fcnet.hookimpl
        def fcnet_new_best(self, event):
            self.heard += "b"

        @fcnet.hookimpl
        def fcnet_iteration(self, event):
            self.heard += "i"

        @fcnet.hookimpl
        def fcnet_end(self, result):
            self.heard += "E"
            self.result = result

    listener = plugin(Listener())
    result = fcnet.solve(transportation(0), "gip", iterations=3)
    assert listener.heard.startswith("Sb")
    assert listener.heard.replace("b", "") == "SiiiE"
    assert listener.result is result
    assert listener.updater.omega == 2


def test_a_method_is_a_value():
    method = fcnet.GhostImage(improvers=["restriction", Descent(candidates="full-scan")])
    assert pickle.loads(pickle.dumps(method)) == method
    assert "full-scan" in repr(method)


THIRD_PARTY = """
import numba, fcnet
from fcnet import kernels
from fcnet.transform.reduction import Reduction

@numba.njit(cache=True)
def first_direction(handle):
    return kernels.direction(handle, 0)

basis = fcnet.Basis(Reduction(fcnet.Network.from_arrays([0], [1], [1, -1])).problem)
print(first_direction(basis.handle), sum(first_direction.stats.cache_hits.values()))
"""


def test_an_edit_to_the_core_recompiles_a_third_partys_cached_kernel(tmp_path):
    copytree(Path(fcnet.__file__).parent, tmp_path / "fcnet", ignore=ignore_patterns("__pycache__"))
    (tmp_path / "theirs.py").write_text(THIRD_PARTY)

    def run():
        return subprocess.check_output(
            [sys.executable, "theirs.py"], cwd=tmp_path, text=True
        ).split()

    assert run() == ["1", "0"]
    assert run() == ["1", "1"]
    source = tmp_path / "fcnet" / "basis" / "linear.py"
    old = "return wide(handle.direction[arc])"
    source.write_text(source.read_text().replace(old, f"{old} + 41"))
    assert run() == ["42", "0"]


CELL = """
class Mine:
    def improve(self, basis, search):
        calls.append({version})

class Hooks:
    @fcnet.hookimpl
    def {hook}(self):
        return {{"mine": Mine}}

hooks = Hooks()
fcnet.register(hooks)
"""


@pytest.mark.parametrize(
    "again", ["the cell", "fcnet.register(hooks := Hooks())", "fcnet.register(hooks)"]
)
def test_a_notebook_cell_that_registers_a_plugin_can_be_run_again(again):
    names = {"__name__": "notebook", "fcnet": fcnet, "calls": []}
    exec(CELL.format(version=1, hook="fcnet_improvers"), names)
    first = names["hooks"]
    exec(CELL.format(version=2, hook="fcnet_improvers") if again == "the cell" else again, names)
    latest = names["hooks"]
    with pytest.raises(fcnet.PluginError, match="fcnet_improver"):
        exec(CELL.format(version=3, hook="fcnet_improver"), dict(names))
    try:
        fcnet.solve(transportation(0), fcnet.GhostImage(improvers="mine"), iterations=1)
    finally:
        for each in {id(first): first, id(latest): latest}.values():
            fcnet.unregister(each)
    assert set(names["calls"]) == {2 if again == "the cell" else 1}
    with pytest.raises(fcnet.InputError, match="unknown improver 'mine'"):
        fcnet.solve(transportation(0), fcnet.GhostImage(improvers="mine"), iterations=1)
