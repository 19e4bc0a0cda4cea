"""The planner's tutorial runs in an empty folder, with nothing but the installed command."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import fcnet
from conftest import ROOT
from test_docs import Reader, read


def test_the_tutorial_runs_outside_the_checkout(tmp_path):
    program = shutil.which("fcnet", path=Path(sys.executable).parent)
    environment = {**os.environ, "PYTHONPATH": "", "PYTHONUTF8": "1"}

    def installed(*arguments):
        done = subprocess.run(
            [program, *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert "warning" not in done.stderr
        return done.returncode, done.stdout, done.stderr

    Reader("tutorial-planner.md", installed, None).follow(read(ROOT / "docs/tutorial-planner.md"))
    assert {path.name for path in tmp_path.glob("*.html")} == {
        "plan.html",
        "comparison.html",
        "scenarios.html",
    }


def test_the_template_takes_a_planners_own_data_and_is_not_written_over(cli, tmp_path):
    path = tmp_path / "study.xlsx"
    cli("template", path)
    book = openpyxl.load_workbook(path)
    for title in "Sites", "Rates", "Lanes", "Scenarios":
        book[title].delete_rows(2, 100)
    book["Sites"].append(["Mill", "Plant", 0, 1, 50, None, None, 100, 2])
    book["Sites"].append(["Shop", "Customer", 0, 2, None, 10])
    book["Rates"].append(["Plant", "Customer", 0.5])
    book.save(path)
    assert cli("template", path)[0] == 2
    network = fcnet.read(path)
    assert network.cost_with_nodes() == pytest.approx([2 + 0.5 * 111.195], abs=1e-3)
    assert not network.interpretation.warnings
