"""Kernels can be compiled ahead, and need none of numba's private names."""

import ast
import contextlib
import heapq
import inspect
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fcnet
import fcnet_plugins
from fcnet import _process, kernels
from fcnet._jit import ahead
from fcnet._jit.cache import CORE_PACKAGES
from fcnet._jit.decorators import KERNELS
from fcnet._jit.signatures import signature_of
from fcnet.plugin import registry
from fcnet.report import terminal

CORE = Path(fcnet.__file__).parent
SOURCES = [*CORE.rglob("*.py"), *Path(fcnet_plugins.__file__).parent.rglob("*.py")]

# A kernel that an earlier test left in the cache would hide a wrong annotation, so the
# types are compared too.
EVERY_PART = """
import attrs, fcnet
from fcnet._jit import decorators, events, signatures
from fcnet.bench import generate
from fcnet.plugin import registry

names = {slot: [each.name for each in registry.installed().entries(slot)] for slot in
         (registry.METHOD, registry.SOLVER, registry.IMPROVER, registry.CANDIDATE_LIST)}
from fcnet_plugins.improvers import Descent
from fcnet_plugins.solvers import NetworkSimplex
methods = [name for name in names[registry.METHOD] if name not in ("highs", "scip", "cp-sat")]
methods.remove("general")
names[registry.SOLVER].remove("routing")
methods += [fcnet.GhostImage(solver=each)
            for each in (*names[registry.SOLVER], NetworkSimplex(pricing="numpy"))]
methods += [fcnet.GhostImage(improvers=[name]) for name in names[registry.IMPROVER]]
methods += [fcnet.GhostImage(improvers=[Descent(candidates=name)])
            for name in names[registry.CANDIDATE_LIST]]
with events.on_compile(lambda kernel, types: print("compiled", kernel.__name__, types)):
    for family in "transshipment", "generalized":
        small = generate(family, 80, seed=1)
        for method in methods:
            start = fcnet.solve(small, method, iterations=2, time_limit=0.5)
        fcnet.solve(small, iterations=2, workers=2, start=start)
        fcnet.solve(generate(family, 15_000, seed=1), "regional", iterations=2, time_limit=1)
    fcnet.solve(fcnet.Network.from_arrays([0], [1], [2, -2], capacity=1))
    for products in 1, 3:
        study = generate("study", (6, 40), rules="count,single-source,trucks", products=products)
        for method in "auto", "gip":
            fcnet.solve(study, method, iterations=25, time_limit=2)
for name, kernel in decorators.KERNELS.items():
    declared = [signatures.signature_of(kernel, kind) for kind in (False, True)]
    for used in set(kernel.signatures) - set(declared):
        print("not annotated so:", name, used)
"""

WITHOUT_PRIVATE_NAMES = """
import pkgutil, numba
resolve = pkgutil.resolve_name
def refuse(name):
    if name.startswith("numba."):
        raise ImportError(name)
    return resolve(name)
pkgutil.resolve_name = refuse

import fcnet
from fcnet._jit import internals
assert not (internals.AttributeTemplate or internals.Compiler or internals.event)
network = fcnet.Network.from_arrays([0, 0], [1, 1], [2, -2], cost=[3, 1])
print(fcnet.solve(network, "linear").objective)
"""

# A plugin's module that nothing imports until its part runs.
ON_DEMAND = """
from typing import NamedTuple
import numpy as np
from fcnet import kernels
from fcnet.kernels import Floats, Handle, Int32s, Matrix, ReadOnly

class Graph(NamedTuple):
    head: ReadOnly[Int32s]
    lengths: ReadOnly[Matrix[Floats]]

@kernels.kernel
def annotated(handle: Handle, graph: Graph, rng: np.random.Generator, pair: tuple[int, bool]):
    return graph.lengths[0, graph.head[0]] + pair[0]

@kernels.brief
def bare(value):
    return value

@kernels.brief
def mistaken(value: float):
    return value[0]
"""
CALL_ON_DEMAND = """
import numpy as np, fcnet
from fcnet.transform.reduction import Reduction
from lazy.inner.loops import Graph, annotated
problem = Reduction(fcnet.Network.from_arrays([0], [1], [2, -2])).problem
lengths = np.frombuffer(np.arange(4.0).tobytes()).reshape(2, 2)
graph, rng = Graph(problem.head, lengths), np.random.default_rng()
print(annotated(fcnet.Basis(problem).handle, graph, rng, (5, True)), end=" ")
print(sum(annotated.stats.cache_hits.values()))
"""


def python(*arguments, stream="stdout", **environment):
    command = [sys.executable, *arguments]
    run = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stderr
    return getattr(run, stream)


def decorated(path, *decorators):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [
        node.name
        for node in nodes
        if isinstance(node, ast.FunctionDef)
        and any(ast.unparse(each).split(".")[-1] in decorators for each in node.decorator_list)
    ]


def test_the_command_knows_the_types_of_every_shipped_kernel():
    registry.installed()
    assert ahead.import_kernels() == {}
    known = [
        kernel.__name__
        for name, kernel in KERNELS.items()
        if name.startswith(("fcnet.", "fcnet_plugins.")) and signature_of(kernel, False)
    ]
    written = [name for path in SOURCES for name in decorated(path, "kernel", "brief")]
    assert sorted(known) == sorted(written)


def test_after_the_command_no_shipped_part_compiles():
    assert python("-m", "fcnet", "compile") == "all kernels are compiled\n"
    assert python("-c", EVERY_PART) == ""


def test_the_command_finds_a_plugins_kernels_and_names_those_that_it_leaves(tmp_path):
    files = {
        "lazy-1.dist-info/METADATA": "Name: lazy\nVersion: 1\n",
        "lazy-1.dist-info/entry_points.txt": "[fcnet]\nlazy = lazy\n",
        "lazy/__init__.py": "",
        "lazy/script.py": "open(__file__ + '.ran', 'w')",
        "lazy/extra.py": "import no_such_extra\n@kernel\ndef never(): pass",
        "lazy/inner/loops.py": ON_DEMAND,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    said = python("-m", "fcnet", "compile", "--quiet", stream="stderr", PYTHONPATH=str(tmp_path))
    left = [line.split()[0] for line in said.splitlines()]
    assert left == ["lazy.extra", "lazy.inner.loops:mistaken", "lazy.inner.loops:bare"]
    assert python("-c", CALL_ON_DEMAND, PYTHONPATH=str(tmp_path)) == "6.0 1\n"
    assert not (tmp_path / "lazy" / "script.py.ran").exists()


def test_shipped_code_takes_helpers_only_from_folders_that_its_cache_follows():
    ahead.import_kernels()
    compiled = {path: decorated(path, "helper", "inline", "kernel", "brief") for path in SOURCES}
    # The routing's helpers take its handle, whose type follows their source.
    followed = [CORE / name for name in (*CORE_PACKAGES, "routing")]
    for module in list(sys.modules.values()):
        path = Path(vars(module).get("__file__") or "")
        for value in vars(module).values() if compiled.get(path) else ():
            if inspect.isfunction(value):
                home = Path(value.__code__.co_filename)
                if value.__name__ in compiled.get(home, ()):
                    assert home.parent in [path.parent, *followed], (path, value)


def test_the_fingerprint_covers_every_public_kernel():
    homes = {getattr(kernels, name).__module__ for name in kernels.__all__ if name.islower()}
    assert {home.split(".")[1] for home in homes - {"numpy"}} <= set(CORE_PACKAGES)


def test_only_one_module_names_the_private_parts_of_numba():
    for path in SOURCES:
        if path != CORE / "_jit" / "internals.py":
            assert "numba.core" not in path.read_text(encoding="utf-8"), path


def test_a_solve_needs_none_of_them(tmp_path):
    assert python("-c", WITHOUT_PRIVATE_NAMES, NUMBA_CACHE_DIR=str(tmp_path)) == "2.0\n"


@pytest.fixture
def theirs(tmp_path, monkeypatch):
    """A module with a kernel that nobody has compiled."""
    name = f"theirs_{tmp_path.name}"
    source = "from fcnet.kernels import *\n@kernel\ndef last(row: ReadOnly[Int32s]): return row[-1]"
    (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(_process, "available_cores", lambda: 2)
    return __import__(name)


@pytest.fixture
def children(monkeypatch):
    started, borrow = [], _process.borrow

    @contextlib.contextmanager
    def noting(*arguments, **options):
        with borrow(*arguments, **options) as child:
            started.append(child)
            yield child

    monkeypatch.setattr(_process, "borrow", noting)
    return started


@pytest.mark.parametrize("may_finish", [True, False])
def test_a_child_compiles_into_the_cache_and_ends_with_its_block(theirs, children, may_finish):
    (job,) = ahead.missing_jobs([f"{theirs.__name__}:last"], [False])
    with ahead.child_compiling([job]):
        (child,) = children
        child.wait(lambda: not may_finish)
    child._process.wait(timeout=60)
    assert ahead.was_stored(job) == may_finish
    assert theirs.last(np.frombuffer(bytes(8), dtype=np.int32)) == 0
    assert sum(theirs.last.stats.cache_hits.values()) == may_finish


def test_a_child_that_cannot_start_is_no_error(theirs, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    (job,) = ahead.missing_jobs([f"{theirs.__name__}:last"], [False])
    with ahead.child_compiling([job]):
        ahead.compile_job(job)
    assert ahead.was_stored(job)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_progress_names_the_kernel_that_is_being_compiled(theirs, monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_KERNEL_LINES", 0)
    with terminal.progress():
        theirs.last((1, 2))
    assert capsys.readouterr().err == "compiling kernel 1, last\n"

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    shown = []
    with (
        terminal.progress() as gauge,
        ahead.on_compile(lambda *_: shown.append(gauge.__rich__().plain)),
    ):
        theirs.last((1.0, 2.0))
    assert shown[0].startswith("compiling kernel 1, last;")
    assert "no solution yet" in gauge.__rich__().plain


def test_helpers_may_allocate_call_numbas_library_and_raise():
    @kernels.helper
    def smallest(values):
        if not len(values):
            raise ValueError("no values")
        heap = list(values.copy())
        heapq.heapify(heap)
        return heapq.heappop(heap)

    compiled = kernels.kernel(lambda values: smallest(values))  # noqa: PLW0108
    assert compiled(np.array([3.0, 1.0, 2.0])) == 1
    with pytest.raises(ValueError, match="no values"):
        compiled(np.zeros(0))


def test_a_helper_that_handles_python_objects_runs(capsys):
    @kernels.helper
    def tell(value):
        print("value", value)

    kernels.kernel(lambda value: tell(value))(7)  # noqa: PLW0108
    assert capsys.readouterr().out == "value 7\n"
