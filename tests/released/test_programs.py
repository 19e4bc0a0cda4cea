"""The released manual's programs and commands, its examples and its plugin run unchanged."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from released import RECORD

FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.DOTALL | re.MULTILINE)
# test_cluster_manual.py runs clusters.md, on a cluster of its own.
PAGES = sorted(page.name for page in (RECORD / "manual").iterdir() if page.name != "clusters.md")


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(RECORD / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def blocks(page):
    return FENCE.findall((RECORD / "manual" / page).read_text(encoding="utf-8"))


def run_commands(cli, text):
    """Run a block's ``fcnet`` commands. The others install it, or start other programs."""
    for command in re.split(r"\n| && ", text.strip()):
        program, *arguments = shlex.split(command)
        if Path(program).name != "fcnet":
            continue
        if arguments[0] == "bench" and "--time-limit" in arguments:  # Each run takes all of it.
            arguments[arguments.index("--time-limit") + 1] = "0.02"
        status, _, errors = cli(*arguments)
        assert status == 0, f"{command}\n{errors}"


@pytest.mark.parametrize("page", PAGES)
def test_a_page_of_the_manual_runs(page, cli, capfd):
    names = {"__name__": __name__}
    for language, title, text in blocks(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "sh":
            run_commands(cli, text)
        elif language == "python":
            capfd.readouterr()
            exec(compile(text, f"<{page}>", "exec"), names)
        else:
            shown = ".*".join(map(re.escape, text.split("...")))
            assert re.fullmatch(shown, capfd.readouterr().out)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("distribution", 8979.0),
        ("plant_location", 13395.0),
        ("lot_sizing", 4040.0),
        ("pipeline", 1059.4263),
        ("zero_one", 900.0),
    ],
)
def test_an_example_finds_its_optimum(name, optimum):
    assert runpy.run_path(f"examples/{name}.py")["result"].objective == pytest.approx(optimum)


def test_the_example_plugin_passes_its_own_tests(tmp_path):
    """The metadata beside its source stands in for installing it."""
    source = tmp_path / "examples" / "plugin" / "src"
    metadata = source / "fcnet_example-0.1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: fcnet-example\nVersion: 0.1.0")
    (metadata / "entry_points.txt").write_text("[fcnet]\nexample = fcnet_example\n")
    quick = "-k", "not test_each_beats"  # That one compares the quality of 18 long solves.
    tests = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *quick, "examples/plugin"],
        env={**os.environ, "PYTHONPATH": str(source)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert tests.returncode == 0, tests.stdout + tests.stderr
