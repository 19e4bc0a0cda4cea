"""A bench stores, resumes, survives failures, and never mixes runs."""

import json
import os
import shutil
import signal
import subprocess
import sys

import attrs
import pytest

import contestants
import fcnet
from conftest import CASES, ROOT, read_table, save
from contestants import has_ended, marks, wait_until
from fcnet.bench import compare, dispatch, generate, machine, processes, read_runs
from fcnet.bench.fingerprints import describe
from fcnet.bench.instances import find_instances
from fcnet.bench.processes import Reply
from fcnet.bench.reference import best_known
from fcnet.bench.runs import Store
from fcnet.plugin.configuring import configure

STORED = ROOT / "tests" / "stored" / "bench-v1"
CONFIG = """
import attrs, fcnet, numba

@numba.njit
def halve(flow):
    return flow / 2

@attrs.frozen
class Halves:
    floor: float = 1

    def update(self, seen, search):
        return halve(seen.flow) + self.floor

method = fcnet.GhostImage(updater=Halves())
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    for seed in range(3):
        save(generate("sun-h", (5, 8), seed=seed), tmp_path / "in" / f"net{seed}.json")
    return tmp_path / "in"


@pytest.fixture
def made(monkeypatch):
    """Answer each run at once, without a process, and list what was asked for."""
    requests = []

    def perform(bench, request, timeout):
        requests.append(request)
        return Reply({"status": "feasible", "objective": len(requests), "seconds": 0.1})

    monkeypatch.setattr(processes, "perform", perform)
    return requests


def test_the_command_stores_what_solve_gives_and_then_has_nothing_to_run(cli, folder, tmp_path):
    (tmp_path / "mine.py").write_text(CONFIG)
    (folder / "reference.csv").write_text("name,best_known\nnet0,100000\nnet1,\n")
    results = tmp_path / "out"
    command = ["bench", folder, "--method", "gip", "--method", "linear", "--seeds", 2]
    command += ["--config", tmp_path / "mine.py", "--iterations", 4, "--set", "uo-uj.omega=3"]
    command += ["--results", results, "--reference", folder / "reference.csv"]
    status, table, progress = cli(*command)
    assert (status, progress.count("/18]")) == (0, 18)
    assert "Not in the reference, and so measured against the best run: net1 and net2" in table

    runs = read_runs(results)
    assert len(runs) == 18
    assert {run.status for run in runs} == {"feasible"}
    gip = configure("gip", {"uo-uj.omega": 3})
    for run in runs:
        network = fcnet.read(folder / f"{run.instance}.json")
        flow = fcnet.read_solution(results / "solutions" / run.file_name, network)
        assert fcnet.check(network, flow).objective == run.objective == run.history[-1][1]
        assert run.versions["fcnet"] == fcnet.__version__
        assert run.hardware["cores"] == os.cpu_count()
        if run.method == "gip":
            assert run.settings["updater"]["omega"] == 3
            assert run.objective == fcnet.solve(network, gip, iterations=4, seed=run.seed).objective
    first = read_table(results / "runs.csv")[0]
    assert float(first["gap"]) == pytest.approx(float(first["objective"]) / 100000 - 1)

    status, again, progress = cli(*command)
    assert (status, again) == (0, table)
    assert "/18]" not in progress


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_killed_bench_resumes_and_leaves_no_process(stop, cli, folder, tmp_path):
    config = tmp_path / "gated.py"
    config.write_text(f"import contestants\nmethod = contestants.Gated({str(tmp_path)!r}, 2)")
    results = tmp_path / "out"
    command = ["bench", folder, "--config", config, "--seeds", "2", "--results", results]
    with subprocess.Popen(
        [sys.executable, "-m", "fcnet", *command],
        env={**os.environ, "PYTHONPATH": str(ROOT / "tests")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as bench:
        try:
            wait_until(lambda: len(marks(tmp_path)) == 3 or bench.poll() is not None)
            bench.send_signal(getattr(signal, stop))
            assert bench.wait(60) == {"SIGKILL": -9, "SIGINT": 130}[stop]
        finally:
            bench.kill()
    wait_until(lambda: has_ended(marks(tmp_path)[-1][0]), 60)
    before = read_runs(results)
    assert len(before) == 2

    (tmp_path / "open").touch()
    status, table, _ = cli(*command)
    assert (status, len(marks(tmp_path))) == (0, 3 + 4)
    assert "6/6" in table
    assert set(before) < set(read_runs(results))


def test_failed_runs_are_recorded_and_the_rest_go_on(tmp_path, folder, capfd):
    (folder / "broken.json").write_text('{"nodes": [')
    methods = [contestants.Raises(), contestants.Crashes(), contestants.Prints(), "linear"]
    instances = [folder / "broken.json", folder / "net0.json"]
    comparison = compare(instances, methods, results=tmp_path, iterations=1)
    errors = {(run.instance, run.method): run.error for run in comparison.runs}
    assert all("broken.json: " in errors["broken", method] for method in comparison.standings)
    assert "ZeroDivisionError: a slip" in errors["net0", "Raises"]
    assert "its process crashed" in errors["net0", "Crashes"]
    assert errors["net0", "Prints"] is errors["net0", "linear"] is None
    assert [each.failed for each in comparison.standings.values()] == [2, 2, 1, 1]
    assert "4 runs failed" in str(comparison)
    assert not capfd.readouterr().out
    assert set(read_runs(tmp_path)) == set(comparison.runs)


def test_a_run_that_ignores_its_time_limit_is_ended(tmp_path, folder, monkeypatch):
    monkeypatch.setattr(dispatch, "GRACE_SECONDS", 0.2)
    comparison = compare(folder / "net0.json", contestants.Hangs(), results=tmp_path, time_limit=0)
    assert "ignored its time limit" in comparison.runs[0].error


def test_a_failure_stands_until_asked_for_again_or_the_software_changes(
    tmp_path, folder, made, monkeypatch
):
    def bench(**more):
        return compare(folder / "net0.json", "gip", results=tmp_path, **more).runs[0]

    def fail():
        path = tmp_path / "runs" / bench().file_name
        path.write_text(path.read_text().replace('"feasible"', '"failed"'))

    fail()
    assert bench().status == "failed"
    assert bench(retry_failed=True).status == "feasible"
    fail()
    versions = machine.versions()
    monkeypatch.setattr(machine, "versions", lambda: {**versions, "numpy": "99"})
    assert (bench().status, len(made)) == ("feasible", 3)
    monkeypatch.setattr(machine, "versions", lambda: versions)
    assert "another version of: numpy" in str(
        compare(folder / "net0.json", "gip", results=tmp_path)
    )
    assert len(made) == 3


def test_other_settings_or_data_are_never_mixed_in(tmp_path, made):
    network = generate("sun-a", 20)
    usual = {"instances": {"x": network}, "methods": {"m": "gip"}, "iterations": 5}
    changes = [
        {},
        {"iterations": 6},
        {"time_limit": 1},
        {"workers": 2},
        {"methods": {"m": "tabu"}},
        {"methods": {"m": fcnet.GhostImage(improvers=["restriction"])}},
        {"methods": {"m": configure("gip", {"elite.size": 3})}},
        {"instances": {"x": attrs.evolve(network, cost=network.cost + (network.tail == 0))}},
        {"instances": {"x": attrs.evolve(network, node_fixed=1)}},
    ]
    for _ in "made", "recalled":
        for number, change in enumerate(changes, start=1):
            (run,) = compare(**{**usual, **change}, results=tmp_path).runs
            assert run.objective == number, change
    same = {"methods": {"m": fcnet.GhostImage()}, "time_limit": 1.0, "seeds": 2, "target_gap": 0}
    runs = compare(**{**usual, **same}, results=tmp_path).runs
    assert [run.objective for run in runs] == [3, len(changes) + 1]


def test_an_edit_of_a_config_makes_another_method(cli, folder, tmp_path, made):
    config = tmp_path / "mine.py"
    for text, total in (CONFIG, 1), (CONFIG, 1), (CONFIG.replace("/ 2", "/ 3"), 2):
        config.write_text(text)
        cli("bench", folder / "net0.json", "--config", config, "--results", tmp_path)
        assert len(made) == total


def test_a_description_tells_methods_apart_and_is_the_same_in_every_process():
    program = """
import dataclasses, functools, json, attrs, numpy
from fcnet.bench.fingerprints import describe

@attrs.frozen
class Held:
    value: object
@dataclasses.dataclass
class Plain:
    words: frozenset = frozenset("abcdefg")
class Slotted:
    __slots__ = ["size"]
    def __init__(self, size): self.size = size
def scaler(factor): return lambda x: factor * x
circle = []; circle.append(circle)
values = [
    Plain(), Plain(frozenset("ab")), Slotted(1), Slotted(2), scaler(1), scaler(2), lambda x: x + 1,
    lambda x: x + 2, numpy.zeros(9999), numpy.eye(9999, 1), functools.partial(min, 1), min, max,
    numpy.random.default_rng(1), numpy.random.default_rng(2), numpy.sin, float("inf"), circle,
]
for value in values: print(json.dumps(describe(Held(value)), allow_nan=False))
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program], env={**os.environ, "PYTHONHASHSEED": seed}
        ).splitlines()
        for seed in "12"
    )
    assert first == second
    assert len(set(first)) == len(first) == 18
    assert describe(3.0) == describe(3)


def test_a_shared_setting_goes_to_the_methods_that_have_its_part(cli, folder, tmp_path, made):
    methods = ["--method", "linear", "--method", "gip", "--method", "gip  elite.size=7"]
    assert cli("bench", folder, *methods, "--set", "elite.size=4", "--results", tmp_path)[0] == 0
    settings = {run.method: json.dumps(run.settings) for run in read_runs(tmp_path)}
    assert '"size": 4' in settings["gip"]
    assert '"size": 7' in settings["gip elite.size=7"]


def test_a_stored_run_opens_and_its_hashes_stay_the_same(tmp_path, made):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    (run,) = read_runs(tmp_path)
    assert (run.instance, run.seed, run.status, run.objective) == ("depots", 1, "optimal", 8080)
    assert run.history[-1][1] == 8080
    assert (tmp_path / "runs" / run.file_name).exists()
    network = fcnet.read(ROOT / "examples" / "depots.json")
    (fresh,) = compare({"depots": network}, "linear", results=tmp_path).runs
    assert fresh.data == run.data


def test_an_upgrade_that_adds_a_setting_or_changes_a_default_resumes(tmp_path, folder, made):
    def bench(results, **settings):
        method = {"m": fcnet.GhostImage(**settings)}
        return compare(folder / "net0.json", method, results=tmp_path / results).runs[0]

    run = bench("now", stall=5)
    released = json.loads((ROOT / "src/fcnet/bench/released_defaults.json").read_text())
    settings = {"class": "GhostImage", **released["GhostImage"], "stall": 5}
    del settings["parallel"]
    earlier = attrs.evolve(run, settings=settings, versions={"fcnet source": "earlier"})
    Store(tmp_path / "then").add(earlier, None)
    assert (bench("then", stall=5), len(made)) == (earlier, 1)
    for count, changed in enumerate([{}, {"stall": 6}, {"stall": 5, "parallel": True}], start=2):
        assert bench("then", **changed).objective == count


def test_the_command_and_the_function_take_a_method_for_the_same_one(cli, tmp_path, folder, made):
    compare(folder / "net0.json", ["auto", "gip"], results=tmp_path)
    cli("bench", folder / "net0.json", "--method=auto", "--method=gip", "--results", tmp_path)
    assert len(made) == 2


def test_a_damaged_run_is_made_again_and_a_newer_one_is_refused(tmp_path, folder, made, caplog):
    def bench():
        return compare(folder / "net0.json", "gip", results=tmp_path).runs[0]

    path = tmp_path / "runs" / bench().file_name
    text = path.read_text()
    damages = ["", text[:99], "[1]", text.replace('"objective": 1', '"objective": "x"')]
    for number, damaged in enumerate(damages, start=2):
        path.write_text(damaged)
        assert bench().objective == number
    assert caplog.text.count("is damaged") == len(damages)
    path.write_text(text.replace('"version": 1', '"version": 2'))
    with pytest.raises(fcnet.InputError, match="has version 2, but this fcnet reads up to 1"):
        bench()


def test_a_folder_gives_its_networks_and_nothing_else(tmp_path, folder, caplog):
    (folder / "sub").mkdir()
    for name in "README.md", "LICENSE", "reference.csv", ".hidden.json", "notes.txt", "bad.FCTP":
        (folder / name).write_text("some words")
    (folder / "plain.txt").write_text("p min 2 1\nn 1 1\nn 2 -1\na 1 2 0 1 1\n")
    shutil.copy(folder / "net0.json", folder / "sub")
    for name in "pair.csv", "tables", "widow.csv":
        fcnet.write(generate("sun-a", 4), folder / name)
    (folder / "widow.nodes.csv").unlink()
    found = find_instances([folder, folder / "net1.json", folder / "sub"], {})
    names = " ".join(each.name for each in found)
    assert names == "bad net0.json net1 net2 pair plain tables widow sub/net0.json"
    assert found[-1].stem == "net0"
    assert [record.getMessage().count("notes.txt") for record in caplog.records] == [1]


@pytest.mark.parametrize(
    "data",
    [
        b"name,best_known\n007,1.5\nb,\n",
        b"sep=;\nBest values\nname;best-known\n007;1,500\nb;\n007;1,5\n",
        b"\xef\xbb\xbf Best Known ;x;NAME\r\n\r\n1,5;; 007\r\n;;\r\n",
        "name\tbest_known\n007\t1.5\n007\t1.5\n".encode("utf-16"),
    ],
)
def test_a_reference_as_people_save_it(tmp_path, data):
    (tmp_path / "best.csv").write_bytes(data)
    assert best_known(tmp_path / "best.csv") == {"007": 1.5}


@pytest.mark.parametrize(
    ("arguments", "reference", "message"),
    [
        (["absent.json"], None, "absent.json: there is no such file"),
        (["empty"], None, "empty: the folder holds no network"),
        (["--method", "gpi"], None, "did you mean 'gip'"),
        (["--method", "gip", "--method", "gip"], None, "two methods are called 'gip'"),
        (["--method", "gip", "--set", "elit.size=3"], None, "did you mean 'elite'"),
        (["--method", "gip", "--set", "elite.sise=3"], None, "did you mean 'size'"),
        (["--set", "size=3"], None, "PART.KEY=VALUE"),
        (["--seeds", "0"], None, "seeds must be a whole number"),
        (["--time-limit", "nan"], None, "time_limit must be a finite number"),
        (["--format", "jsn"], None, "did you mean 'json'"),
        (["--results", "in/net0.json"], None, "need a folder"),
        (["--reference", "absent.csv"], None, "absent.csv: No such file"),
        ([], "name,best\na,1", "one 'best_known'"),
        ([], "name,best_known\na,1\nb,n/a", "row 3, column B (best_known): expected a"),
        ([], "name,best_known\na,1,234", "row 2: it has 3 cells"),
        ([], "name,best_known\na,1\na,2", "row 3: 'a' already has another value"),
    ],
)
def test_bad_usage_is_refused_before_any_run(
    cli, folder, tmp_path, monkeypatch, arguments, reference, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    if reference:
        (tmp_path / "best.csv").write_text(reference)
        arguments = ["--reference", "best.csv"]
    status, table, error = cli("bench", folder, *arguments)
    assert (status, table) == (2, "")
    assert message in error
    assert not (tmp_path / "results").exists()


def test_the_reference_of_a_model_that_maximises_is_in_its_own_terms(tmp_path):
    rows = "need: x + z = 4\nlink: x - 9 y <= 0"
    text = f"Maximize\nobj: 5 x + z - 2 y\nSubject To\n{rows}\nBinary\ny\nEnd\n"
    (tmp_path / "profit.lp").write_text(text)
    comparison = compare(tmp_path, "linear", results=tmp_path / "out", reference={"profit": 20})
    assert comparison.gap(comparison.runs[0]) == pytest.approx(0.1)


def test_the_manuals_commands_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = (ROOT / "docs" / "suites.md").read_text(encoding="utf-8").splitlines()
    first = lines.index("```sh") + 1
    making, comparing = (line.split()[1:] for line in lines[first : first + 2])
    assert cli(*making)[0] == 0
    status, table, _ = cli(*comparing, "--time-limit", 0.05)
    assert status == 0
    assert table.splitlines()[0] in lines


def test_without_any_solution_the_tables_still_come(cli, tmp_path):
    instances = CASES / "bottleneck-infeasible.json", CASES / "negative-cycle-unbounded.json"
    methods = "--method", "linear", "--method", "gip"
    status, table, _ = cli("bench", *instances, *methods, "--jobs", 2, "--results", tmp_path)
    assert status == 1
    assert "Found infeasible: bottleneck-infeasible" in table
    assert "Found unbounded: negative-cycle-unbounded" in table
