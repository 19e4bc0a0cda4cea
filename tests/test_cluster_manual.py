"""The commands of docs/clusters.md run as written, but on a port that the system picks."""

import json
import re
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import psutil

from conftest import ROOT
from released import RECORD

PAGES = ROOT / "docs" / "clusters.md", RECORD / "manual" / "clusters.md"
ADDRESS = "tcp://127.0.0.1:8786"


def blocks(language):
    """Return the page's block, and then the released page's if that differs."""
    texts = (page.read_text(encoding="utf-8") for page in PAGES)
    found = (re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1] for text in texts)
    return list(dict.fromkeys(found))


def end(process):
    for each in [process, *process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            each.kill()
    process.wait()


def address_in(file):
    give_up = time.monotonic() + 120
    while time.monotonic() < give_up:
        with suppress(FileNotFoundError, json.JSONDecodeError):
            return json.loads(file.read_text())["address"]
        time.sleep(0.05)
    raise AssertionError("the scheduler did not start")


def test_the_manuals_cluster_solves_and_benches(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    monkeypatch.setattr("fcnet.distributed.connection.WORKER_SECONDS", 120)
    scheduler, worker, *_ = blocks("shell")[0].splitlines()
    commands = [line for block in blocks("shell") for line in block.splitlines()[2:]]
    with ExitStack() as running:

        def start(line, *more):
            assert "--host 127.0.0.1" in line
            assert "--dashboard-address 127.0.0.1:0" in line
            arguments = [sys.executable, "-m", *shlex.split(line), *more]
            running.callback(end, psutil.Popen(arguments, stderr=subprocess.DEVNULL))

        start(scheduler.replace("8786", "0"), "--scheduler-file", str(tmp_path / "scheduler"))
        address = address_in(tmp_path / "scheduler")
        start(worker.replace(ADDRESS, address))
        for line in commands:
            words = shlex.split(line.replace(ADDRESS, address))[1:]
            status, output, _ = cli(*(tmp_path / w if w == "results" else w for w in words))
            assert status == 0, line
            assert "8080" in output.replace(",", "")
        for program in blocks("py"):
            names = {}
            exec(program.replace(ADDRESS, address), names)
            assert (names["result"].status, names["result"].objective) == ("optimal", 8080)
