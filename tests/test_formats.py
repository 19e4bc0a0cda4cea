"""Files give the right network, or an error that names the place and the cause."""

import gzip
import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings

import fcnet
from conftest import ROOT, read_table
from files import contents, damaged, edits, network_or_message, random_arcs

FCTP = "2 3\n10 20\n5 6 7\n1 2 3\n4 5 6\n10 20 30\n40 50 60\n"
DIMACS = "c Köln\np min 3 3\nn 1 5\nn 3 -4\na 1 2 0 9 1.5\na 2 3 1 inf -2 30\na 1 3 0 4 2 7 0.5\n"
JSON = json.dumps(
    {
        "nodes": [{"name": "Köln", "supply": 10, "fixed": 3}, {"name": 7, "demand": 7}],
        "arcs": [{"from": "Köln", "to": 7, "cost": 1.5, "capacity": None, "state": "open"}],
    },
    ensure_ascii=False,
    indent=1,
)
ORLIB = "2 3\n50 75.\n8 0.\n4\n10. 12.\n6\n24.\n6.\n0\n9 7\n"
SAMPLES = {"a.txt": ORLIB, "a.fctp": FCTP, "a.min": DIMACS, "a.json": JSON}


def read(folder, name, text, codec="utf-8", **options):
    (folder / name).write_bytes(text.encode(codec))
    return fcnet.read(folder / name, **options)


def test_a_matrix_is_read_row_by_row(tmp_path):
    network = read(tmp_path, "a.FCTP", FCTP)
    assert network.describe_arc(4) == "arc 4 (S2 -> D2)"
    assert (network.cost[4], network.fixed[4]) == (5, 50)
    assert list(network.min_net) == [0, 0, -5, -6, -7]
    assert list(network.max_net) == [10, 20, -5, -6, -7]


def test_dimacs_has_optional_charges_and_gains(tmp_path):
    found = contents(read(tmp_path, "a.fcn", DIMACS))
    assert found["min_net"] == found["max_net"] == [5, 0, -4]
    assert (found["lower"], found["capacity"]) == ([0, 1, 0], [9, float("inf"), 4])
    assert (found["cost"], found["fixed"], found["gain"]) == ([1.5, -2, 2], [0, 30, 7], [1, 1, 0.5])


def test_json_has_names_defaults_and_states(tmp_path):
    found = contents(read(tmp_path, "a.json", JSON))
    assert (found["names"], found["node_fixed"]) == (["Köln", "7"], [3, 0])
    assert (found["capacity"], found["state"], found["gain"]) == ([float("inf")], [1], [1])


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_line_ends_and_extensions_change_nothing(tmp_path, name, codec, line_end):
    saved = read(tmp_path, "saved.txt", SAMPLES[name].replace("\n", line_end), codec)
    assert contents(saved) == contents(read(tmp_path, name, SAMPLES[name]))


def test_a_guessed_encoding_gets_a_notice_and_options_override_guesses(tmp_path, caplog):
    caplog.set_level("INFO", "fcnet.reading")
    text = JSON.replace("Köln", "Łódź")
    assert (
        read(tmp_path, "a.min", text, "cp1250", format="json", encoding="cp1250").names[0] == "Łódź"
    )
    assert not caplog.text
    read(tmp_path, "a.json", JSON, "cp1252")
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.fctp", "40 50 60", "40", "line 7: the file ends before the fixed charge of S2 -> D2"),
        ("a.fctp", "60", "60 70", "line 7: '70' follows the last"),
        ("a.fctp", "4 5 6", "4 nan 6", "line 5: the unit cost of S2 -> D2 must be finite"),
        ("a.fctp", "20 30", "-20 30", "line 6: the fixed charge of S1 -> D2 must be finite and 0"),
        ("a.fctp", "5 6 7", "5 6,5 7", "line 3: the demand of D2 must be a number, not '6,5'"),
        ("a.fctp", "2 3\n10", "2000000 3000000\n10", "more than the 200,000,000 arcs"),
        ("a.min", "min 3 3", "min 3 4", "ends after 3 of its 4 arcs"),
        ("a.min", "min 3 3", "min 3 2", "line 7: the problem line promises only 2"),
        ("a.min", "min 3 3", "min 1000000000000 3", "line 2: .* reads at most 20,000,000"),
        ("a.min", "min 3 3", "max 3 3", "line 2: expected 'p min"),
        ("a.min", "a 1 2", "a 1 4", "line 5: unknown node 4"),
        ("a.min", "0 9 1.5", "10 9 1.5", "line 5: .*lower 10 is above capacity 9"),
        ("a.min", "0 9 1.5", "0 9", "line 5: .* has 4 numbers"),
        ("a.min", "-2 30", "-2 -30", "line 6: .*fixed charge must be 0 or more"),
        ("a.min", "n 3 -4", "n 1 -4", "line 4: node 1 was given on line 3"),
        ("a.min", "n 3 -4", "n 3 nan", "line 4: .*NaN"),
        ("a.json", "1.5", "NaN", r"arc 0 \(Köln -> 7\): cost is not a number"),
        ("a.json", "1.5", "null", "cost must be a number, not null"),
        ("a.json", '"fixed": 3', '"fixed": null', "fixed must be a number, not null"),
        ("a.json", "1.5", "true", r"arcs\[0\] \(Köln -> 7\): cost must be a number, not true"),
        ("a.json", "1.5", '1, "cost": 2', "'cost' is given twice"),
        ("a.json", '"cost"', '"cots"', "unknown key 'cots'; did you mean 'cost'"),
        ("a.json", '"from": "Köln"', '"from": "Koln"', "unknown node 'Koln'; did you mean 'Köln'"),
        ("a.json", '"name": 7,', "", r"nodes\[1\]: the key 'name' is missing"),
        ("a.json", '"arcs"', '"version": 3, "arcs"', "its version is 3"),
        ("a.json", JSON[-25:], "", r"line \d+, column \d+: the JSON ends early"),
        ("a.json", JSON, "[" * 100_000, "nested too deeply"),
        ("a.json", JSON, " \n", "the file is empty"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_file_the_place_and_the_cause(tmp_path, name, old, new, message):
    assert old in SAMPLES[name]
    with pytest.raises(fcnet.InputError, match=f"{name}: .*{message}"):
        read(tmp_path, name, SAMPLES[name].replace(old, new, 1))


def test_a_warehouse_file_prices_each_customers_whole_demand(tmp_path):
    found = contents(read(tmp_path, "cap.txt", ORLIB))
    assert found["names"] == ["W1", "W2", "C1", "C2", "C3"]
    assert (found["cost"], found["node_fixed"]) == ([2.5, 4, 9, 3, 1, 7], [75, 0, 0, 0, 0])
    assert (found["min_net"], found["max_net"]) == ([0, 0, -4, -6, 0], [50, 8, -4, -6, 0])


@pytest.mark.parametrize("name", SAMPLES)
def test_any_text_format_may_be_gzipped(tmp_path, name):
    packed = gzip.compress(SAMPLES[name].encode())
    (tmp_path / f"{name}.GZ").write_bytes(packed)
    assert contents(fcnet.read(tmp_path / f"{name}.GZ")) == contents(
        read(tmp_path, name, SAMPLES[name])
    )
    (tmp_path / name).write_bytes(packed[:-6])
    with pytest.raises(fcnet.InputError, match="damaged gzip"):
        fcnet.read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.min", b"p min 1000000000000 1\n", "at most 20,000,000"),
        ("a.min", b"p min 20000000 1\na 1 2 0 1 1\n", "line 1: .*20,000,000, but .* too short"),
        ("a.min", b"p min 2 200000000\na 1 2 0 1 1\n", "ends after 1 of"),
        ("a.fctp", b"14000 14000 1 2 3", "ends before the supply of S4"),
        ("a.mps.gz", gzip.compress(b" " * 2**20) * 3000, "unpacks to more than"),
        (
            "a.json",
            b'{"nodes": ' + b"[" * 900 + b"]" * 900 + b', "arcs": []}',
            "nested|expected an object",
        ),
        ("a.csv", b"from,to,demand" + b",x" * 20_000 + b"\nA,B,1", "16,384 columns"),
        ("a.xls", b"\xd0\xcf\x11\xe0 and so on", "save it as a plain .xlsx"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_what_a_small_file_claims_is_refused_without_taking_the_memory(
    tmp_path, name, data, message
):
    (tmp_path / name).write_bytes(data)
    tracemalloc.start()
    try:
        with pytest.raises(fcnet.InputError, match=message):
            fcnet.read(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()


def test_dimacs_may_have_nodes_that_no_line_names(tmp_path, monkeypatch):
    assert read(tmp_path, "a.min", "p min 5000 1\na 1 5000 0 1 1\n").num_nodes == 5000
    monkeypatch.setattr("fcnet.formats.limits.MOST_UNLISTED_NODES", 2)
    assert read(tmp_path, "a.min", DIMACS).num_nodes == 3


def test_a_long_dimacs_file_is_read_alike_in_bulk_and_line_by_line(tmp_path):
    tail, head, cost, fixed, gain = random_arcs(20_000, 15_000)
    fixed[::3], gain[::3], gain[1::3] = 0, 1, 1
    lines = ["p min 15000 20000", *(f"n {node + 1} {node % 5}" for node in range(15_000))]
    for arc, row in enumerate(zip(tail + 1, head + 1, cost, fixed, gain, strict=True)):
        words = "a", *row[:2], 0, "inf", *row[2 : 3 + arc % 3]
        lines.append(("\t" if arc > 15_000 else " ").join(map(str, words)))
    lines[22_000] += "\n\nc nan 1 2 3"
    lines[27_000] = " " + lines[27_000].upper()
    network = read(tmp_path, "a.fcn", "\n".join(lines))
    found = network.tail, network.head, network.cost, network.fixed, network.gain
    assert np.array_equal(found, [tail, head, cost, fixed, gain])
    assert np.array_equal(network.max_net, np.arange(15_000) % 5)
    for line, text, message in (
        (33_000, "a 1 15001 0 1 1", "line 33003: unknown node"),
        (33_000, "a 1 2 0 1 1 nan 1 2 0 1 1", "line 33003: expected"),
        (33_000, "a 1 2 0 1 1 a 1 2 0 1 1", "line 33003: expected"),
        (33_000, "a 1 2 0 1_0 1", "line 33003: CAPACITY must be a number"),
        (33_000, "a 1 2 2 1 1", "line 33003: .*above capacity"),
        (10_000, "n 7 1", "line 10001: node 7 was given on line 8"),
    ):
        with pytest.raises(fcnet.InputError, match=message):
            read(tmp_path, "a.fcn", "\n".join([*lines[:line], text, *lines[line + 1 :]]))


def test_json_may_list_arcs_first_and_have_extras_that_look_like_arcs(tmp_path):
    extra = {"from": "Monday", "to": "Friday", "km": 12}
    document = {
        "arcs": [{"to": "é", "from": 1, "extra": extra}],
        "nodes": [{"name": "e\u0301"}, {"name": "1"}],
    }
    found = contents(read(tmp_path, "a.json", json.dumps(document)))
    assert (found["tail"], found["head"]) == ([1], [0])
    assert found["arc_extras"] == {"from": ["Monday"], "to": ["Friday"], "km": ["12.0"]}


def test_options_for_tables_are_refused_elsewhere(tmp_path):
    with pytest.raises(fcnet.InputError, match=r"--nodes goes with tables, but .* as json"):
        read(tmp_path, "a.json", JSON, nodes="nodes.csv")


def test_a_plugin_adds_a_binary_format_that_reads_and_writes(tmp_path, plugin):
    def save(network, path):
        path.write_bytes(b"\x89N" + network.cost.tobytes())

    def load(source):
        cost = np.frombuffer(source.data[2:])
        return fcnet.Network.from_arrays([0] * len(cost), [0] * len(cost), [0], cost=cost)

    class Binary:
        @fcnet.hookimpl
        def fcnet_formats(self):
            return {"n": fcnet.Format(load=load, save=save, signature=b"\x89N", extensions=(".n",))}

    plugin(Binary())
    fcnet.write(read(tmp_path, "a.min", DIMACS), tmp_path / "a.n")
    assert list(fcnet.read((tmp_path / "a.n").rename(tmp_path / "b")).cost) == [1.5, -2, 2]


PIECES = ["", " ", "\n", "-", "1e999", "nan", "0", "9" * 400, *'"{}[],:.an\0é\x0c']


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=300)
@given(changes=edits(PIECES))
def test_a_damaged_file_gives_a_network_or_a_clear_error(tmp_path_factory, name, changes):
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(damaged(SAMPLES[name], changes).encode())
    network_or_message(path, format="orlib-cap" if name == "a.txt" else None)


def test_a_version_1_solution_file_still_opens():
    network = fcnet.read(ROOT / "examples" / "depots.json")
    path = ROOT / "tests" / "stored" / "depots-solution-v1.json"
    verdict = fcnet.check(network, fcnet.read_solution(path, network))
    assert verdict.feasible
    assert verdict.objective == json.loads(path.read_text())["objective"]


def test_the_public_networks_have_their_published_sizes(instances):
    for folder, ending in ("fcnetlib", "fcn"), ("dimacs", "min"):
        for row in read_table(instances / folder / "reference.csv"):
            network = fcnet.read(instances / folder / f"{row['name']}.{ending}")
            assert (network.num_nodes, network.num_arcs) == (int(row["nodes"]), int(row["arcs"]))
