"""A general model is searched by one run of HiGHS, in turns with neighbourhoods."""

import numpy as np
import pytest

import fcnet
from fcnet import _process
from fcnet.bench.studies import Study
from fcnet.mip.adapters import Request, Turn
from fcnet.search.states import reduce
from fcnet_plugins.improvers import FreeIntegers
from fcnet_plugins.methods import General, Routed
from files import assert_is_solution, highs_optimum
from modellers import Statement, write_with_pulp


def lot_sizing(folder, items=3, periods=6, seed=0):
    """Write a model in which items share a machine, whose time their setups and batches use."""
    rng, model = np.random.default_rng(seed), Statement()
    machine = [{} for _ in range(periods)]
    for item in range(items):
        stock = {}
        for period, time in enumerate(machine):
            made = model.column(f"make{item}_{period}", upper=9, is_integer=True)
            setup = model.binary(f"setup{item}_{period}", int(rng.integers(30, 90)))
            left = model.column(f"stock{item}_{period}", 1)
            bought = model.column(f"buy{item}_{period}", 25)
            model.row(stock | {made: 7, bought: 1, left: -1}, "=", int(rng.integers(5, 25)))
            model.row({made: 1, setup: -9}, "<=")
            time |= {made: 2 + item, setup: 3}
            stock = {left: 1}
    for time in machine:
        model.row(time, "<=", 9 * items)
    write_with_pulp(model, folder / "a.lp")
    return folder / "a.lp"


def test_auto_proves_a_general_model_with_one_run_on_the_whole(tmp_path, monkeypatch):
    sent, send = [], _process.Child.send
    monkeypatch.setattr(_process.Child, "send", lambda c, r: (sent.append((c, r)), send(c, r)))
    network = fcnet.read(path := lot_sizing(tmp_path))
    result = fcnet.solve(network, iterations=500)
    assert (result.status, result.bound_source) == ("optimal", "general")
    assert result.objective == pytest.approx(highs_optimum(path))
    assert_is_solution(path, network, result)
    (child,) = {child for child, request in sent if isinstance(request, Turn)}
    assert sum(each is child and isinstance(request, Request) for each, request in sent) == 1


def test_a_run_that_is_cut_short_can_be_repeated_and_has_a_valid_bound(tmp_path):
    network = fcnet.read(path := lot_sizing(tmp_path, items=4, periods=7))
    first, second = (fcnet.solve(network, General(), iterations=9, seed=3) for _ in range(2))
    assert (first.objective, first.lower_bound) == (second.objective, second.lower_bound)
    assert first.lower_bound < first.objective
    assert_is_solution(path, network, first)


@pytest.mark.parametrize("columns", ["near", "linked", "design", "image"])
def test_each_neighbourhood_improves_a_poor_start(tmp_path, columns):
    network = fcnet.read(path := lot_sizing(tmp_path))
    values = dict.fromkeys(network.model.column_names.tolist(), 0.0)
    stated = network.model._constraints
    for name in values:
        if name.startswith("buy"):
            (row,) = stated.entry_row[stated.entry_column == list(values).index(name)]
            values[name] = stated.row_lower[row]
    start = network.model.flow(list(values.values()))
    method = Routed(improvers=FreeIntegers(columns=columns, size=12))
    result = fcnet.solve(network, method, start=start, iterations=4)
    assert result.objective < 0.8 * fcnet.check(network, start).objective
    assert_is_solution(path, network, result)


def test_a_study_is_left_to_the_search_on_paths():
    rules = "count", "single-source", "minimums", "trucks", "sizes", "co2"
    network = Study(np.random.default_rng(0), 25, 500).network(rules)
    assert not General().suits(reduce(network).problem)
