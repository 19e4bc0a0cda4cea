"""Files give the right network, or an error that names the place and the cause."""

import json

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcnet
from conftest import ROOT, read_table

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
SAMPLES = {"a.fctp": FCTP, "a.min": DIMACS, "a.json": JSON}


def read(folder, name, text, codec="utf-8", **options):
    (folder / name).write_bytes(text.encode(codec))
    return fcnet.read(folder / name, **options)


def contents(network):
    return {
        name: list(value)
        for name, value in attrs.asdict(network, recurse=False).items()
        if value is not None
    }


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
        ("a.json", '"arcs"', '"version": 2, "arcs"', "its version is 2"),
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


PIECES = st.sampled_from(["", " ", "\n", "-", "1e999", "nan", "0", "9" * 400, *'"{}[],:.a\0é'])


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=300)
@given(edits=st.lists(st.tuples(st.integers(0, 250), st.integers(0, 4), PIECES), max_size=3))
def test_a_damaged_file_gives_a_network_or_a_clear_error(tmp_path_factory, name, edits):
    text = SAMPLES[name]
    for place, length, piece in edits:
        start = place % len(text)
        text = text[:start] + piece + text[start + length :]
    try:
        outcome = read(tmp_path_factory.getbasetemp(), name, text)
    except fcnet.InputError as error:
        outcome = str(error)
    assert isinstance(outcome, fcnet.Network) or name in outcome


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
