"""The generated families are feasible, repeatable, and what they claim to be."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import fcnet
from fcnet.bench import FAMILIES, generate
from fcnet.cli.generate import FAMILY_HELP

SPARSE = "transshipment", "roads", "leaky-roads"


def is_feasible(network):
    """Ask HiGHS, with a model that is built from the user's data alone."""
    arcs = np.arange(network.num_arcs)
    values = np.append(network.tail_multiplier, -network.gain)
    places = np.append(network.tail, network.head), np.tile(arcs, 2)
    net = sparse.csr_matrix((values, places), shape=(network.num_nodes, network.num_arcs))
    most = np.where(
        np.isfinite(network.shortage_cost), np.maximum(network.max_net, 0), network.max_net
    )
    balances = LinearConstraint(net, network.min_net, most)
    bounds = Bounds(network.lower, network.capacity)
    return milp(network.cost, constraints=balances, bounds=bounds).status == 0


@pytest.mark.parametrize("family", [each for each in FAMILIES if each[:-1] != "sun-"] + ["sun-h"])
def test_every_size_and_seed_is_feasible(family):
    shapes = [] if family in SPARSE else [(1, 1), (1, 40), (40, 1), (9, 2)]
    for size in [1, 2, 30, 100, 1000, *shapes]:
        for seed in range(4):
            assert is_feasible(generate(family, size, seed=seed)), (size, seed)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_the_instance_and_the_size_is_kept(family):
    first, again, other = (generate(family, 20_000, seed=seed) for seed in (3, 3, 4))
    assert first.num_arcs == pytest.approx(20_000, rel=0.02)
    assert np.array_equal(first.cost, again.cost)
    assert np.array_equal(first.max_net, again.max_net)
    assert not np.array_equal(first.cost, other.cost)
    assert first.is_pure == (family not in ("generalized", "leaky-roads"))


@pytest.mark.parametrize(
    ("family", "shape", "total", "least", "most"),
    [  # Table 1 of Glover, Amini and Kochenberger (2005).
        ("sun-a", (10, 10), 10_000, 50, 200),
        ("sun-b", (10, 20), 15_000, 100, 400),
        ("sun-c", (15, 15), 15_000, 200, 800),
        ("sun-d", (10, 30), 15_000, 400, 1600),
        ("sun-e", (50, 50), 50_000, 800, 3200),
        ("sun-f", (30, 100), 30_000, 1600, 6400),
        ("sun-g", (50, 100), 50_000, 3200, 12_800),
        ("sun-h", (50, 100), 50_000, 6400, 25_600),
    ],
)
def test_the_papers_types_follow_its_table(family, shape, total, least, most):
    network = generate(family, shape, seed=1)
    supply, demand = np.split(network.max_net, [shape[0]])
    assert (supply.sum(), -demand.sum(), len(demand)) == (total, total, shape[1])
    assert supply.min() >= 1 <= -demand.max()
    assert set(network.cost) == {3, 4, 5, 6, 7, 8}
    assert least <= network.fixed.min() < 1.2 * least
    assert 0.95 * most < network.fixed.max() <= most


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"family": "lotsizing"}, "did you mean 'lot-sizing'"),
        ({"size": 0}, "arcs must be a whole number"),
        ({"size": 2.5}, "arcs must be a whole number"),
        ({"size": (3, 0)}, "columns must be a whole number"),
        ({"size": (10**6, 10**6)}, "at most"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"family": "roads", "size": (5, 5)}, "give its size in arcs"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(fcnet.InputError, match=message):
        generate(**{"family": "sun-a", **arguments})


def test_the_command_writes_a_file_or_fills_a_folder(cli, tmp_path):
    assert cli("generate", "sun-c", tmp_path / "one.fctp", "--size", "4x7", "--seed", 2)[0] == 0
    assert np.array_equal(
        fcnet.read(tmp_path / "one.fctp").fixed, generate("sun-c", (4, 7), seed=2).fixed
    )
    folder = tmp_path / "new" / "set"
    assert cli("generate", "leaky-roads", folder, "--size", 90, "--count", 2, "--seed", 5)[0] == 0
    for seed, path in enumerate(sorted(folder.iterdir()), start=5):
        assert path.name == f"leaky-roads-90-{seed}.json"
        assert np.array_equal(fcnet.read(path).gain, generate("leaky-roads", 90, seed=seed).gain)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sun-a", "x.json", "--size", "5x"], "give a number of arcs"),
        (["sun-a", "x.json", "--count", 2], "need a folder"),
        (["sun-a", "set", "--extension", "foo"], "does not write this format"),
        (["sun-i", "set"], "unknown family"),
        (["generalized", "x.fctp"], "x.fctp: "),
    ],
)
def test_the_command_refuses_and_writes_nothing(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, _, error = cli("generate", *arguments)
    assert status == 2
    assert message in error
    assert not list(tmp_path.iterdir())


def test_the_help_names_every_family():
    assert all(family in FAMILY_HELP for family in FAMILIES if family[:-1] != "sun-")
