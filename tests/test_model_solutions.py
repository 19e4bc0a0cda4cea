"""A model's sites come out as charged nodes, and solutions are held to the model's own rows."""

import pickle

import attrs
import numpy as np
import pytest

import fcnet
from files import assert_has_the_optimum, contents

# Two sites, with shares of demands of 10 and 15. The first alone is best, at 185.
SHARES = """\
Minimize
 total
Subject To
 define: total - 90 a - 70 b - 20 a1 - 75 a2 - 40 b1 - 45 b2 = 0
 room_a: 10 a1 + 15 a2 - 30 a <= 0
 room_b: 10 b1 + 15 b2 - 20 b <= 0
 need_1: a1 + b1 = 1
 need_2: a2 + b2 = 1
 a1 - a <= 0
 a2 - a <= 0
 b1 - b <= 0
 b2 - b <= 0
Binaries
 a b
End
"""
WAREHOUSES = "2 2\n30 90\n20 70\n10\n20 40\n15\n75 45\n"
INTEGERS = """\
Minimize
 9 a + 7 b + 2 a1 + 5 a2 + 4 b1 + 3 b2
Subject To
 room_a: a1 + a2 - 20 a <= 0
 room_b: b1 + b2 - 20 b <= 0
 need_1: a1 + b1 = 10
 need_2: a2 + b2 = 15
Binaries
 a b
Generals
 a1 a2 b1 b2
End
"""


def saved(folder, text, name="a.lp"):
    (folder / name).write_text(text)
    return folder / name


def test_the_strong_form_gives_the_network_of_the_warehouse_file(tmp_path):
    network = fcnet.read(saved(tmp_path, SHARES))
    same = fcnet.read(saved(tmp_path, WAREHOUSES, "a.txt"), format="orlib-cap")
    assert network.names == ("a", "b", "need_1", "need_2")
    assert contents(network) == contents(attrs.evolve(same, names=network.names))


def test_a_sol_file_has_the_models_own_columns_in_its_own_units(tmp_path, cli):
    model, solution = saved(tmp_path, SHARES), tmp_path / "a.sol"
    assert cli("solve", model, "--output", solution, "--workers", "1")[0] == 0
    values = dict(map(str.split, solution.read_text().splitlines()[-7:]))
    assert values == {
        "total": "185",
        "a": "1",
        "b": "0",
        "a1": "1",
        "a2": "1",
        "b1": "0",
        "b2": "0",
    }
    assert cli("check", model, solution)[0] == 0


@pytest.mark.parametrize(
    ("lines", "status", "told"),
    [
        ("a1 1\na2 1", 0, "feasible"),
        ("a1 1\na2 1\na 1\nb 1\ntotal 255", 0, "feasible"),
        ("a1 1\na2 1\na 0", 1, "row 'room_a' is 25, but must be at most 0"),
        ("a1 1\na2 1\ntotal 100", 1, "row 'define' is -85, but must be 0"),
        ("a1 1\na2 1\nb 0.5\ntotal 220", 1, "column 'b' is 0.5, but must be a whole number"),
    ],
)
def test_a_sol_files_own_values_are_checked(tmp_path, cli, lines, status, told):
    outcome = cli("check", saved(tmp_path, SHARES), saved(tmp_path, lines, "a.sol"))
    assert outcome[0] == status
    assert told in outcome[1]


def test_a_flow_that_only_the_model_forbids_is_no_solution(tmp_path):
    network = pickle.loads(pickle.dumps(fcnet.read(saved(tmp_path, INTEGERS))))
    flow = network.model.flow([1, 1, 9.5, 0, 0.5, 15])
    assert "column 'a1' is 9.5, but must be a whole number" in fcnet.check(network, flow).violations
    with pytest.raises(fcnet.InputError, match="the start is not feasible: column 'a1'"):
        fcnet.solve(network, start=flow)


def test_a_copy_with_other_demands_is_not_held_to_the_model(tmp_path):
    network = fcnet.read(saved(tmp_path, INTEGERS))
    less = np.array([1, 1, 0.5, 0.5])
    halved = attrs.evolve(network, min_net=network.min_net * less, max_net=network.max_net * less)
    assert fcnet.solve(halved, "mip").objective == 9 + 7 + 2 * 5 + 3 * 7.5


@pytest.mark.parametrize(
    ("old", "new"), [("a1 + a2 - 20", "a1 + 1.5 a2 - 20"), ("b2 = 15", "b2 = 14.5")]
)
def test_integer_flows_are_whole_where_integrality_is_not_free(tmp_path, old, new):
    path = saved(tmp_path, INTEGERS.replace(old, new))
    network = fcnet.read(path)
    assert network.whole.all()
    assert_has_the_optimum(path, network)


def test_a_bound_on_a_variable_for_the_profit_is_a_limit(tmp_path):
    text = SHARES.replace("Minimize", "Maximize").replace("= 1\n", "<= 1\n")
    text = text.replace("- 90 a - 70 b", "+ 90 a + 70 b")
    assert fcnet.read(saved(tmp_path, text)).limits.names == ("define",)
    path = saved(tmp_path, text.replace("Binaries", "Bounds\n total free\nBinaries"))
    assert assert_has_the_optimum(path, fcnet.read(path)).objective == -5


def test_a_site_may_open_a_flow_that_is_in_no_other_row(tmp_path):
    text = """Minimize\n 3 y - 2 a - 2 c + 5 b + 5 d\nSubject To\n one: a + b - y <= 0
        two: c + d - 6 y <= 0\nBounds\n a >= 1\n c <= 1\nBinaries\n y d\nEnd\n"""
    path = saved(tmp_path, text)
    assert assert_has_the_optimum(path, fcnet.read(path)).objective == -1
