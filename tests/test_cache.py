"""Compiled kernels are kept on disk, and nobody is handed the wrong ones."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# Permissions do not stop a superuser, unless it gives up the right to override them.
DROP = "--bounding-set=-dac_override", "--inh-caps=-dac_override"
AS_ORDINARY_USER = ["setpriv", *DROP] if os.name == "posix" and os.geteuid() == 0 else []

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
import sys
from theirs.kernels import doubled
print(doubled(eval(sys.argv[1])), sum(doubled.stats.cache_hits.values()))
"""


@pytest.fixture
def package(tmp_path):
    (tmp_path / "theirs").mkdir()
    for name, text in ("__init__", ""), ("kernels", KERNELS), ("helpers", HELPERS):
        (tmp_path / "theirs" / f"{name}.py").write_text(text)
    return tmp_path / "theirs"


def launch(package, value, cache=None, as_user=False):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(package.parent / "home")
    if cache:
        environment["NUMBA_CACHE_DIR"] = str(package.parent / cache)
    command = [*AS_ORDINARY_USER * as_user, sys.executable, "-B", "-c", PROGRAM, value]
    return subprocess.Popen(
        command, cwd=package.parent, env=environment, stdout=subprocess.PIPE, text=True
    )


def answer(process):
    """Return what the kernel gave, and whether it came from the cache."""
    return process.communicate(timeout=120)[0].split()


def run(package, value, **options):
    return answer(launch(package, value, **options))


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


@pytest.fixture
def protect():
    """Give a function that takes away the right to write in a folder."""
    if os.name != "posix" or (AS_ORDINARY_USER and not shutil.which("setpriv")):
        pytest.skip("nothing here can deny writing")
    changed = []

    def protect(folder):
        folder.mkdir(exist_ok=True)
        changed.extend([folder, *filter(Path.is_dir, folder.rglob("*"))])
        for each in changed:
            each.chmod(0o555)
        attempt = subprocess.run([*AS_ORDINARY_USER, "touch", folder / "new"], check=False)
        if attempt.returncode == 0 or subprocess.call([*AS_ORDINARY_USER, "true"]):
            pytest.skip("nothing here can deny writing")

    yield protect
    for each in changed:
        each.chmod(0o755)


def test_a_read_only_install_uses_what_it_holds_and_keeps_the_rest_at_home(package, protect):
    run(package, "21")
    held = stored(package)
    protect(package)
    assert run(package, "21", as_user=True) == ["42", "1"]
    assert run(package, "1.25", as_user=True) == ["2.5", "0"]
    assert run(package, "1.25", as_user=True) == ["2.5", "1"]
    assert stored(package) == held


@pytest.mark.parametrize("cache", [None, "chosen"])
def test_compiled_kernels_are_used_when_nothing_can_be_written(package, protect, cache):
    assert run(package, "21", cache=cache) == ["42", "0"]
    protect(package.parent)
    assert run(package, "21", cache=cache, as_user=True) == ["42", "1"]
    assert run(package, "1.25", cache=cache, as_user=True) == ["2.5", "0"]
