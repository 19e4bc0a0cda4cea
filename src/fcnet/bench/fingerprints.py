"""Tell whether two runs had the same data and the same method."""

from __future__ import annotations

import copyreg
import enum
import functools
import hashlib
import inspect
import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import attrs
import numpy as np

from fcnet.network.network import ARC_RULES, NODE_RULES, Network
from fcnet.plugin.parts import settings_of

SHIPPED = "fcnet", "fcnet_plugins"


def digest(pieces: Iterable[bytes]) -> str:
    """Return a short hash of some pieces. The same bytes, cut differently, hash differently."""
    whole = hashlib.sha256()
    for piece in pieces:
        whole.update(hashlib.sha256(piece).digest())
    return whole.hexdigest()[:16]


def json_digest(value: Any) -> str:
    """Return the hash of what JSON can hold."""
    return digest([json.dumps(value, sort_keys=True).encode()])


def network_digest(network: Network) -> str:
    """Hash a network's numbers and names, whatever file they came from."""
    fields = attrs.asdict(network, recurse=False)
    if not network.node_cost.any():  # Stored runs have digests from before this field.
        del fields["node_cost"]
    for rule in {*ARC_RULES, *NODE_RULES} - set(network.rules_in_use):
        del fields[rule]
    columns = (each for each in fields.values() if isinstance(each, np.ndarray))
    numbers = digest(each.astype("<f8").tobytes() for each in columns)
    tied = [each for each in (network.groups, network.limits, network.products) if each]
    return json_digest([numbers, list(network.names), *map(_record_digest, tied)])


def _record_digest(value: Any) -> Any:
    """Hash groups, limits or products, which hold names, arrays and records of arrays."""
    if attrs.has(type(value)):
        fields = attrs.asdict(value, recurse=False)
        return {name: _record_digest(each) for name, each in fields.items()}
    return digest([value.astype("<f8").tobytes()]) if isinstance(value, np.ndarray) else value


def source_digest(files: Iterable[Path]) -> str:
    """Hash the content of some files, wherever they lie and whatever their line ends."""
    return digest(sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in set(files)))


def describe(value: Any, within: tuple[int, ...] = ()) -> Any:
    """Return a method's settings as JSON can hold them, the same in every process.

    A class or a function that fcnet does not ship comes with a hash of its code,
    so that an edit makes it another method.
    """
    if id(value) in within:
        return "(itself)"
    inner = functools.partial(describe, within=(*within, id(value)))
    match value:
        case enum.Enum():
            return str(value)
        case np.generic():
            return inner(value.item())
        case None | bool() | int() | str():
            return value
        case float():  # 3.0 is the setting 3, and JSON has no infinity.
            if not math.isfinite(value):
                return str(value)
            return int(value) if value.is_integer() else value
        case bytes() | bytearray():
            return digest([bytes(value)])
        case np.ndarray():
            return json_digest(inner(value.tolist()))
        case os.PathLike():
            return os.fsdecode(value)
        case list() | tuple():
            return [inner(each) for each in value]
        case Set():
            return sorted(map(inner, value), key=json_digest)
        case Mapping():
            return {str(inner(key)): inner(each) for key, each in value.items()}
    return _describe_object(value, inner)


def _describe_object(value: Any, inner: Any) -> Any:
    value = getattr(value, "py_func", value)  # A numba kernel stands for its Python function.
    match value:
        case ModuleType():
            return value.__name__
        case CodeType():
            return json_digest(inner([value.co_code, value.co_names, value.co_consts]))
        case FunctionType():
            captured = inspect.getclosurevars(value).nonlocals
            bound = value.__defaults__, value.__kwdefaults__, captured
            code = json_digest([_code_digest([value]), inner(value.__code__), inner(bound)])
            return {"function": value.__qualname__, "code": code}
        case type():
            return _describe_class(value, inner)
        case functools.partial():
            return inner([value.func, value.args, value.keywords])
    return {**_describe_class(type(value), inner), **inner(_state_of(value))}


def _describe_class(kind: type, inner: Any) -> dict[str, Any]:
    foreign = [each for each in kind.__mro__ if not is_shipped(each)]
    if not foreign:
        return {"class": kind.__qualname__}
    members = [(name, member) for each in foreign for name, member in vars(each).items()]
    functions = [getattr(member, "__func__", member) for _, member in members]
    constants = [
        (name, member)
        for name, member in members
        if isinstance(member, str | int | float | tuple) and not name.startswith("_")
    ]
    code = _code_digest(each for each in functions if isinstance(each, FunctionType))
    # Neither key can be the name of a setting.
    return {"class": kind.__qualname__, "class code": json_digest([code, inner(constants)])}


def is_shipped(kind: type) -> bool:
    """Say whether a class comes with fcnet or with Python."""
    package = kind.__module__.partition(".")[0]
    return package in SHIPPED or package in sys.stdlib_module_names


def _code_digest(functions: Iterable[FunctionType]) -> str:
    """Hash the files that define some functions, and the modules of a package beside them."""
    files: list[Path] = []
    without_file = []
    for function in map(inspect.unwrap, functions):
        file = Path(function.__code__.co_filename)
        if file.with_name("__init__.py").is_file():
            files += file.parent.rglob("*.py")
        elif file.is_file():
            files.append(file)
        elif not str(file).startswith("<attrs"):  # What attrs writes differs between processes.
            without_file.append(describe(function.__code__))  # A notebook's cell has no file.
    return json_digest([source_digest(files), without_file])


def _state_of(value: Any) -> dict[str, Any]:
    if attrs.has(type(value)):
        return settings_of(value)
    # What pickle would send: arguments, state and items.
    reduce = copyreg.dispatch_table.get(type(value))
    reduced: Any = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return {"name": reduced}
    _, arguments, state, *items = list(reduced) + [None] * (len(reduced) < 3)
    if isinstance(state, dict) and arguments == (type(value),) and not any(items):
        return state
    return {"state": [arguments, state, *(list(each) for each in items[:2] if each)]}
