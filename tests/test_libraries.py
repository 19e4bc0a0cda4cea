"""What the lower bounds in pyproject.toml are for: each test fails with some older highspy."""

import numpy as np
import pytest

import fcnet
from conftest import ROOT


def test_presolve_does_not_prove_a_wrong_optimum():
    """HiGHS 1.14.0 proves 634 here."""
    network = fcnet.read(ROOT / "tests" / "inputs" / "presolve-trap.json")
    for method in "auto", "mip":
        result = fcnet.solve(network, method, iterations=200)
        assert (result.status, result.objective) == ("optimal", 632)


@pytest.mark.parametrize(
    ("objective", "row", "optimum"),
    [
        ("Minimize\n cost: x + x + 3 y", "x + y >= 10", 20),
        ("Minimise\n cost: 2 x + 3 y", "x + y >= 10", 20),
        ("Minimize\n cost: 2 x + 3 y", "x + y + 3 >= 10", 14),
    ],
    ids=["a repeated term", "a British spelling", "a constant on the left"],
)
def test_an_lp_file_is_read_rightly_or_refused(tmp_path, objective, row, optimum):
    """Before 1.16, HiGHS drops a part of each of these without a word."""
    (tmp_path / "a.lp").write_text(f"{objective}\nSubject To\n demand: {row}\nEnd\n")
    try:
        outcome = fcnet.solve(fcnet.read(tmp_path / "a.lp"), "linear").objective
    except fcnet.InputError:
        outcome = "refused"
    assert outcome in (optimum, "refused")


def test_reading_a_model_prints_nothing(capfd):
    """HiGHS 1.16.0 prints its banner, which would spoil the output of --json."""
    fcnet.read(ROOT / "examples" / "plants.lp")
    assert capfd.readouterr().out == ""


def test_numpy_indexes_long_text_by_arc_numbers():
    """Before 2.2, such an index gives an array that crashes whoever reads it."""
    texts = ["x" * 30, "y" * 40, "z"]
    column = np.array(texts, dtype=np.dtypes.StringDType())
    assert column[np.array([2, 1, 0], dtype=np.int32)].tolist() == texts[::-1]
