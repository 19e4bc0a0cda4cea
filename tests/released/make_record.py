"""Write the record of the fcnet that is installed: its interface, manual, examples and files.

Run it once for a release, from tests/ and in that release's own Python environment::

    python -m released.make_record CHECKOUT_OF_THE_RELEASE released/VERSION
"""

import contextlib
import importlib
import io
import json
import pickle
import pkgutil
import re
import shutil
import sys
from pathlib import Path

import attrs
import numpy as np

import fcnet
import fcnet_plugins
from fcnet.cli import main
from fcnet.cli.plugins import _spelt
from fcnet.plugin import hookspecs, parts, registry
from released import contents, surface

CORE = "fcnet", *(f"fcnet.{name}" for name in ("kernels", "bench", "report", "settings", "testing"))
# These objects are handed to a program, so their constructors are not part of the promise.
HANDED = "fcnet:Basis", "fcnet:Search", "fcnet.bench:Comparison"
FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# How `--set` puts a part of each kind into the method `gip`.
GIP_KEYS = {
    registry.SOLVER: ["gip.solver={}"],
    registry.UPDATER: ["gip.updater={}"],
    registry.IMPROVER: ["gip.improvers={}"],
    registry.CANDIDATE_LIST: ["gip.improvers=tabu", "tabu.candidates={}"],
}


def run(*arguments):
    """Return whether a command succeeds, and what it prints."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        try:
            main(list(map(str, arguments)))
        except SystemExit as end:
            return end.code == 0, printed.getvalue()


def save(path, value):
    path.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def public_names():
    plugins = [
        f"fcnet_plugins.{each.name}" for each in pkgutil.iter_modules(fcnet_plugins.__path__)
    ]
    described = {"fcnet.cli:main": surface.describe(main)}
    for module in (*CORE, *plugins):
        for name in getattr(importlib.import_module(module), "__all__", ()):
            path = f"{module}:{name}"
            is_part = module in plugins or name == "GhostImage"
            described[path] = surface.describe(surface.lookup(path), has_tuned_defaults=is_part)
    for path in HANDED:
        described[path].pop("parameters", None)
    return described


def handed_objects():
    """Describe the objects, but for what the engine keeps on them beyond their public class."""
    described = surface.handed_objects(Path("examples"))
    for label, kind in {"search": "Search", "search.part": "Search", "cause": "Cause"}.items():
        public = surface.describe(getattr(fcnet, kind))["members"]
        members = described[label]["members"]
        described[label]["members"] = {name: members[name] for name in public}
    return described


def settings_below(part, targets):
    """Yield ``PART.KEY=VALUE`` for each setting of a part, and of the parts that it holds."""
    for key, value in parts.settings_of(part).items():
        if _spelt(value) == _spelt(value).lower():  # Else it holds objects that have no name.
            yield from (f"{target}.{key}={_spelt(value)}" for target in targets)
    for slot, field, value in parts._children(part):
        for child in parts._each(value):
            yield from settings_below(child, [parts.name_of(slot, child), field])


def set_commands():
    """Return, for each method and part, the options that set all that ``--set`` reaches."""
    found = {}
    for slot in registry.PART_SLOTS:
        for entry in registry.installed().entries(slot):
            is_method = slot is registry.METHOD
            method = entry.name if is_method else "gip"
            settings = [key.format(entry.name) for key in GIP_KEYS.get(slot, ())]
            targets = [entry.name, "method"] if is_method else [entry.name]
            for setting in dict.fromkeys(settings_below(parts.resolve(slot, entry.name), targets)):
                options = [f"--set={each}" for each in (*settings, setting)]
                limits = "--iterations=0", "--time-limit=0"
                arguments = "solve", "examples/depots.json", f"--method={method}", *limits
                if "Status:" in run(*arguments, *options)[1]:
                    settings.append(setting)
            found[f"{slot.noun} {entry.name}"] = {"method": method, "set": settings}
    return found


def record_interface():
    hooks = {name: hook for name, hook in vars(hookspecs).items() if name.startswith("fcnet_")}
    formats = registry.installed().entries(registry.FORMAT)
    interface = {
        "names": public_names(),
        "objects": handed_objects(),
        "hooks": {k: [p.split()[0] for p in surface.parameters(v)] for k, v in hooks.items()},
        "formats": {entry.name: entry.value.extensions for entry in formats},
        "commands": surface.commands(),
        "settings": set_commands(),
    }
    save(Path("interface.json"), interface)


def record_manual(checkout):
    """Keep each page's programs, commands and files, and what its programs print."""
    Path("manual").mkdir()
    for page in checkout / "README.md", *checkout.glob("docs/*.md"):
        kept, previous = [], ""
        for fence in FENCE.finditer(page.read_text(encoding="utf-8")):
            kind, text = fence.groups()
            runs = kind in ("python", "py") or (kind in ("sh", "shell") and "fcnet " in text)
            if runs or "title=" in kind or (kind, previous) == ("text", "python"):
                kept.append(fence[0])
            previous = kind
        if kept:
            Path("manual", page.name).write_text("\n\n".join(kept) + "\n", encoding="utf-8")


def networks():
    """Return networks by name, each with the formats that can hold it."""
    every_field = fcnet.Network(
        names=["Köln, Süd", "=mill", "007", "depot", "shop", "spare"],
        min_net=[0, 12, -3, 0, -9.5, -np.inf],
        max_net=[40, 12, 2, 0, -9.5, 0],
        node_fixed=[25, 0, 0, 7.5, 0, 0],
        node_capacity=[35, np.inf, np.inf, 30, np.inf, np.inf],
        shortage_cost=[np.inf, np.inf, np.inf, np.inf, 50, np.inf],
        node_state=["free", "free", "closed", "open", "free", "free"],
        tail=[0, 1, 3, 3, 3, 1, 0],
        head=[3, 3, 4, 4, 2, 5, 4],
        cost=[1.5, 0, 2, -0.25, 1, 3, 9],
        fixed=[20, 5, 0, 11, 4, 0, 1],
        lower=[0, 1, 0, 0, 0, 0, 0],
        capacity=[30, 20, 6, 8, 5, np.inf, 4],
        gain=[1, 0.9, 1, 1, 1, 1, 1],
        tail_multiplier=[1, 1, 1, 1.25, 1, 1, 1],
        state=["free", "free", "free", "open", "free", "free", "closed"],
    )
    matrix = fcnet.Network.from_transportation([8, 3], [5, 6], [[1, 2], [3, 1.5]], [[9, 4], [7, 8]])
    # The user's own columns, under headings that a later reader might take for fields.
    amounts = [4, 3, 2, 1]
    node_headings = "cost", "Production cost", "Annual rent", "Annual demand (t)", "fixed"
    arc_headings = "Toll", "Freight rate per tonne", "Minimum order", "two_way", "cost"
    own_columns = attrs.evolve(
        matrix,
        node_extras={**dict.fromkeys(node_headings, amounts), "region": ["N", "S", "", "E"]},
        arc_extras={**dict.fromkeys(arc_headings, amounts), "carrier": ["rail", "", "road", "+1"]},
    )
    tables = "json", "csv", "tsv", "xlsx"
    return {
        "every-field": (every_field, (*tables, "mps", "lp", "json.gz")),
        "own-columns": (own_columns, tables),
        "own-cost": (attrs.evolve(matrix, node_extras={"cost": amounts}), tables),
        "matrix": (matrix, ("fctp", "fcn", "mps", "lp")),
        "plants": (fcnet.read("examples/plants.lp"), ("mps", "lp", "json", "csv")),
    }


def record_files():
    stored = Path("stored")
    stored.mkdir()
    held = {"problems": {}, "solutions": {}, "networks": {}, "results": {}}
    for name, (network, extensions) in networks().items():
        for file in (f"{name}.{extension}" for extension in extensions):
            fcnet.write(network, stored / file)
            held["problems"][file] = contents.of_network(fcnet.read(stored / file))
    problems = "every-field.json", "own-columns.xlsx", "plants.lp", "every-field.mps"
    for problem in problems:
        result = fcnet.solve(fcnet.read(stored / problem), iterations=50)
        name = problem.replace(".", "-")
        for extension in "json", "csv", "tsv", "xlsx", *["sol"] * bool(result.network.model):
            fcnet.write_solution(result, stored / f"{name}-solution.{extension}")
            solution = {"problem": problem, "flow": result.flow.tolist(), "cost": result.objective}
            held["solutions"][f"{name}-solution.{extension}"] = solution
        (stored / f"{name}-network.pickle").write_bytes(pickle.dumps(result.network))
        held["networks"][f"{name}-network.pickle"] = contents.of_network(result.network)
    for name, network in {
        "optimal": fcnet.read("examples/depots.json"),
        "model": fcnet.read("examples/plants.lp"),
        "infeasible": fcnet.Network.from_transportation([1], [2]),
        "unbounded": fcnet.Network.from_arrays([0, 1], [1, 0], [0, 0], cost=-1),
    }.items():
        result = fcnet.solve(network, iterations=50)
        (stored / f"{name}-result.pickle").write_bytes(pickle.dumps(result))
        held["results"][f"{name}-result.pickle"] = contents.of_result(result)
    methods = "auto", "gip", "linear", "mip", "population", "regional"
    held["bench"] = [
        *("bench", "examples/depots.json", "examples/plants.lp", "--iterations=20"),
        *(f"--method={method}" for method in methods),
        "--results=stored/bench",
    ]
    assert run(*held["bench"])[0]
    (stored / "bench" / "report.html").unlink()
    save(Path("stored.json"), held)


if __name__ == "__main__":
    source, folder = (Path(each).resolve() for each in sys.argv[1:])
    shutil.copytree(
        source / "examples", folder / "examples", ignore=shutil.ignore_patterns("__pycache__")
    )
    with contextlib.chdir(folder):
        record_interface()
        record_manual(source)
        record_files()
