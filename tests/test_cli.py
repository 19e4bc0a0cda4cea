"""The command line, as a user or a script sees it."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import attrs
import pytest

import fcnet
from conftest import CASES, ROOT, save
from oracles import transportation

pytest_plugins = ["loopback"]

DEPOTS = ROOT / "examples" / "depots.json"
KEYS = "version status objective lower_bound gap stop_reason seconds iterations method seed"
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals or a pseudo-terminal")


def test_the_json_answer_is_the_solution_file_and_passes_the_check(cli, tmp_path):
    path = tmp_path / "plan.json"
    status, out, _ = cli(
        "solve", DEPOTS, "--method", "gip", "--json", "--output", path, "--seed", 3
    )
    answer = json.loads(out)
    assert status == 0
    assert answer == json.loads(path.read_text())
    assert list(answer) == [*KEYS.split(), "open_sites", "flows"]
    assert (answer["method"], answer["seed"], answer["iterations"]) == ("gip", 3, 1100)
    assert answer["gap"] == (answer["objective"] - answer["lower_bound"]) / answer["objective"]
    assert all(isinstance(entry["flow"], int) for entry in answer["flows"])
    assert cli("check", DEPOTS, path)[0] == 0
    restarted = cli("solve", DEPOTS, "--method", "linear", "--start", path, "--json")[1]
    assert json.loads(restarted)["objective"] == answer["objective"]


def test_the_summary_goes_to_standard_output_and_progress_does_not(cli):
    _, out, err = cli("solve", DEPOTS, "--iterations", 50, "--workers", 1)
    assert out.splitlines()[:6] == [
        "Status:        optimal",
        "Objective:     8080 = variable 5010 + fixed 3070",
        "Lower bound:   8080 (gap 0.00%): no solution beats this one",
        "Arcs opened:   7 of 16",
        "Sites opened:  2 of 3: Depot Linz and Depot Turin",
        "Unused supply: 190 of 800: 170 at Porto and 20 at Gdansk",
    ]
    assert "  Gdansk -> Depot Linz: 400\n" in out
    assert re.fullmatch(r" +\d+\.\d\d s  best 8080  bound 8080  gap 0.00%", err.splitlines()[-1])
    assert not {"\r", "\x1b"} & set(err)
    assert cli("solve", DEPOTS, "--iterations", 5, "--quiet")[2] == ""


def test_the_library_is_silent_unless_asked(capfd):
    network = fcnet.read(DEPOTS)
    fcnet.solve(network, iterations=5)
    assert capfd.readouterr() == ("", "")
    with fcnet.report.progress() as show:
        fcnet.solve(network, iterations=5, callback=show)
    assert " best " in capfd.readouterr().err


@POSIX
def test_a_terminal_gets_one_live_line_and_names_cannot_steer_it(tmp_path):
    names = ["[red]A", "\x1b]0;title\x07B", *map(str, range(68))]
    problem = save(attrs.evolve(transportation(0, 30, 40), names=names), tmp_path / "p.json")
    config = tmp_path / "noisy.py"
    config.write_text(
        "import fcnet\n"
        "class Noisy:\n"
        "    def improve(self, basis, search):\n"
        "        search.memory(self, lambda: print('[blue]:smile: from a plugin'))\n"
        "method = fcnet.GhostImage(improvers=[Noisy()])"
    )
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "fcnet", "solve", problem, "--config", config]
    environment = {"TERM": "xterm", "COLUMNS": "100", "FORCE_COLOR": "1"}
    with subprocess.Popen(
        [*command, "--time-limit", "1"], stdout=theirs, stderr=theirs, env=os.environ | environment
    ) as process:
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):  # noqa: PTH123
            while part := terminal.read(4096):
                shown += part
    text = shown.decode()
    assert process.returncode == 0
    assert len(re.findall(r"\r\x1b\[2K[^\n\r]* s  best \d+  bound \d+  gap [\d.]+%", text)) > 1
    assert text.rindex("\x1b[?25h") > text.rindex("\x1b[?25l")  # The cursor is back.
    assert "[blue]:smile: from a plugin" in text
    assert "\x07" not in text


def test_names_stay_text_in_the_summary(cli, tmp_path):
    names = ["[red]Zürich\u200c", "a\x1b[2J\n\u202eb\ud800"]
    network = fcnet.Network.from_arrays([0], [1], [2, -2], names=names)
    out = cli("solve", save(network, tmp_path / "p.json"))[1]
    assert "  [red]Zürich\u200c -> a\\x1b[2J\\n\\u202eb\\ud800: 2\n" in out
    out = cli("solve", save(attrs.evolve(network, head=[0]), tmp_path / "p.json"))[1]
    assert "a\\x1b[2J\\n\\u202eb\\ud800 needs 2" in out


def test_the_summary_tells_unmet_demand_and_explains_an_open_gap():
    network = fcnet.Network.from_transportation(
        [10], [8, 6], [[1, 2]], 7, shortage_cost=[0, 5, 4], names=["A", "B", "C"]
    )
    result = attrs.evolve(fcnet.solve(network, "linear"), lower_bound=31.5, status="feasible")
    assert result.summary().splitlines()[1:6] == [
        "Objective:     42 = variable 12 + fixed 14 + shortage 16",
        "Lower bound:   31.5 (gap 25.00%): no solution beats this one by more than 10.5",
        "Arcs opened:   2 of 2",
        "Unused supply: none",
        "Unmet demand:  4 of 14: 4 at C",
    ]
    assert result.to_dict()["unmet_demand"] == [{"node": "C", "amount": 4}]


@pytest.mark.parametrize(
    ("case", "expected"),
    [("losses-infeasible", "infeasible"), ("negative-cycle-unbounded", "unbounded")],
)
def test_no_solution_is_still_one_object_with_status_1(cli, tmp_path, case, expected):
    path = tmp_path / "none.json"
    status, out, _ = cli("solve", CASES / f"{case}.json", "--json", "--output", path)
    answer = json.loads(out)
    assert (status, answer["status"], answer["flows"]) == (1, expected, [])
    assert answer["objective"] is answer["gap"] is answer["lower_bound"] is None
    assert cli("check", CASES / f"{case}.json", path)[0] == 1
    assert answer["causes"][0]["message"] in cli("solve", CASES / f"{case}.json")[1]


@pytest.mark.parametrize(
    ("damage", "status", "message"),
    [
        (lambda answer: answer["flows"].pop(), 1, "net outflow is"),
        (lambda answer: answer.update(objective=1), 1, "objective is 1, but its flows cost"),
        (lambda answer: answer["flows"][0].update(arc=99), 2, "flows[0]: there is no arc 99"),
        (lambda answer: answer["flows"][0].update(to="Rome"), 2, 'to is "Rome", but the network'),
        (lambda answer: answer["flows"].append(answer["flows"][0]), 2, "listed twice"),
        (lambda answer: answer.update(version=3), 2, "its version is 3"),
    ],
)
def test_check_refuses_a_damaged_solution(cli, tmp_path, damage, status, message):
    answer = json.loads(cli("solve", DEPOTS, "--method", "linear", "--json")[1])
    damage(answer)
    (tmp_path / "plan.json").write_text(json.dumps(answer))
    found, out, err = cli("check", DEPOTS, tmp_path / "plan.json")
    assert found == status
    assert message in out + err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method gpi", "unknown method 'gpi'; did you mean 'gip'?"),
        ("--method gip --set uo-uj.omaga=3", "unknown setting 'omaga'; did you mean 'omega'?"),
        ("--method gip --set elit.size=3", "unknown part 'elit'; did you mean 'elite'?"),
        ("--method gip --set elite.size=0.5", "elite.size: size must be a whole number"),
        ("--method gip --set uo-uj.omega=nan", "omega must be a finite number"),
        ("--method gip --set uo-uj.lambda_max=0.1", "lambda_max 0.1 is below lambda_min"),
        ("--set method.solver=higs", "unknown solver 'higs'; did you mean 'highs'?"),
        ("--set omega", "PART.KEY=VALUE"),
        ("--format xml", "unknown format 'xml'"),
        ("--encoding klingon", "unknown encoding"),
        ("--time-limit -1", "time_limit must be a finite number of at least 0"),
        ("--workers 0", "workers must be"),
        ("--seed -1", "seed must be"),
        ("--config absent.py", "no such config file"),
        ("--start absent.json", "absent.json: No such file"),
        ("--output absent/plan.json", "absent/plan.json: No such file"),
        (f"--output {DEPOTS.name}", "would overwrite the problem"),
        (f"--report ./{DEPOTS.name}", "the report would overwrite the problem"),
        ("--output a.csv --report a.csv", "the report would overwrite the solution"),
        ("--start a.json --report a.json", "the report would overwrite the start"),
        ("--nodes n.csv --output n.csv", "would overwrite the problem"),
        ("--report absent/plan.html", "absent/plan.html: No such file"),
        ("--output .", "it is a folder"),
        ("--output plan.html", "--report writes HTML"),
        ("--output plan.xls", "a solution is written as .json, .csv, .tsv, .xlsx, .sol"),
        ("--output plan.sol", "was not read from one"),
    ],
)
def test_bad_usage_gets_one_line_and_status_2(cli, monkeypatch, tmp_path, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / DEPOTS.name).write_text(DEPOTS.read_text())
    status, out, err = cli("solve", DEPOTS.name, *options.split())
    assert (status, out) == (2, "")
    assert message in err
    assert len(err.splitlines()) == 1
    assert [path.name for path in tmp_path.iterdir()] == [DEPOTS.name]


def test_settings_reach_the_method_and_its_parts(cli):
    settings = ["gip.stage_iterations=4", "updater.lambda_max=0.27", "simplex.pricing=numpy"]
    settings += ["descent.candidates=full-scan", "method.improvers=descent,restriction"]
    options = [word for each in settings for word in ("--set", each)]
    assert (
        json.loads(cli("solve", DEPOTS, "--method", "gip", "--json", *options)[1])["iterations"]
        == 12
    )


def test_a_config_defines_the_method_and_cannot_spoil_the_json(cli, tmp_path):
    config = tmp_path / "noisy.py"
    text = (ROOT / "examples" / "custom_method.py").read_text()
    config.write_text(f"{text}\nimport os\nprint('a')\nos.write(1, b'b')\n")
    options = "--config", config, "--iterations", 9, "--json"
    answer = json.loads(cli("solve", DEPOTS, *options, "--set", "updater.noise=0.2")[1])
    assert (answer["method"], answer["iterations"]) == ("noisy", 9)
    for source, message in ("x = 1\n1 / 0", "line 2: ZeroDivisionError"), ("x = 1", "must define"):
        config.write_text(source)
        status, _, err = cli("solve", DEPOTS, *options)
        assert status == 2
        assert message in err


def test_plugins_lists_every_slot_with_settings(cli):
    status, out, _ = cli("plugins")
    assert status == 0
    for word in "gip", "simplex", "highs", "omega=2.0", "restriction", "full-scan", ".fctp":
        assert word in out


def test_help_loads_neither_numba_nor_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "fcnet", "solve", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Usage" in run.stdout
    assert "numba" not in run.stderr
    assert "numpy" not in run.stderr


def test_a_tiny_solve_loads_no_library_that_it_does_not_use():
    def modules(*arguments):
        command = [sys.executable, "-X", "importtime", *arguments]
        run = subprocess.run(command, capture_output=True, text=True, check=True)
        return {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}

    # numba loads scipy.linalg, which in older versions brings scipy.sparse.
    loaded = modules("-m", "fcnet", "solve", DEPOTS, "--method", "linear")
    loaded -= modules("-c", "import scipy.linalg")
    assert "fcnet.result.summary" in loaded
    assert not loaded & {"jinja2", "openpyxl", "scipy.sparse", "rich.live", "distributed"}


@POSIX
@pytest.mark.parametrize(
    ("method", "name", "ctrl_c", "times"),
    [
        ("gip", "SIGINT", signal.SIG_DFL, 1),
        ("auto", "SIGINT", signal.SIG_DFL, 2),  # As `timeout` sends it.
        ("auto", "SIGTERM", signal.SIG_IGN, 2),  # A job in the background ignores Ctrl-C.
    ],
)
def test_a_signal_still_writes_the_best_solution(cli, tmp_path, method, name, ctrl_c, times):
    problem = save(transportation(0, 30, 40), tmp_path / "p.json")
    plan, table, page = (tmp_path / f"plan.{kind}" for kind in ("json", "csv", "html"))
    command = [sys.executable, "-m", "fcnet", "solve", problem, "--time-limit", "900"]
    with subprocess.Popen(
        [*command, "--method", method, "--output", plan, "--output", table, "--report", page],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, ctrl_c),  # noqa: PLW1509
    ) as process:
        next(line for line in process.stderr if " bound " in line)
        for _ in range(times):
            process.send_signal(getattr(signal, name))
        assert process.wait(timeout=200) == 130
    assert json.loads(plan.read_text())["stop_reason"] == "interrupted"
    assert cli("check", problem, plan)[0] == cli("check", problem, table)[0] == 0
    assert "ended by an interrupt" in page.read_text(encoding="utf-8")


@POSIX
def test_a_reader_that_goes_away_costs_neither_the_files_nor_the_status(cli, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "fcnet", "solve", DEPOTS, "--method", "linear", "--output"]
    status = subprocess.call([*command, tmp_path / "plan.json"], stdout=writing, stderr=writing)
    os.close(writing)
    assert status == cli("check", DEPOTS, tmp_path / "plan.json")[0] == 0


@POSIX
def test_a_signal_after_the_search_waits_for_the_files(cli, plugin, tmp_path):
    class Late:
        @fcnet.hookimpl
        def fcnet_end(self):
            signal.raise_signal(signal.SIGTERM)

    plugin(Late())
    assert cli("solve", DEPOTS, "--method", "linear", "--output", tmp_path / "plan.json")[0] == 130
    assert cli("check", DEPOTS, tmp_path / "plan.json")[0] == 0
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_a_folder_that_goes_during_the_search_loses_nothing(cli, plugin, monkeypatch, tmp_path):
    class Sweeper:
        @fcnet.hookimpl
        def fcnet_end(self):
            shutil.rmtree(tmp_path / "gone")

    plugin(Sweeper())
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "gone").mkdir()
    files = "--output", tmp_path / "gone" / "plan.csv", "--report", tmp_path / "plan.html"
    status, out, err = cli("solve", DEPOTS, "--method", "linear", *files)
    assert (status, "Objective:" in out, (tmp_path / "plan.html").exists()) == (2, True, True)
    assert cli("check", DEPOTS, err.partition("saved as ")[2].strip())[0] == 0


def test_a_failing_plugin_is_named_and_the_best_solution_is_written(cli, tmp_path):
    config, plan = tmp_path / "broken.py", tmp_path / "plan.json"
    config.write_text(
        "import fcnet\n"
        "class Broken:\n"
        "    def improve(self, basis, search):\n"
        "        1 / 0\n"
        "method = fcnet.GhostImage(improvers=[Broken()])"
    )
    status, out, err = cli("solve", DEPOTS, "--config", config, "--output", plan, "--json")
    assert (status, json.loads(out)["stop_reason"]) == (2, "error")
    assert "Broken" in err
    assert "ZeroDivisionError" in err
    assert cli("check", DEPOTS, plan)[0] == 0


def test_an_absent_scheduler_is_named_before_the_file_is_read(cli, absent_scheduler):
    status, _, err = cli("solve", "absent.json", "--scheduler", absent_scheduler)
    assert status == 2
    assert f"no Dask scheduler at {absent_scheduler}" in err


def test_a_solve_runs_on_a_scheduler(cli, cluster, tmp_path):
    problem, plan = save(transportation(0, 20, 30), tmp_path / "p.json"), tmp_path / "plan.json"
    options = "--scheduler", cluster.address, "--iterations", 4, "--output", plan
    assert cli("solve", problem, *options)[0] == 0
    assert json.loads(plan.read_text())["iterations"] == 4
    assert cli("check", problem, plan)[0] == 0


def test_solve_and_check_take_the_reading_options(cli, tmp_path):
    arcs, nodes, plan = (tmp_path / name for name in ("a.csv", "n.csv", "plan.xlsx"))
    arcs.write_text("from;to;tariff\nA;B;1.500\n")
    nodes.write_text("name;supply;demand\nA;5;\nB;;2\n")
    options = "--nodes", nodes, "--decimal", "comma", "--column", "tariff=cost"
    assert "Objective:     3000 " in cli("solve", arcs, *options, "--output", plan)[1]
    assert "Objective: 3000 " in cli("check", arcs, plan, *options)[1]
