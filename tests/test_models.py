"""The network inside an MPS or LP model has the model's optimum, and gives its columns back."""

import gzip

import highspy
import numpy as np
import pytest
from hypothesis import given, settings

import fcnet
from conftest import ROOT, read_table
from files import (
    assert_is_solution,
    contents,
    damaged,
    edits,
    highs_optimum,
    model_optimum,
    network_or_message,
    open_model,
)

PLANTS = (ROOT / "examples" / "plants.lp").read_text()
RICHER_MODELS = "depot-throughput-pulp.lp", "objective-by-name.mps"


def read(folder, text, name="a.lp"):
    (folder / name).write_text(text, "utf-8")
    return fcnet.read(folder / name)


def random_model(seed):
    """Draw a feasible model in the pattern, with every liberty that the pattern allows."""
    rng = np.random.default_rng(seed)
    highs = highspy.Highs()
    highs.silent()
    sense, rows, arcs = rng.choice([1, -1]), int(rng.integers(1, 6)), int(rng.integers(2, 9))
    matrix, point = np.zeros((rows, arcs)), rng.integers(0, 6, arcs).astype(float)
    flows = []
    for arc in range(arcs):
        ends = rng.permutation(rows)[: rng.choice(3, p=[0.1, 0.2, 0.7])]
        matrix[ends, arc] = rng.choice([1, -1] if seed % 2 else [1, -1, 0.5, -2], len(ends))
        point[arc] -= 6 * (rng.random() < 0.15)
        lower = min(point[arc], rng.choice([0, 0, 0, 1, -3]))
        flows.append(
            highs.addVariable(
                lower, point[arc] + rng.integers(5), sense * rng.integers(-3, 9), name=f"x{arc}"
            )
        )
        for copy in range(rng.choice(3, p=[0.3, 0.6, 0.1])):
            low, high = [(0, 1), (1, 1), (0, int(point[arc] > 0))][rng.choice(3, p=[0.8, 0.1, 0.1])]
            kind = highspy.HighsVarType.kInteger
            switch = highs.addVariable(
                low, high, sense * rng.integers(-4, 30), kind, f"y{arc}_{copy}"
            )
            scale, most = rng.choice([1, -1, 2]), max(point[arc], 1) + rng.integers(4)
            limits = (-np.inf, 0) if scale > 0 else (0, np.inf)
            highs.addRow(*limits, 2, [flows[-1].index, switch.index], [scale, -scale * most])
        if rng.random() < 0.2:
            highs.addRow(-np.inf, 2 * point[arc] + 1, 1, [flows[-1].index], [2])
    for row in matrix:
        used, level = np.flatnonzero(row), row @ point
        limits = [(level, level), (-np.inf, level + 1), (level - 2, np.inf), (level - 1, level + 2)]
        highs.addRow(*limits[rng.integers(4)], len(used), [flows[k].index for k in used], row[used])
    for row in range(highs.getNumRow()):
        highs.passRowName(row, f"r{row}")
    highs.changeObjectiveOffset(rng.choice([0, 17, -40]))
    if sense < 0:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


@pytest.mark.parametrize("seed", range(60))
def test_the_network_has_the_optimum_of_its_model(tmp_path, seed):
    path = tmp_path / "a.mps"
    random_model(seed).writeModel(str(path))
    highs = open_model(path)
    highs.run()
    network = fcnet.read(path)
    result = fcnet.solve(network, iterations=100)
    assert network.model.objective(result.objective) == pytest.approx(
        highs.getObjectiveValue(), abs=1e-6
    )
    assert_is_solution(path, network, result)
    again = tmp_path / ("b.lp" if seed % 4 < 2 else "b.mps")
    fcnet.write(network, again)
    assert highs_optimum(again) == pytest.approx(highs.getObjectiveValue(), abs=1e-6)


def test_rows_are_turned_so_that_flow_runs_from_supply_to_demand(tmp_path):
    lines = PLANTS.splitlines(keepends=True)
    for text in PLANTS, "".join([*lines[:5], *lines[7:10], *lines[5:7], *lines[10:]]):
        network = read(tmp_path, text)
        assert network.is_pure
        assert network.describe_arc(1) == "arc 1 (plant1 -> market2)"
        assert (network.cost[1], network.fixed[1], network.capacity[1]) == (6, 90, 35)
        assert network.model.arc_names()[1] == "x12"


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_model_may_be_packed_recoded_or_misnamed(tmp_path, ending):
    open_model(ROOT / "examples" / "plants.lp").writeModel(str(tmp_path / f"a.{ending}"))
    text = (tmp_path / f"a.{ending}").read_text().replace("\n", "\r\n")
    (tmp_path / "model.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    assert contents(fcnet.read(tmp_path / "model.gz")) == contents(read(tmp_path, PLANTS))


def test_names_with_brackets_are_kept(tmp_path):
    network = read(tmp_path, PLANTS.replace("x12", "ship[1,2]").replace("plant1", "plant[Köln]"))
    assert (network.model.column_names[1], network.names[0]) == ("ship[1,2]", "plant[Köln]")


SMALL_MPS = "NAME\nROWS\n N z\n L a\nCOLUMNS\n x z 3 a 1\nRHS\n r a 2\nENDATA\n"


def test_fixed_mps_with_spaces_in_its_names_keeps_its_binaries(tmp_path):
    def line(code, *fields):
        return " {:2} {:8}  {:8}  {:>12}   {:8}  {:>12}".format(code, *fields, *[""] * 4).rstrip()

    lines = [
        *("NAME", "ROWS", line("N", "all cost"), line("E", "the shop"), line("L", "link 1")),
        *(
            "COLUMNS",
            line("", "lane 1", "all cost", 1, "the shop", 1),
            line("", "lane 1", "link 1", 1),
        ),
        line("", "open 1", "all cost", 6, "link 1", -14),
        *("RHS", line("", "", "the shop", 7), "BOUNDS", line("BV", "b 1", "open 1"), "ENDATA"),
    ]
    network = read(tmp_path, "\n".join(lines), "a.mps")
    assert (network.names[0], list(network.fixed)) == ("the shop", [6])
    assert network.model.column_names.tolist() == ["lane 1", "open 1"]
    assert fcnet.check(network, [7]).feasible


def test_a_stray_line_that_would_crash_highs_is_refused_with_its_number(tmp_path):
    with pytest.raises(fcnet.InputError, match=r"a\.mps: line 7: .*expected a column"):
        read(tmp_path, SMALL_MPS.replace("COLUMNS\n", "COLUMNS\n \n.5\n"), "a.mps")


def test_a_sense_that_stands_only_in_a_comment_counts(tmp_path, caplog):
    caplog.set_level("INFO", "fcnet.reading")
    network = read(tmp_path, "*SENSE:Maximize\n" + SMALL_MPS, "a.mps")
    assert network.model.objective(fcnet.solve(network, "linear").objective) == 6
    assert "maximises" in caplog.text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" link11", " extra: x11 + x22 <= 9\n link11"),
        (" link11", " budget: y11 + y12 <= 1\n link11"),
        ("35 y12", "35 y21"),
        ("35 y12 <= 0", "35 y12 = 0"),
        ("35 y12 <= 0", "35 y12 >= 0"),
        ("35 y12 <= 0", "35 y12 <= 2"),
        ("Binaries\n y11", "Generals\n y11\nBinaries\n"),
        ("Binaries", "Bounds\n 2 <= x11 <= 9\nSemi-continuous\n x11\nBinaries"),
    ],
)
def test_a_model_beyond_a_plain_network_has_its_optimum(tmp_path, old, new):
    network = read(tmp_path, PLANTS.replace(old, new))
    assert model_optimum(network) == pytest.approx(highs_optimum(tmp_path / "a.lp"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("110 y23", "110 y23 + [ x11^2 ] / 2", "not linear: its objective is quadratic"),
        ("End", "SOS\n one: S1:: x11:1 x12:2\nEnd", "SOS"),
    ],
)
def test_a_model_that_is_not_linear_is_refused(tmp_path, old, new, message):
    with pytest.raises(fcnet.InputError, match=f"a.lp: .*{message}"):
        read(tmp_path, PLANTS.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("r a 2", "r b 2"),
        ("z 3 a 1", "z 3 a 1\n x a 2"),
        ("ENDATA\n", ""),
        (" L a", " L a\n L a"),
        (" x z 3 a 1", "\n x b 1"),
    ],
)
def test_nothing_that_highs_would_pass_over_is_lost(tmp_path, old, new, capfd):
    with pytest.raises(fcnet.InputError, match="not a sound MPS file"):
        read(tmp_path, SMALL_MPS.replace(old, new), "a.mps")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.lp", PLANTS),
        ("a.mps", SMALL_MPS),
        *((name, (ROOT / "tests" / "inputs" / name).read_text()) for name in RICHER_MODELS),
    ],
    ids=["lp", "mps", *RICHER_MODELS],
)
@settings(max_examples=150)
@given(
    changes=edits(
        ["", " ", "\n", "-", "+", "0", "1e30", "1e-30", "inf", "=", ">", "x11", "y12", "é", "["]
    )
)
def test_a_damaged_model_gives_a_network_or_a_clear_error(tmp_path_factory, name, text, changes):
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(damaged(text, changes).encode())
    network_or_message(path)


def test_the_public_models_are_networks(instances):
    for row in read_table(instances / "mps" / "reference.csv"):
        path = instances / "mps" / f"{row['name']}.mps"
        network = fcnet.read(path)
        if row["name"] == "modglob":
            assert (network.rules_in_use, len(network.groups)) == (("groups",), 98)
            assert model_optimum(network) == pytest.approx(float(row["best_known"]))
        else:
            assert (network.is_pure, network.rules_in_use) == (True, ())
            assert_is_solution(path, network, fcnet.solve(network, "linear"))
