"""What the release stored opens whole, and means what it meant."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import fcnet
from released import RECORD, contents, recorded

FILES, OLD = RECORD / "stored", recorded("stored")


def unpickle(name):
    return pickle.loads((FILES / name).read_bytes())


def assert_is_the_same_problem(network, held):
    assert contents.of_network(network) == held
    assert not network.node_cost.any()


@pytest.mark.parametrize("name", OLD["problems"])
def test_a_problem_is_read_as_it_was(name):
    assert_is_the_same_problem(fcnet.read(FILES / name), OLD["problems"][name])


@pytest.mark.parametrize("name", [name for name in OLD["problems"] if name.endswith(".json")])
def test_a_problem_that_uses_nothing_new_is_written_as_it_was(name, tmp_path):
    fcnet.write(fcnet.read(FILES / name), tmp_path / name)
    assert (tmp_path / name).read_bytes() == (FILES / name).read_bytes()


@pytest.mark.parametrize("name", OLD["solutions"])
def test_a_solution_is_read_as_it_was(name, cli):
    problem, flow, cost = OLD["solutions"][name].values()
    network = fcnet.read(FILES / problem)
    found = fcnet.read_solution(FILES / name, network)
    assert found == pytest.approx(flow)
    assert fcnet.check(network, found).objective == pytest.approx(cost)
    assert cli("check", FILES / problem, FILES / name)[0] == 0


@pytest.mark.parametrize("name", [name for name in OLD["solutions"] if name.endswith(".json")])
def test_a_solution_in_json_keeps_its_keys(name):
    network = fcnet.read(FILES / OLD["solutions"][name]["problem"])
    old, new = (
        json.loads((FILES / name).read_bytes()),
        fcnet.solve(network, iterations=50).to_dict(),
    )
    assert old.keys() <= new.keys()
    assert old["flows"][0].keys() <= new["flows"][0].keys()
    assert new["objective"] == pytest.approx(old["objective"])


@pytest.mark.parametrize("name", OLD["networks"])
def test_a_pickled_network_opens_and_is_solved(name):
    network = unpickle(name)
    assert_is_the_same_problem(network, OLD["networks"][name])
    solution = OLD["solutions"][name.replace("network.pickle", "solution.json")]
    assert fcnet.solve(network, iterations=50).objective == pytest.approx(solution["cost"])


@pytest.mark.parametrize("name", OLD["results"])
def test_a_pickled_result_opens_and_can_be_used(name, tmp_path):
    result, held = unpickle(name), OLD["results"][name]
    assert contents.of_result(result) == held
    assert contents.of_result(pickle.loads(pickle.dumps(result))) == held
    assert held["status"] in result.summary()
    assert held["status"] in repr(result)
    fcnet.report.write_report(result, tmp_path / "plan.html")
    for file in "plan.json", "plan.xlsx", *["plan.sol"] * bool(result.network.model):
        fcnet.write_solution(result, tmp_path / file)
    if result.flow is not None:
        again = fcnet.solve(result.network, iterations=1, start=result)
        assert again.objective == pytest.approx(result.objective)


def test_stored_runs_open_whole():
    runs = fcnet.bench.read_runs(FILES / "bench")
    files = sorted((FILES / "bench" / "runs").iterdir())
    for run, file in zip(runs, files, strict=True):
        held = json.loads(file.read_bytes())
        del held["version"]
        assert json.loads(json.dumps({field: getattr(run, field) for field in held})) == held


def test_a_stored_bench_resumes_and_makes_no_run_again(cli, tmp_path, monkeypatch):
    shutil.copytree(RECORD / "examples", tmp_path / "examples")
    shutil.copytree(FILES / "bench", tmp_path / "stored" / "bench")
    monkeypatch.chdir(tmp_path)

    def runs():
        return {file.name: file.read_bytes() for file in Path("stored/bench/runs").iterdir()}

    before = runs()
    status, _, errors = cli(*OLD["bench"])
    assert status == 0, errors
    assert runs().keys() == before.keys()
    assert runs() == before
