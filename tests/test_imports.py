"""The shipped plugins use only what a third party's may use."""

import ast
import importlib
import re

import pytest

from conftest import ROOT

FILES = sorted((ROOT / "plugins").rglob("*.py"))


def private_uses(source, own_package):
    """Yield the names of the core or another slot that a module uses and that are not public."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fcnet"):
            if not f"{node.module}.".startswith(f"{own_package}."):
                public = getattr(importlib.import_module(node.module), "__all__", ())
                public = [*public, "kernels"] if node.module == "fcnet" else public
                yield from (each.name for each in node.names if each.name not in public)
        elif isinstance(node, ast.Attribute) and re.match(
            "_(?!_|replace|asdict|fields)", node.attr
        ):
            is_own = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            yield from () if is_own else [node.attr]


@pytest.mark.parametrize("slot", sorted({file.relative_to(ROOT).parts[2] for file in FILES[1:]}))
def test_a_plugin_uses_no_private_name(slot):
    files = [file for file in FILES if file.relative_to(ROOT).parts[2] == slot]
    uses = {
        f.name: list(private_uses(f.read_text("utf-8"), f"fcnet_plugins.{slot}")) for f in files
    }
    assert not {name: names for name, names in uses.items() if names}


def test_private_names_are_found():
    source = "from fcnet.kernels import kernel, _x\nfrom fcnet.search.team import Team\nsearch._log"
    assert sorted(private_uses(source, "fcnet_plugins.improvers")) == ["Team", "_log", "_x"]
