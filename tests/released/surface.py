"""Describe fcnet's public names as JSON can hold them, and compare two such descriptions."""

import enum
import importlib
import inspect

import attrs
import typer.main

import fcnet
import fcnet.cli

_POSITIONAL = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"
_VARIADIC = "VAR_POSITIONAL", "VAR_KEYWORD"
_OPERATORS = "__call__", "__or__", "__and__", "__len__", "__iter__", "__getitem__", "_repr_html_"
# Stands for a default that is no plain value, or that a release may tune.
SOME_DEFAULT = "..."


def lookup(path):
    """Return the object at ``module:name``."""
    module, name = path.split(":")
    return getattr(importlib.import_module(module), name)


def describe(value, *, has_tuned_defaults=False):
    if isinstance(value, type) and value.__module__.startswith("fcnet"):
        return _describe_class(value, has_tuned_defaults)
    if inspect.isfunction(value) or hasattr(value, "py_func"):
        return {"parameters": parameters(value)}
    return {"keys": list(value)} if isinstance(value, dict) else {}


def describe_instance(value):
    """Describe an object that fcnet hands to a program, which does not build one itself."""
    return {"members": _members(value)}


def parameters(function, *, has_tuned_defaults=False):
    """Return each parameter as ``name KIND``, followed by its default if it has one."""
    described = []
    for each in inspect.signature(getattr(function, "py_func", function)).parameters.values():
        words = [each.name, each.kind.name]
        if each.default is not each.empty:
            is_plain = isinstance(each.default, str | int | float | None)
            is_kept = is_plain and not has_tuned_defaults
            words.append(repr(each.default) if is_kept else SOME_DEFAULT)
        described.append(" ".join(words))
    return described


def _describe_class(kind, has_tuned_defaults):
    described = {"members": _members(kind)}
    if issubclass(kind, enum.Enum):
        return described | {"values": {each.name: each.value for each in kind}}
    if issubclass(kind, Exception):
        described["bases"] = [base.__name__ for base in kind.__mro__[1:]]
    if issubclass(kind, tuple):
        described["items"] = list(kind._fields)
    if attrs.has(kind):
        described["fields"] = [name for name in attrs.fields_dict(kind) if name[0] != "_"]
    is_built = issubclass(kind, tuple) or inspect.isfunction(kind.__init__)
    if is_built and not getattr(kind, "_is_protocol", False):
        described["parameters"] = parameters(kind, has_tuned_defaults=has_tuned_defaults)
    return described


def _members(owner):
    """Return each method's parameters after ``self``, and None for any other attribute."""
    kind = owner if isinstance(owner, type) else type(owner)
    own = [base for base in kind.__mro__ if base.__module__.startswith("fcnet")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    if owner is not kind:
        names = {name for name in dir(owner) if hasattr(owner, name)}
    members = {}
    for name in sorted(name for name in names if name[0] != "_" or name in _OPERATORS):
        member = getattr(owner, name, None)
        if inspect.isfunction(member) or inspect.ismethod(member):
            members[name] = [each for each in parameters(member) if not each.startswith("self ")]
        else:
            members[name] = None
    return members


def handed_objects(examples):
    """Return, by a label, the objects that a program gets from fcnet while it runs."""
    described = {}

    class Probe:
        solver = "simplex"

        def run(self, basis, search):
            search.relax(basis)
            arcs = [arc for arc in range(search.problem.num_arcs) if basis.flow[arc] > 0]
            _, inner = search.part(arcs, basis.flow[arcs], iterations=1)
            objects = {"basis": basis, "search": search, "search.part": inner}
            objects |= {"search.best": search.best, "search.problem": search.problem}
            described.update({label: describe_instance(each) for label, each in objects.items()})

    result = fcnet.solve(fcnet.read(examples / "depots.json"), Probe(), iterations=5)
    short = fcnet.solve(fcnet.Network.from_transportation([1], [2]), iterations=5)
    objects = {"result": result, "result.history": result.history[0], "cause": short.causes[0]}
    objects["network.model"] = fcnet.read(examples / "plants.lp").model
    return described | {label: describe_instance(each) for label, each in objects.items()}


def commands():
    """Return each command's arguments in order, and what each of its flags takes."""
    program = typer.main.get_command(fcnet.cli.app)
    described = {}
    for name, command in {"fcnet": program, **program.commands}.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        described[name] = {
            "arguments": [each.nargs for each in command.params if each not in options],
            "required": [each.opts[0] for each in options if each.required],
            "flags": {
                flag: "nothing" if each.is_flag else "values" if each.multiple else "a value"
                for each in options
                for flag in (*each.opts, *each.secondary_opts)
            },
        }
    return described


def breaks(old, new):
    """Yield each way in which a program written for `old` could fail with `new`."""
    if "parameters" in old:
        yield from _call_breaks(old["parameters"], new.get("parameters"))
    for name, member in old.get("members", {}).items():
        if name not in new.get("members", {}):
            yield f"{name} is gone"
        elif member is not None:
            yield from (f"{name}: {why}" for why in _call_breaks(member, new["members"][name]))
    for key in "bases", "keys":
        yield from (
            f"{n} is not in its {key}" for n in old.get(key, ()) if n not in new.get(key, ())
        )
    if not old.get("values", {}).items() <= new.get("values", {}).items():
        yield "its values have changed"
    if old.get("items") not in (None, new.get("items")):
        yield "it unpacks to other items"
    gone = [name for name in old.get("fields", []) if name not in new.get("fields", [])]
    yield from (f"{name} is no longer a field" for name in gone)


def _call_breaks(old, new):
    if new is None:
        yield "it is no longer a function"
        return
    old, new = ([each.split(" ", 2) for each in side] for side in (old, new))
    by_name = {name: (index, kind, default) for index, (name, kind, *default) in enumerate(new)}
    for index, (name, kind, *default) in enumerate(old):
        if kind in _VARIADIC:
            if kind not in (each[1] for each in new):
                yield f"*{name} is gone"
        elif name not in by_name:
            yield f"the parameter {name} is gone"
        else:
            new_index, new_kind, new_default = by_name.pop(name)
            if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
                yield f"the parameter {name} is now {new_kind}"
            elif kind in _POSITIONAL and new_index != index:
                yield f"the parameter {name} has moved"
            if default and not new_default:
                yield f"the parameter {name} has lost its default"
            elif default not in ([], [SOME_DEFAULT], new_default):
                yield f"the default of {name} is no longer {default[0]}"
    for name, (_, kind, default) in by_name.items():
        if kind not in _VARIADIC and not default:
            yield f"the new parameter {name} has no default"
