"""The one way to run a child process."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from contestants import has_ended, wait_until
from fcnet import _process
from fcnet.mip.adapters import MODULES

FUNCTIONS = """
import os, signal, sys, time

def echo(request, report):
    print("chatter")
    os.write(1, b"more chatter")
    report(os.getpid())
    report(request)

def fail(request, report):
    exec(request)

def hang(request, report):
    report(os.getpid())
    time.sleep(1000)
"""


@pytest.fixture(autouse=True)
def functions(tmp_path, monkeypatch):
    folder = tmp_path / f"a{os.pathsep}b"  # PYTHONPATH could not name this one.
    folder.mkdir()
    (folder / "functions.py").write_text(FUNCTIONS)
    monkeypatch.syspath_prepend(folder)
    yield folder
    _process.end_idle()


def call(function, request=None, **options):
    with _process.borrow(f"functions:{function}", **options) as child:
        child.send(request)
        return list(child.reports(lambda: False))


def test_a_child_is_silent_and_is_used_again_by_its_owner_only(capfd):
    first, echoed = call("echo", [1, 2])
    assert echoed == [1, 2]
    assert call("echo")[0] == first
    assert call("echo", owner="another")[0] != first
    assert call("echo", must_be_new=True)[0] != first
    assert capfd.readouterr() == ("", "")


def test_an_idle_child_is_ended_after_a_while(monkeypatch):
    monkeypatch.setattr(_process, "_IDLE_SECONDS", 0.01)
    pid, _ = call("echo")
    wait_until(lambda: has_ended(pid), 60)
    assert call("echo")[0] != pid


@pytest.mark.parametrize(
    ("function", "code", "cause"),
    [
        ("fail", "1 / 0", "ZeroDivisionError: division by zero"),
        ("fail", "os._exit(7)", "exit status 7"),
        ("fail", "os.kill(os.getpid(), signal.SIGKILL)", "Killed"),
        ("absent", "x" * 10**6, "AttributeError.*absent"),
    ],
    ids=["raises", "exits", "killed", "absent"],
)
def test_a_failure_comes_with_its_cause(function, code, cause):
    with pytest.raises(ChildProcessError, match=cause):
        call(function, code)


def test_a_busy_child_is_ended_when_its_borrower_gives_up():
    pids = []
    with _process.borrow("functions:hang") as child:
        child.send(None)
        for pid in child.reports(lambda: bool(pids)):
            pids.append(pid)
    wait_until(lambda: has_ended(pids[0]), 60)


def test_a_child_ends_with_a_parent_that_is_killed(functions):
    program = f"""
import os, sys
from fcnet import _process
from fcnet.mip.adapters import MODULES
sys.path.append({str(functions)!r})
with _process.borrow("functions:hang") as child:
    child.send(None)
    print(next(child.reports(lambda: False)), flush=True)
    os._exit(1)
"""
    parent = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    wait_until(lambda: has_ended(int(parent.stdout)), 60)


@pytest.mark.parametrize("solver", MODULES)
def test_a_solvers_process_imports_neither_numba_nor_another_solver(solver):
    libraries = {"highs": "highspy", "scip": "pyscipopt", "cp-sat": "ortools"}
    if not find_spec(libraries[solver]):
        pytest.skip("needs the extra peers")
    program = f"import sys, {MODULES[solver]}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert loaded & {"numba", "scipy", *libraries.values()} == {libraries[solver]}


def test_the_default_solve_uses_highs_whatever_else_is_in_the_import_path():
    program = """
import pathlib, sys
sys.path[:0] = pathlib.Path("a"), pathlib.PurePosixPath("b"), None, b"c", 3, "d" * 200_000
import fcnet
from fcnet import _process
network = fcnet.bench.generate("generalized", (7, 8))
print(fcnet.solve(network, iterations=20).status, len(_process._idle))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (done.stdout.split(), done.stderr) == ([b"optimal", b"1"], b"")
