"""Compiled kernels are kept on disk, and nobody is handed the wrong ones."""

import os
import subprocess
import sys

import pytest

KERNELS = """
from fcnet.kernels import kernel
from theirs.helpers import twice

@kernel
def doubled(value):
    return twice(value)
"""
HELPERS = """
from fcnet.kernels import helper

@helper
def twice(value):
    return 2 * value
"""
PROGRAM = """
import sys, tempfile
if "read-only" in sys.argv:  # Permissions do not stop a superuser, so stop numba's probe.
    probe = tempfile.TemporaryFile
    def refuse(*arguments, dir=None, **options):
        if "theirs" in str(dir) and "__pycache__" in str(dir):
            raise PermissionError(dir)
        return probe(*arguments, dir=dir, **options)
    tempfile.TemporaryFile = refuse
from theirs.kernels import doubled
print(doubled(eval(sys.argv[1])), sum(doubled.stats.cache_hits.values()))
"""


@pytest.fixture
def package(tmp_path):
    (tmp_path / "theirs").mkdir()
    for name, text in ("__init__", ""), ("kernels", KERNELS), ("helpers", HELPERS):
        (tmp_path / "theirs" / f"{name}.py").write_text(text)
    return tmp_path / "theirs"


def launch(package, *arguments):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(package.parent / "home")
    command = [sys.executable, "-B", "-c", PROGRAM, *arguments]
    return subprocess.Popen(
        command, cwd=package.parent, env=environment, stdout=subprocess.PIPE, text=True
    )


def answer(process):
    """Return what the kernel gave, and whether it came from the cache."""
    return process.communicate(timeout=120)[0].split()


def run(package, *arguments):
    return answer(launch(package, *arguments))


def stored(package):
    return sorted((package / "__pycache__").glob("*.nb?"))


def test_processes_that_start_at_once_all_leave_their_code(package):
    values = "21", "1.25", "2j", "21"
    first = [answer(each)[0] for each in [launch(package, value) for value in values]]
    assert first == ["42", "2.5", "4j", "42"]
    again = [answer(each) for each in [launch(package, value) for value in values[:3]]]
    assert again == [["42", "1"], ["2.5", "1"], ["4j", "1"]]


def test_an_edit_to_a_helper_or_a_damaged_file_means_compiling_again(package):
    assert run(package, "21") == ["42", "0"]
    (package / "helpers.py").write_text(HELPERS.replace("2 *", "3 *"))
    assert run(package, "21") == ["63", "0"]
    (file,) = stored(package)
    file.write_bytes(file.read_bytes()[:-100])
    assert run(package, "21") == ["63", "0"]
    assert run(package, "21") == ["63", "1"]


def test_cached_code_that_needs_more_than_numbas_runtime_loads(package):
    (package / "helpers.py").write_text(HELPERS.replace("2 * value", "hash(value) == hash('a')"))
    assert [run(package, "'a'") for _ in range(2)] == [["True", "0"], ["True", "1"]]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
def test_a_read_only_install_uses_what_it_holds_and_keeps_the_rest_at_home(package):
    run(package, "21")
    held = stored(package)
    assert run(package, "21", "read-only") == ["42", "1"]
    assert run(package, "1.25", "read-only") == ["2.5", "0"]
    assert run(package, "1.25", "read-only") == ["2.5", "1"]
    assert stored(package) == held
