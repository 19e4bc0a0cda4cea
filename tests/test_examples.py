"""Each example runs, and prints the optimum that HiGHS or enumeration finds."""

import itertools
import runpy

import numpy as np
import pytest

import fcnet
from conftest import ROOT
from files import highs_optimum
from oracles import assert_valid


def run(name, capsys):
    names = runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert_valid(names["result"])
    return names, float(capsys.readouterr().out.split()[1])


@pytest.mark.parametrize("name", ["distribution", "plant_location", "lot_sizing", "pipeline"])
def test_an_example_prints_the_optimum(name, capsys, caplog, tmp_path):
    names, cost = run(name, capsys)
    fcnet.write(names["network"], tmp_path / "a.mps", drop_extras=True)
    assert cost == pytest.approx(highs_optimum(tmp_path / "a.mps"), abs=0.005)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_the_zero_one_example_finds_the_best_assignment(capsys):
    names, cost = run("zero_one", capsys)
    jobs, costs = np.arange(names["jobs"]), []
    for choice in itertools.product(range(names["machines"]), repeat=len(jobs)):
        if (np.bincount(choice, names["HOURS"][jobs, choice], 3) <= names["HOURS_FREE"]).all():
            costs.append(names["COST"][jobs, choice].sum())
    assert cost == min(costs) > names["COST"].min(axis=1).sum()
