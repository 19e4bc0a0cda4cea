"""The strategies keep their contracts, are found by name, and are worth having."""

import json
import subprocess
import sys

import numpy as np

import fcnet
from fcnet.bench import generate
from fcnet.testing import ImproverSuite, MethodSuite, UpdaterSuite


class TestRuin(UpdaterSuite):
    part = "ruin"


class TestThreshold(ImproverSuite):
    part = "threshold"


class TestRuinAndWalk(MethodSuite):
    part = "ruin-and-walk"


def test_each_beats_the_part_that_it_replaces():
    """Iteration limits make this repeatable. A walk is slow, so it gets fewer."""
    families = "sun-h", "small-supply", "generalized"
    networks = [generate(family, 1500, seed=seed) for family in families for seed in range(2)]

    def costs(method, iterations):
        return np.array([fcnet.solve(n, method, iterations=iterations).objective for n in networks])

    paper = costs("gip", 1500)
    assert np.mean(costs(fcnet.GhostImage(updater="ruin"), 1500) / paper) < 1
    assert np.mean(costs(fcnet.GhostImage(improvers="restriction,threshold"), 200) / paper) < 1


def test_the_command_line_lists_it_and_runs_it_by_name(tmp_path):
    def run(command):
        arguments = [sys.executable, "-m", "fcnet", *command.split()]
        return subprocess.check_output(arguments, cwd=tmp_path, text=True)

    assert "ruin fcnet-example arcs=4" in " ".join(run("plugins").split())
    run("generate sun-c lanes.json --size 10x12")
    answer = run("solve lanes.json --method ruin-and-walk --set ruin.arcs=2 --iterations 9 --json")
    assert json.loads(answer)["method"].startswith("ruin-and-walk")
