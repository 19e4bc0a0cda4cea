"""Every released name, parameter, hook, flag and setting is still there."""

import importlib
import importlib.util

import pytest

import fcnet
from released import RECORD, recorded, surface

OLD = recorded("interface")
OLD["names"]["fcnet.kernels:Handle"] = {}  # It was released as opaque, so only its name counts.
DEPOTS = RECORD / "examples" / "depots.json"
NEEDS = {"scip": "pyscipopt", "cp-sat": "ortools"}


@pytest.mark.parametrize("module", sorted({path.split(":")[0] for path in OLD["names"]}))
def test_a_module_keeps_its_names_and_their_signatures(module):
    paths = [path for path in OLD["names"] if path.startswith(f"{module}:")]
    assert not [
        f"{path}: {why}"
        for path in paths
        for why in surface.breaks(OLD["names"][path], surface.describe(surface.lookup(path)))
    ]
    exported = {}
    exec(f"from {module} import *", exported)
    assert {path.split(":")[1] for path in paths} <= exported.keys()


def test_the_objects_that_a_program_is_handed_keep_their_members():
    new = surface.handed_objects(RECORD / "examples")
    assert not [
        f"{label}: {why}"
        for label, old in OLD["objects"].items()
        for why in surface.breaks(old, new[label])
    ]


def test_every_hook_is_called_with_its_arguments(plugin):
    called = set()
    hooks = {"called": called, "hookimpl": fcnet.hookimpl}
    for name, arguments in OLD["hooks"].items():
        head = f"@hookimpl\ndef {name}({', '.join(['self', *arguments])}):"
        exec(f"{head} called.add({name!r}); return {{}}", hooks)
    plugin(type("Hooks", (), {name: hooks[name] for name in OLD["hooks"]})())
    fcnet.solve(fcnet.read(DEPOTS), "gip", iterations=3)
    assert called == OLD["hooks"].keys()


@pytest.mark.parametrize("name", OLD["commands"])
def test_a_command_keeps_its_arguments_and_flags(name):
    old, new = OLD["commands"][name], surface.commands()[name]
    assert old["flags"].items() <= new["flags"].items()
    assert new["arguments"][: len(old["arguments"])] == old["arguments"]
    assert set(new["required"]) <= set(old["required"])


def test_the_formats_keep_their_names_and_extensions(cli):
    listed = cli("plugins")[1].partition("Formats")[2].split()
    for name, extensions in OLD["formats"].items():
        assert {name, *extensions} <= set(listed)


@pytest.mark.parametrize("part", OLD["settings"])
def test_a_part_keeps_its_name_and_its_settings(cli, part):
    method, settings = OLD["settings"][part].values()
    if method in NEEDS and not importlib.util.find_spec(NEEDS[method]):
        pytest.skip(f"{NEEDS[method]} is not installed")
    options = [f"--set={each}" for each in settings]
    _, out, errors = cli("solve", DEPOTS, f"--method={method}", "--time-limit=0", *options)
    assert "Status:" in out, errors


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (lambda a, b=1, extra=0, *, c=2, d=3: 0, None),
        (lambda a, b=1, c=2: 0, None),
        (lambda a, b=1: 0, "the parameter c is gone"),
        (lambda a, extra=0, b=1, *, c=2: 0, "the parameter b has moved"),
        (lambda a, *, b=1, c=2: 0, "the parameter b is now KEYWORD_ONLY"),
        (lambda a, b, *, c=2: 0, "the parameter b has lost its default"),
        (lambda a, b=5, *, c=2: 0, "the default of b is no longer 1"),
        (lambda a, b=1, *, c=2, d: 0, "the new parameter d has no default"),
    ],
)
def test_the_comparison_allows_additions_and_nothing_else(changed, complaint):
    old = surface.describe(lambda a, b=1, *, c=2: 0)
    assert next(surface.breaks(old, surface.describe(changed)), None) == complaint
