"""SteinLib files give the network of their Steiner problem, or a clear error."""

import pytest
from hypothesis import given, settings

import fcnet
from files import contents, damaged, edits, network_or_message

STAR = """33D32945 STP File, STP Format Version 1.0

SECTION Comment
Name "Three towns and a junction"
END

SECTION Graph
Nodes 4
Edges 5
E 1 2 5 # the coast road
E 2 3 5
E 1 4 3
E 2 4 3
E 4 3 3.5
END

SECTION Terminals
Terminals 3
T 3
T 1
T 2
END

SECTION Coordinates
DD 1 0 0
END

EOF
"""
DIRECTED = STAR.replace("\nE ", "\nA ").replace("Edges", "Arcs").replace("T 3", "Root 1\nT 3")


def read(folder, text, name="a.stp"):
    (folder / name).write_text(text)
    return fcnet.read(folder / name)


def test_an_edge_is_a_two_way_arc_and_the_first_terminal_supplies_the_others(tmp_path):
    network = read(tmp_path, STAR)
    assert (list(network.tail[:2]), list(network.head[:2])) == ([0, 1], [1, 2])
    assert network.two_way.all()
    assert list(network.min_net) == list(network.max_net) == [-1, -1, 2, 0]
    assert fcnet.solve(network, iterations=20).objective == 9.5


def test_a_directed_file_names_its_root(tmp_path):
    network = read(tmp_path, DIRECTED)
    assert (network.num_arcs, list(network.max_net)) == (5, [2, -1, -1, 0])
    assert fcnet.solve(network, iterations=20).objective == 10
    assert list(read(tmp_path, DIRECTED.replace("Root 1", "Root 4")).max_net) == [-1, -1, -1, 3]


@pytest.mark.parametrize("text", [STAR, STAR.lower(), STAR[STAR.index("SECTION Graph") :]])
def test_the_content_tells_the_format_in_any_case_and_without_the_first_line(tmp_path, text):
    assert contents(read(tmp_path, text, "a.gr")) == contents(read(tmp_path, STAR))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Coordinates", "MaximumDegrees", "line 24: the section 'MaximumDegrees' may change"),
        ("Coordinates", "Presolve", "line 24: the section 'Presolve' may change"),
        ("T 2", "TP 2 7", "line 21: expected Terminals, T, Root or END, not 'TP'"),
        ("T 2", "T 2 7", "line 21: expected 'T NODE'"),
        ("Edges 5", "Edges 5\nHopLimit 2", "line 10: .* not 'HopLimit'"),
        ("T 2", "T 1", "line 21: node 1 is a terminal already"),
        ("E 2 3 5", "E 2 5 5", "line 11: unknown node 5"),
        ("E 2 3 5", "E 2 3 -5", "line 11: the weight must be finite and 0 or more"),
        ("E 2 3 5", "A 2 3 5", "needs a line 'Root NODE'"),
        ("E 2 3 5\n", "", "promises 5 edges and arcs, but lists 4"),
        ("T 2\n", "", "promises 3 terminals, but lists 2"),
        ("Nodes 4\n", "", "line 9: the line 'Nodes COUNT' must come first"),
        ("Edges 5", "Nodes 2", "line 9: this is a second Nodes line"),
        ("3.5\nEND", "3.5", "line 16: the section Graph has no END"),
        ("EOF", "", "ends before EOF"),
        ("EOF", "EOF\nSECTION Graph", "line 29: 'SECTION' follows EOF"),
        ("Nodes 4", "Nodes 20000000", "line 8: .* too short to use them"),
        ("Edges 5", "Edges 200000001", "line 9: .* at most 200,000,000"),
    ],
)
def test_errors_name_the_line_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(fcnet.InputError, match=message):
        read(tmp_path, STAR.replace(old, new, 1))


@pytest.mark.parametrize("text", [STAR, DIRECTED], ids=["edges", "arcs"])
@settings(max_examples=200)
@given(changes=edits(["", " ", "\n", "-", "#", "1e999", "nan", "0", "9" * 400, "END\n", *"ETA.é"]))
def test_a_damaged_file_gives_a_network_or_a_clear_error(tmp_path_factory, text, changes):
    path = tmp_path_factory.getbasetemp() / "a.stp"
    path.write_bytes(damaged(text, changes).encode())
    network_or_message(path)


def test_a_public_file_has_its_published_size(instances):
    network = fcnet.read(instances / "steiner" / "c03.stp.gz")
    assert (network.num_nodes, network.num_arcs, network.max_net.max()) == (500, 625, 82)
