"""Canad files give a network of products, or a clear error."""

import pytest
from hypothesis import given, settings

import fcnet
from files import contents, damaged, edits, network_or_message

TRIANGLE = """ MULTIGEN.DAT:
3 3 2
1 2 4 10 100 1 1
2 3 -1 20 200 1 2
1 3 9 30 300 1 3
1 3 7
2 3 5
"""


def read(folder, text, name="a.dow"):
    (folder / name).write_text(text)
    return fcnet.read(folder / name)


@pytest.mark.parametrize("name", ["a.dow", "a.txt"])
def test_each_product_goes_from_its_origin_to_its_destination(tmp_path, name):
    builder = fcnet.NetworkBuilder()
    builder.add_node("1", supply={"1": 7}, exact=True)
    builder.add_node("2", supply={"2": 5}, exact=True)
    builder.add_node("3", demand={"1": 7, "2": 5})
    builder.add_arc("1", "2", cost=4, capacity=10, fixed=100)
    builder.add_arc("2", "3", cost=-1, capacity=20, fixed=200)
    builder.add_arc("1", "3", cost=9, capacity=30, fixed=300)
    assert contents(read(tmp_path, TRIANGLE, name)) == contents(builder.build())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MULTIGEN.DAT:", "", "line 1: expected 'MULTIGEN.DAT:'"),
        ("3 3 2", "3 3 200000", "line 2: the number of products .* at most 100,000"),
        ("3 3 2", "9000000 3 2", "too short to use them"),
        ("3 3 2", "3 3 3", "line 7: the file ends before the origin of product 3"),
        ("3 3 2", "3 3 1", "line 7: '2' follows the last number"),
        ("2 3 -1", "2 4 -1", "line 4: the head of arc 1 is 4, but the nodes are 1 to 3"),
        ("2 3 5", "0 3 5", "line 7: the origin of product 2 is 0"),
        ("30 300", "-30 300", "line 5: the capacity of arc 2 must be finite and 0 or more"),
    ],
)
def test_errors_name_the_line_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(fcnet.InputError, match=message):
        read(tmp_path, TRIANGLE.replace(old, new, 1))


@settings(max_examples=150)
@given(changes=edits(["", " ", "\n", "-", "1e999", "nan", "0", "1", "9" * 400, ".", "é"]))
def test_a_damaged_file_gives_a_network_or_a_clear_error(tmp_path_factory, changes):
    path = tmp_path_factory.getbasetemp() / "a.dow"
    path.write_bytes(damaged(TRIANGLE, changes).encode())
    network_or_message(path)


def test_a_public_file_has_its_published_size(instances):
    network = fcnet.read(instances / "canad" / "c33.dow")
    assert (network.num_nodes, network.num_arcs, network.num_products) == (20, 228, 39)
