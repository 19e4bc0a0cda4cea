"""The suites for location problems under rules. HiGHS runs only in `rule-studies-peers`."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import attrs
import numpy as np

import fcnet
from fcnet.bench import generate
from runs import PEER, heading

ROUNDED = 1e-4  # A gap, in percent, that is only the rounding of a published value.
CLOSE = 0.05  # In percent.
HELD_OUT_SEED = 7
STUDIES = (
    *((rule, 2000) for rule in ("minimums", "sizes", "co2", "all")),
    *((rule, 10_000) for rule in ("budget", "trucks", "transfers", "shared-charge")),
    *((rule, 30_000) for rule in ("single-source", "shared-capacity", "minimums", "all")),
    *((rule, 100_000) for rule in ("count", "single-source", "co2", "all")),
)
AS_MODELS = tuple(each for each in STUDIES if each[1] < 100_000)

# A process of its own has its own peak of memory. Linux counts that in kilobytes.
_SCALING_RUN = """
import json, resource, sys, fcnet, fcnet.bench
lanes, rules, seed, seconds = json.loads(sys.argv[1])
fcnet.solve(fcnet.bench.generate("study", 2000, rules=rules), time_limit=1)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
network = fcnet.bench.generate("study", lanes, rules=rules, seed=seed)
result = fcnet.solve(network, time_limit=seconds)
first = min((each.seconds for each in result.history if each.objective < 1e300), default=None)
grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3
print(json.dumps([first, result.seconds, result.gap, grown]))
"""


def _with_rule(data, folder, name):
    """Read a public instance, and add the rule under which its value holds."""
    network = fcnet.read(data.path(folder, name))
    if folder == "single-source":
        return attrs.evolve(network, single_source=network.max_net < 0)
    sites, most = np.flatnonzero(network.max_net > 0), int(data.known(folder)[name]["max_sites"])
    members = {"group": np.zeros_like(sites), "member": sites, "is_node": True}
    return attrs.evolve(network, groups=fcnet.Groups(names=["sites"], **members, max_open=most))


def _public(data, sets):
    titles = "Instances", "Mean gap", "Worst", "Optima", "Bound below by", "At worst", "Proved"
    yield from heading("", *titles)
    for label, (folder, prefix, seconds) in sets.items():
        names = [name for name in data.known(folder) if name.startswith(prefix)]
        runs = data.run({name: _with_rule(data, folder, name) for name in names}, "auto", seconds)
        gaps = data.gaps_of(folder, names, [run.objective for run in runs])
        below = data.shortfalls(folder, names, runs)
        figures = f"{gaps.mean():.3f}", f"{gaps.max():.3f}", (gaps < ROUNDED).sum()
        proved = sum(run.status == "optimal" for run in runs)
        yield label, len(runs), *figures, f"{below.mean():.2f}", f"{below.max():.2f}", proved


def median(data):
    return _public(data, {"p-median, 10 s": ("median", "", 10)})


def single_source(data):
    sets = {f"{each}, 10 s": ("single-source", each.lower(), 10) for each in ("Holmberg", "Yang")}
    return _public(data, sets)


def single_source_long(data):
    return _public(data, {"Yang, 60 s": ("single-source", "yang", 60)})


def _studies(chosen):
    return {
        f"study-{rule}-{lanes}": generate("study", lanes, rules=rule, seed=HELD_OUT_SEED)
        for rule, lanes in chosen
    }


def _cost(run):
    return "none" if run.objective is None else f"{run.objective:,.0f}"


def _excess(run, other):
    """Return how far one run's cost lies above another's, in percent."""
    if None in (run.objective, other.objective):
        return np.inf if run.objective is None else -np.inf
    return 100 * (run.objective / other.objective - 1)


def rule_studies(data):
    runs = data.run(_studies(STUDIES), "auto", 10)
    yield from heading("Rule", "Lanes", "`auto`, 10 s", "Its gap to the bound")
    for (rule, lanes), run in zip(STUDIES, runs, strict=True):
        has_gap = None not in (run.objective, run.lower_bound)
        gap = f"{100 * (1 - run.lower_bound / run.objective):.2f}" if has_gap else "none"
        yield rule, f"{lanes:,}", _cost(run), gap
    yield f"\n{sum(run.objective is not None for run in runs)} of {len(runs)} have a solution."


def rule_studies_peers(data):
    networks = _studies(STUDIES)
    pairs = list(zip(data.run(networks, "auto", 10), data.run(networks, PEER, 60), strict=True))
    yield from heading("Rule", "Lanes", "`auto`, 10 s", "HiGHS, 60 s", "Above HiGHS by")
    for (rule, lanes), (ours, theirs) in zip(STUDIES, pairs, strict=True):
        proof = "*" * (theirs.status == "optimal")
        yield (
            rule,
            f"{lanes:,}",
            _cost(ours),
            _cost(theirs) + proof,
            f"{_excess(ours, theirs):+.3f}",
        )
    close = sum(_excess(*pair) <= CLOSE for pair in pairs)
    yield f"\n`auto` is within {CLOSE}% of HiGHS, or better, on {close} of {len(pairs)}."


def rule_models(data):
    """Solve some of the studies again, from the LP files that PuLP writes."""
    import study_model  # noqa: PLC0415 - only this suite needs PuLP

    networks, read = _studies(AS_MODELS), {}
    with tempfile.TemporaryDirectory() as folder:
        for name, network in networks.items():
            study_model.write(network, path := Path(folder) / "study.lp")
            read[f"{name}-lp"] = fcnet.read(path)
    pairs = zip(data.run(read, "auto", 10), data.run(networks, "auto", 10), strict=True)
    yield from heading("Rule", "Lanes", "From the LP file", "From the network", "Above it by")
    for (rule, lanes), pair in zip(AS_MODELS, pairs, strict=True):
        yield rule, f"{lanes:,}", *map(_cost, pair), f"{_excess(*pair):+.3f}"


def rule_scaling(data):
    titles = "First solution, s", "Ended after, s", "Gap to the bound", "Memory added, MB"
    yield from heading("Count and single sources, 20 s", *titles)
    for lanes in 10_000, 100_000, 1_000_000:
        request = json.dumps([lanes, "count,single-source", HELD_OUT_SEED, 20])
        output = subprocess.check_output([sys.executable, "-c", _SCALING_RUN, request])
        figures = zip(json.loads(output), (".2f", ".2f", ".1%", ".0f"), strict=True)
        yield f"{lanes:,} lanes", *("none" if x is None else format(x, f) for x, f in figures)


SUITES = (
    *(median, single_source, single_source_long),
    *(rule_studies, rule_studies_peers, rule_models, rule_scaling),
)
