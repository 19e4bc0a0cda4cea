"""What is written reads back the same, or is refused. Names stay text."""

import csv
import pickle
import re
import sys

import attrs
import networkx
import numpy as np
import openpyxl
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcnet
from conftest import CASES, ROOT, read_table
from fcnet.formats.fields import ARC_DEFAULTS
from files import contents, highs_optimum
from oracles import KINDS, brute_force, random_network, transportation

EXAMPLES = ROOT / "examples"
WHOLE = ["a.json", "a.json.gz", "a.csv", "a.tsv", "folder", "a.xlsx", "pandas"]
AWKWARD = [
    "=1+1",
    "'=1",
    "-5",
    "@x",
    "+",
    " a",
    "a ",
    "a",
    "A",
    "007",
    "7",
    "NA",
    "nan",
    "TRUE",
    "Total",
    "'Total'",
]
AWKWARD += [
    '"',
    "a,b;c",
    "a\nb",
    "\tb",
    "1,5",
    "<script>",
    "[red]",
    "from",
    "end",
    "e1",
    "é",
    "e\u0301",
    "#N/A",
    "(outside)",
]


def round_trip(network, folder, name):
    if name == "pandas":
        return fcnet.from_pandas(*fcnet.to_pandas(network))
    fcnet.write(network, folder / name)
    return fcnet.read(folder / name)


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.parametrize("kind", KINDS)
def test_json_tables_and_frames_hold_every_field_exactly(tmp_path, kind, name):
    for seed in range(4):
        network = random_network(seed, kind, extras=True)
        network = attrs.evolve(network, cost=network.cost / 7)
        assert contents(round_trip(network, tmp_path, name)) == contents(network)


@pytest.mark.parametrize("name", WHOLE)
def test_unlimited_ranges_and_empty_networks_survive(tmp_path, name):
    low, high = [-np.inf, 0, -np.inf, 2, -np.inf, -3, 0], [np.inf, np.inf, -1, np.inf, 0, 0, 1e-300]
    for nodes in 7, 0:
        network = fcnet.Network(tail=[], head=[], min_net=low[:nodes], max_net=high[:nodes])
        assert contents(round_trip(network, tmp_path, name)) == contents(network)


def named(names):
    """Return a path through all the nodes but the last."""
    arcs = np.arange(len(names) - 2)
    return fcnet.Network.from_arrays(arcs, arcs + 1, np.zeros(len(names)), names=names, cost=2)


@pytest.mark.parametrize("name", [*WHOLE, "a.fcn", "a.mps", "a.lp"])
def test_awkward_names_survive(tmp_path, name):
    network = named([*AWKWARD, "Sum"])
    if name in WHOLE:
        extras = {
            "cost": [*AWKWARD, ""],
            "=x": np.arange(len(AWKWARD) + 1) / 3,
            "Name": "t" + np.array(network.names),
        }
        network = attrs.evolve(network, node_extras=extras, arc_extras={"Origin": AWKWARD[1:]})
    assert contents(round_trip(network, tmp_path, name)) == contents(network)


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.tsv", "a.xlsx", "a.fcn", "a.mps", "a.lp"])
@settings(max_examples=40)
@given(
    names=st.lists(
        st.text("a1 '\"=,;\t\n\r\x01\x85\xa0é_.\\*") | st.text(),
        min_size=3,
        max_size=6,
        unique=True,
    )
)
def test_any_name_survives_or_is_refused(tmp_path_factory, name, names):
    network, path = named(names), tmp_path_factory.getbasetemp() / f"names-{name}"
    try:
        fcnet.write(network, path)
    except fcnet.InputError:
        assert name in ("a.csv", "a.tsv", "a.xlsx")
        assert re.search("[\0-\x08\x0b-\x1f\ufffe\uffff]", "".join(names))
    else:
        assert contents(fcnet.read(path)) == contents(network)


def test_a_spreadsheet_finds_no_formula_in_what_is_written(tmp_path):
    network = attrs.evolve(named(AWKWARD), node_extras={"=heading": AWKWARD})
    fcnet.write(network, tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["nodes"]
    assert {cell.data_type for row in sheet for cell in row if cell.value} == {"s"}
    assert sheet["A2"].value == "=1+1"
    fcnet.write(network, tmp_path / "a.csv")
    with (tmp_path / "a.nodes.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not [
            cell for row in csv.reader(file) for cell in row if re.match(r"\s*[-=+@]", cell)
        ]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_a_written_model_has_the_optimum_of_the_network(tmp_path, kind, seed):
    network = random_network(seed, kind, 3, 4, feasible=True, extras=True, bounded=seed < 4)
    status, optimum = brute_force(network)
    for name in "a.mps", "a.lp":
        try:
            back = round_trip(network, tmp_path, name)
        except fcnet.InputError as error:
            assert "give it a capacity" in str(error)  # noqa: PT017
            assert status == "unbounded" or not network.is_pure
            continue
        expected = None if optimum is None else pytest.approx(optimum, abs=1e-6)
        assert highs_optimum(tmp_path / name) == expected
        result = fcnet.solve(back, iterations=100)
        assert (result.status, result.objective) == (status, expected)


@pytest.mark.parametrize(
    "case", read_table(CASES / "expected.csv"), ids=lambda row: next(iter(row.values()))
)
def test_every_format_keeps_the_answer_of_each_case_or_refuses(tmp_path, case):
    network = fcnet.read(CASES / f"{next(iter(case.values())).removesuffix('.json')}.json")
    before = fcnet.solve(network, iterations=50)
    for name in "a.csv", "a.fcn", "a.mps", "a.lp":
        try:
            fcnet.write(network, tmp_path / name)
        except fcnet.InputError:
            assert name != "a.csv"
            assert not (tmp_path / name).exists()
            continue
        after = fcnet.solve(fcnet.read(tmp_path / name), iterations=50)
        assert after.status == before.status
        assert (after.objective or 0) == pytest.approx(before.objective or 0, rel=1e-9)


def test_a_model_keeps_its_column_names_from_lp_to_mps(tmp_path):
    network = pickle.loads(pickle.dumps(fcnet.read(EXAMPLES / "plants.lp")))
    back = round_trip(network, tmp_path, "a.mps")
    assert back.model.column_names.tolist() == network.model.column_names.tolist()
    assert contents(back) == contents(network)


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.xlsx"])
def test_json_and_tables_keep_a_models_column_names_for_the_way_back(tmp_path, name, caplog):
    network = fcnet.read(EXAMPLES / "plants.lp")
    back = round_trip(round_trip(network, tmp_path, name), tmp_path, "a.lp")
    assert back.model.column_names.tolist() == network.model.column_names.tolist()
    assert contents(back) == contents(network)
    assert not caplog.text


def test_arcs_may_be_named_for_a_model_by_numbers_and_only_in_part(tmp_path):
    network = fcnet.Network.from_transportation([4], [2, 2], 1, [[5, 0]])
    extras = {"model column": [17, np.nan], "model binary": ["y", ""]}
    back = round_trip(attrs.evolve(network, arc_extras=extras), tmp_path, "a.mps")
    assert back.model.column_names.tolist() == ["_17", "x1", "y"]


@pytest.mark.parametrize(
    ("sense", "name", "message"),
    [("Minimize", "a.min", "column names"), ("Maximize", "a.json", "that the model maximises")],
)
def test_what_a_format_cannot_hold_of_a_model_is_dropped_only_on_request(
    cli, tmp_path, sense, name, message
):
    model, target = tmp_path / "model.lp", tmp_path / name
    model.write_text(f"{sense}\n 2 ship\nSubject To\n a: ship = 3\n b: - ship = -3\nEnd\n")
    status, _, told = cli("convert", model, target)
    assert (status, message in told, target.exists()) == (2, True, False)
    assert cli("convert", model, target, "--drop-extras")[0] == 0
    assert contents(fcnet.read(target)) == contents(fcnet.read(model))


def test_column_names_that_fcnet_made_up_are_no_loss(tmp_path):
    network = transportation(1)
    network = attrs.evolve(network, min_net=network.max_net)
    for name in "a.json", "a.min":
        back = round_trip(round_trip(network, tmp_path, "a.mps"), tmp_path, name)
        assert not back.arc_extras
        assert list(back.fixed) == list(network.fixed)


def test_a_matrix_and_dimacs_hold_a_balanced_transportation_problem(tmp_path):
    network = transportation(1)
    assert contents(round_trip(network, tmp_path, "a.fctp")) == contents(network)
    exact = attrs.evolve(network, min_net=network.max_net)
    assert contents(round_trip(network, tmp_path, "a.min")) == contents(exact)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("a.min", {"max_net": [9, -4]}, "net outflow of node 'S1'"),
        ("a.min", {"node_fixed": [1, 0]}, "fixed charge of node 'S1'"),
        ("a.min", {"node_capacity": 7}, "capacity of node"),
        ("a.min", {"shortage_cost": 7}, "shortage_cost of node"),
        ("a.min", {"state": "open"}, r"state of arc 0 \(S1 -> D1\)"),
        ("a.min", {"tail_multiplier": 2, "min_net": [4, -4]}, "tail_multiplier of arc 0"),
        ("a.min", {"arc_extras": {"km": [1]}}, "extra column 'km'; --drop-extras"),
        ("a.fctp", {"capacity": 7}, "would lose this network's capacity"),
        ("a.fctp", {"names": "ab"}, "would lose this network's names"),
        ("a.mps", {"cost": 1e25}, "as infinite"),
        ("a.lp", {"gain": 1e-12, "capacity": 5}, "multiplier 1e-12"),
        (
            "a.lp",
            {"gain": 2, "min_net": [0, -np.inf], "max_net": [np.inf, 0]},
            "give it a capacity",
        ),
        ("a.xlsx.gz", {}, "not written gzipped"),
        ("a.pdf", {}, "it writes .*json"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_the_old_file_stays(
    tmp_path, name, change, message
):
    network = attrs.evolve(fcnet.Network.from_transportation([4], [4], 1, 5), **change)
    (tmp_path / name).write_text("old")
    with pytest.raises(fcnet.InputError, match=message):
        fcnet.write(network, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_convert_chains_formats_and_spares_its_input(cli, tmp_path):
    source = EXAMPLES / "distribution.xlsx"
    status, _, message = cli("convert", source, tmp_path / "a.mps")
    assert (status, "--drop-extras" in message) == (2, True)
    assert cli("convert", source, tmp_path / "a.mps", "--drop-extras")[0] == 0
    assert cli("convert", source, tmp_path / "tables")[0] == 0
    arcs, nodes = tmp_path / "tables" / "arcs.csv", tmp_path / "tables" / "nodes.csv"
    assert cli("convert", arcs, tmp_path / "a.out", "--nodes", nodes, "--to", "json")[0] == 0
    assert contents(fcnet.read(tmp_path / "a.out")) == contents(fcnet.read(source))
    for target in nodes, tmp_path / "tables":
        assert "overwrite its own input" in cli("convert", arcs, target, "--nodes", nodes)[2]


@pytest.mark.parametrize(
    "name", ["network-v1.json", "tables-v1", "network-v1.fcn", "network-v1.lp"]
)
def test_stored_networks_still_open(name):
    network = fcnet.read(ROOT / "tests" / "stored" / name)
    assert (network.names, list(network.fixed)) == (("=mill", " shop"), [20])
    assert fcnet.check(network, [7]).objective == 30.5


def test_a_pickle_keeps_extras_frozen_and_constant_columns_small():
    network = attrs.evolve(transportation(0, 100, 100), node_extras={"a": ["b"] * 200})
    data = pickle.dumps(network)
    assert contents(pickle.loads(data)) == contents(network)
    assert not pickle.loads(data).node_extras["a"].flags.writeable
    assert len(data) < 30 * network.num_arcs


@pytest.mark.parametrize("seed", range(5))
def test_a_graph_means_what_it_means_to_networkx(seed):
    rng = np.random.default_rng(seed)
    graph = networkx.complete_graph(
        [1, "b", (2, 3), 4], networkx.MultiDiGraph if seed % 2 else networkx.DiGraph
    )
    for *_, data in graph.edges(data=True):
        data.update(
            {"weight": int(rng.integers(9)), "road": "A1"}, capacity=int(rng.integers(3, 7))
        )
    graph.add_edge(1, 4, weight=20)
    networkx.set_node_attributes(graph, {1: -8, "b": 3, 4: 5}, "demand")
    network = fcnet.from_networkx(graph)
    cost = networkx.min_cost_flow_cost(graph)
    result = fcnet.solve(network, "linear")
    back = fcnet.to_networkx(network, result.flow)
    assert result.objective == cost == networkx.min_cost_flow_cost(back)
    assert sum(data["flow"] * data["weight"] for *_, data in back.edges(data=True)) == cost
    assert back.is_multigraph() == graph.is_multigraph()
    assert network.arc_extras["road"][0] == "A1"


@pytest.mark.parametrize("kind", KINDS)
def test_a_graph_holds_every_field(kind):
    for seed in range(4):
        network = random_network(seed, kind, extras=True)
        network = attrs.evolve(network, arc_extras={"arc": np.arange(network.num_arcs)})
        back = fcnet.from_networkx(fcnet.to_networkx(network))
        order = back.arc_extras["arc"].argsort()
        by_arc = {
            key: getattr(back, key)[order] for key in ("tail", "head", "state", *ARC_DEFAULTS)
        }
        back = attrs.evolve(back, arc_extras={}, **by_arc)
        assert contents(back) == contents(attrs.evolve(network, arc_extras={}))


def test_a_graph_that_would_be_misread_is_refused():
    for graph, message in (
        ([(1, 2)], "expected a networkx graph"),
        (networkx.DiGraph([(1, 2, {"cost": 3})]), "pass weight='cost'"),
        (networkx.DiGraph([(1, 2, {"weight": "3"})]), r"edge \(1, 2\): weight must be a number"),
        (networkx.DiGraph([(1, "1")]), "already a node"),
    ):
        with pytest.raises(fcnet.InputError, match=message):
            fcnet.from_networkx(graph)


def test_frames_may_have_names_in_the_index_and_any_kind_of_gap():
    arcs = pandas.DataFrame(
        {
            "Origin": [1, 1],
            "Destination": [2.0, 3.0],
            "cost": pandas.array([4, None], "Int64"),
            "max": ["inf", None],
        },
        index=["p", "q"],
    )
    nodes = pandas.DataFrame(
        {"supply": [9, None, None], "exact": [True, None, None]}, index=[1, 2, 3]
    )
    for frame in arcs, arcs.set_index(["Origin", "Destination"]):
        found = contents(fcnet.from_pandas(frame, nodes))
        assert (found["names"], found["head"]) == (["1", "2", "3"], [1, 2])
        assert (found["cost"], found["min_net"]) == ([4, 0], [9, 0, 0])
    with pytest.raises(
        fcnet.InputError, match="arcs frame: row q, column 'Destination': unknown node '3'"
    ):
        fcnet.from_pandas(arcs, nodes[:2])


def test_a_missing_library_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(fcnet.FcnetError, match=r'pip install ".\[networkx\]"'):
        fcnet.to_networkx(transportation(0))
